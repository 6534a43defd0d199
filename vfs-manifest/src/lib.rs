//! A remote deployment as a ReadOnlyFs: a manifest, with blobs fetched on demand.
