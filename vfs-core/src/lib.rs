//! The ReadOnlyFs trait, with Linux's path rules on top of it.
