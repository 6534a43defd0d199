//! An open regular file.

use std::fs;
use std::ops::Deref;

use tokio::runtime::Handle;
use vfs_core::host::HostFile;
use vfs_core::{Bytes, File, ReadAt, Result, async_trait};

/// The largest file that is read in the same trip to the blocking pool that opens it.
const SMALL: u64 = 16 << 10;

/// A file that is closed where that cannot hold up other tasks.
#[derive(Debug)]
pub(crate) struct OpenFile {
    /// Taken only to close it.
    file: Option<HostFile>,
    /// Whether a stat and a close are answered without asking a server.
    pub(crate) local: bool,
}

impl OpenFile {
    pub(crate) fn new(file: fs::File, local: bool) -> Self {
        Self { file: Some(file.into()), local }
    }

    /// Unless the file is local, opening, reading and closing it each take a trip to the pool. For
    /// a small one, the trip that opened it does all three.
    pub(crate) fn blocking_into_file(mut self, size: u64) -> Result<File> {
        let Some(file) = self.file.take_if(|_| !self.local && size <= SMALL) else {
            return Ok(File::new(size, self));
        };
        let mut contents = vec![0; size as usize];
        let len = file.blocking_read_at(0, &mut contents)?;
        contents.truncate(len);
        Ok(Bytes::from(contents).into())
    }
}

impl Deref for OpenFile {
    type Target = HostFile;

    fn deref(&self) -> &HostFile {
        self.file.as_ref().expect("the file is open for as long as it can be reached")
    }
}

#[async_trait]
impl ReadAt for OpenFile {
    async fn read_at(&self, offset: u64, len: usize) -> Result<Bytes> {
        HostFile::read_at(self, offset, len).await
    }
}

/// Closing a file on FUSE or NFS waits for the server.
impl Drop for OpenFile {
    fn drop(&mut self) {
        if let Some(file) = self.file.take_if(|_| !self.local)
            && let Ok(runtime) = Handle::try_current()
        {
            runtime.spawn_blocking(|| drop(file));
        }
    }
}
