//! Tar and .evfs bundles as a ReadOnlyFs, with random access into compressed ones.
