//! The first step of opening any bundle: from its options to bytes that can be read by position.

use std::fs;
use std::io::{self, IsTerminal, Read, Write};
use std::path::PathBuf;

use bytes::Bytes;
use vfs_core::{Error, ErrorKind, Result};

use crate::BundleOptions;
use crate::fault::Place;
use crate::options::Location;
use crate::settings::{Identity, Settings};
use crate::storage::{Source, Spool};
use crate::watch::{Job, Watch};

/// Enough to tell any format.
const HEAD: u64 = 512;
/// What the first read of somebody else's file takes, since each one may be a request.
const FOREIGN_HEAD: u64 = 64 << 10;

/// A bundle whose format is not known yet.
#[derive(Debug)]
pub struct Opening {
    pub settings: Settings,
    pub source: Source,
    pub identity: Identity,
    /// Its first 512 bytes, or all of it.
    pub head: Bytes,
}

impl Opening {
    pub async fn start(options: BundleOptions) -> Result<Self> {
        let BundleOptions { location, settings, mut identity, .. } = options;
        let mut source = match location {
            Location::Memory(bytes) => Source::Memory(bytes),
            Location::File(file) => Source::foreign(file),
            Location::StandardInput if io::stdin().is_terminal() => {
                return Err(Error::new(ErrorKind::InvalidInput, "standard input is a terminal"));
            }
            Location::StandardInput => drain(|| Ok(io::stdin()), &settings).await?,
            Location::Path(path) => match open_regular(path.clone()).await? {
                Some(source) => {
                    identity = Identity::HostFile;
                    source
                }
                None => drain(|| fs::File::open(path), &settings).await?,
            },
        };
        source.hold(0..FOREIGN_HEAD).await?;
        let head = source.read(0, source.size().min(HEAD) as usize).await?;
        Ok(Self { settings, source, identity, head })
    }
}

/// `None` for a pipe, which is not opened here because that waits for its writer.
async fn open_regular(path: PathBuf) -> Result<Option<Source>> {
    let open = move |_: &Watch| match fs::metadata(&path)?.file_type() {
        kind if kind.is_dir() => Err(ErrorKind::IsADirectory.into()),
        kind if kind.is_file() => Source::host(fs::File::open(&path)?).map(Some),
        #[cfg(unix)]
        kind if std::os::unix::fs::FileTypeExt::is_fifo(&kind) => Ok(None),
        _ => Err(Error::new(ErrorKind::Unsupported, "a socket or a device cannot be a bundle")),
    };
    Job::brief().run(open).await
}

/// Keeps all that a pipe gives, in memory or in a temporary file.
async fn drain<R: Read>(
    open: impl FnOnce() -> io::Result<R> + Send + 'static,
    settings: &Settings,
) -> Result<Source> {
    let mut spool = Spool::new(settings.max_memory / 2, settings.temp_dir());
    let limit = settings.limits.expanded;
    let copy = move |watch: &Watch| {
        let (mut pipe, mut buffer, mut size) = (open()?, vec![0; 64 << 10], 0);
        loop {
            watch.check()?;
            let len = match pipe.read(&mut buffer) {
                Ok(0) => return spool.finish(),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                outcome => outcome?,
            };
            size += len as u64;
            limit.check(size, Place::Stored(limit.max))?;
            spool.write_all(&buffer[..len])?;
        }
    };
    Job::waiting().run(copy).await
}
