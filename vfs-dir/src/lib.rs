//! A confined host directory as a ReadOnlyFs.
