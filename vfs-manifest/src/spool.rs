//! A blob that is too large for memory, in an unlinked temporary file.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::{Arc, Mutex};

use bytes::Bytes;
use vfs_core::host::unblock;
use vfs_core::{Error, ErrorKind, Result};

use crate::sync::lock;

#[derive(Clone)]
pub(crate) struct Spool(Arc<Mutex<File>>);

impl Spool {
    pub(crate) async fn create() -> Result<Self> {
        let file = unblock(|| tempfile::tempfile().map_err(failed)).await?;
        Ok(Self(Arc::new(Mutex::new(file))))
    }

    pub(crate) async fn write(&self, offset: u64, bytes: Bytes) -> Result<()> {
        self.at(offset, move |file| file.write_all(&bytes)).await
    }

    pub(crate) async fn read(&self, range: Range<u64>) -> Result<Bytes> {
        self.at(range.start, move |file| {
            let mut buffer = vec![0; (range.end - range.start) as usize];
            file.read_exact(&mut buffer).map(|()| buffer.into())
        })
        .await
    }

    async fn at<T: Send + 'static>(
        &self,
        offset: u64,
        work: impl FnOnce(&mut File) -> io::Result<T> + Send + 'static,
    ) -> Result<T> {
        let file = self.0.clone();
        unblock(move || {
            let mut file = lock(&file);
            file.seek(SeekFrom::Start(offset)).and_then(|_| work(&mut file)).map_err(failed)
        })
        .await
    }
}

/// The kind is fixed, or a missing temporary directory would read as a missing file.
fn failed(cause: io::Error) -> Error {
    Error::new(ErrorKind::Io, "cannot keep the blob in a temporary file").with_source(cause)
}
