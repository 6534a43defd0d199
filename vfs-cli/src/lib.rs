//! The vfs command: list, read, pack, publish, serve and run on a composed file tree.
