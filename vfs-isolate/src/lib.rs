//! Boots an isolate from an origin: its config, its layers of code and its files.
