//! Writing: the trait for backends, and Linux's rules between it and callers.

mod backend;
mod cursor;
mod ext;
mod file;
mod handle;
mod options;
mod rules;
mod status;
mod stream;
mod trees;

pub use backend::WritableFs;
pub use ext::WritableFsExt;
pub use file::FileMut;
pub use handle::FileHandle;
pub use options::OpenOptions;
pub use status::{Status, Times};
