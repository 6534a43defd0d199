//! An open file.

use std::ops::Range;
use std::sync::{Arc, OnceLock};
use std::time::SystemTime;

use vfs_core::{
    Bytes, Error, ErrorKind, File, FileHandle, Metadata, OpenOptions, ReadAt, RelPath, Result,
    Status, Times, async_trait,
};

use crate::ScratchFs;
use crate::contents::{BLOCK, Contents, Originals, Reading};
use crate::lookup::{Held, Miss};
use crate::node::{Body, Node};

/// Sizes are signed in POSIX.
const MAX_SIZE: u64 = i64::MAX as u64;
/// A read copies under the lock.
const LARGEST_READ: usize = 1 << 20;

/// It looks its node up for each call, and so sees the first write to a file of the base.
pub(crate) struct Handle {
    file: Held,
    original: OnceLock<File>,
}

/// How an attempt to write ended.
enum Attempt {
    Stored(Range<u64>),
    /// It must have this block of the base first.
    Needs(u64),
}

impl ScratchFs {
    pub(crate) async fn open_node(&self, path: &RelPath, options: OpenOptions) -> Result<Handle> {
        let file = loop {
            match self.seize(path).await? {
                Ok(_) if options.creates_new() => return Err(ErrorKind::AlreadyExists.into()),
                Ok(found) => break found,
                Err(Miss::Known(ErrorKind::NotFound) | Miss::InBase(_)) if options.creates() => {}
                Err(miss) => return Err(self.explain(miss).await),
            }
            // Boxed, since opening a file that exists would pay for this future too.
            match Box::pin(self.create_file(path)).await {
                // Somebody else was quicker.
                Err(error)
                    if error.kind() == ErrorKind::AlreadyExists && !options.creates_new() => {}
                outcome => return outcome.map(Handle::new),
            }
        };
        file.metadata.require_file()?;
        let handle = Handle::new(file);
        if options.truncates() {
            handle.resize(0)?;
        } else if options.reads() && handle.file.origin.is_some() {
            handle.original().await?;
        }
        Ok(handle)
    }

    async fn create_file(&self, path: &RelPath) -> Result<Held> {
        self.edit_then(
            |edit| edit.create(self.route(path), |_| Body::File(Contents::default())),
            |state, key| self.held(state, key, Metadata::file(0), None),
        )
        .await
    }
}

impl Handle {
    fn new(file: Held) -> Self {
        Self { file, original: OnceLock::new() }
    }

    /// It keeps the size that it has now, and sees what is written within that.
    pub(crate) fn into_file(self) -> File {
        File::new(self.file.metadata.size(), Reader(self))
    }

    /// The base's file, which is opened only if something needs its bytes.
    async fn original(&self) -> Result<&File> {
        if let Some(file) = self.original.get() {
            return Ok(file);
        }
        let origin = self.file.origin.as_ref().ok_or(ErrorKind::NotFound)?;
        let file = self.file.hold.shared.base.fs.open_file(origin).await?;
        Ok(self.original.get_or_init(|| file))
    }

    #[inline]
    async fn read(&self, offset: u64, len: usize) -> Result<Bytes> {
        let reading = {
            let state = self.file.hold.shared.lock();
            let contents = state.tree.get(self.file.hold.key).and_then(Node::contents);
            contents.map(|contents| contents.read(offset, len))
        };
        let (mut bytes, gaps) = match reading {
            None => return self.inherit(offset, len).await,
            Some(Reading::Shared(bytes)) => return Ok(bytes),
            Some(Reading::Inherited(len)) => match self.inherit(offset, len).await? {
                bytes if bytes.len() == len => return Ok(bytes),
                _ => return Err(shrunk()),
            },
            Some(Reading::Patched(bytes, gaps)) => (bytes, gaps),
        };
        if let Some((first, last)) = gaps.first().zip(gaps.last()) {
            let span = self.inherit(offset + first.start as u64, last.end - first.start).await?;
            for gap in &gaps {
                let part = span.get(gap.start - first.start..gap.end - first.start);
                bytes[gap.clone()].copy_from_slice(part.ok_or_else(shrunk)?);
            }
        }
        Ok(bytes.into())
    }

    /// Runs `change` on the node, with the room that is left. It gives `None` if that is too little.
    /// A file of the base is adopted only if the change has edited it.
    #[inline]
    fn change<T>(&self, change: impl Fn(&mut Node, u64) -> Option<T>) -> Result<T> {
        let (key, mut state) = (self.file.hold.key, self.file.hold.shared.lock());
        let room = state.room();
        let outcome = state.tree.update(key, |node| change(node, room)).unwrap_or_else(|| {
            let mut node = Node::adopted(self.file.origin.clone()?, &self.file.metadata);
            let room = room.checked_sub(node.cost())?;
            let outcome = change(&mut node, room);
            if node.edited {
                state.tree.insert(key, node);
            }
            outcome
        });
        outcome.ok_or_else(|| state.full())
    }

    fn resize(&self, len: u64) -> Result<()> {
        self.change(|node, _| {
            node.contents_mut()?.set_len(len);
            node.note_write(SystemTime::now());
            Some(())
        })
    }

    /// Writes at `offset`, or else at the end.
    #[inline]
    async fn write(&self, offset: Option<u64>, data: &[u8]) -> Result<Range<u64>> {
        let mut originals = Vec::new();
        loop {
            match self.change(|node, room| attempt(node, offset, data, room, &originals))? {
                Attempt::Stored(range) if range.is_empty() && !data.is_empty() => {
                    return Err(Error::new(
                        ErrorKind::LimitExceeded,
                        "a file cannot be 2^63 bytes long",
                    ));
                }
                Attempt::Stored(range) => return Ok(range),
                Attempt::Needs(index) => {
                    originals
                        .push((index, Box::pin(self.inherit(index * BLOCK as u64, BLOCK)).await?));
                }
            }
        }
    }

    async fn inherit(&self, offset: u64, len: usize) -> Result<Bytes> {
        self.original().await?.read_at(offset, len).await
    }
}

#[inline]
fn attempt(
    node: &mut Node,
    offset: Option<u64>,
    data: &[u8],
    room: u64,
    originals: &Originals,
) -> Option<Attempt> {
    let contents = node.contents_mut()?;
    let start = offset.unwrap_or(contents.size());
    let len = MAX_SIZE.saturating_sub(start).min(data.len() as u64);
    if len == 0 {
        return Some(Attempt::Stored(start..start));
    }
    if let Some(index) = contents.missing_original(start..start + len, originals) {
        return Some(Attempt::Needs(index));
    }
    let stored = contents.write(start, &data[..len as usize], room, originals);
    (stored > 0).then(|| {
        node.note_write(SystemTime::now());
        Attempt::Stored(start..start + stored as u64)
    })
}

#[async_trait]
impl FileHandle for Handle {
    async fn read_at(&self, offset: u64, len: usize) -> Result<Bytes> {
        self.read(offset, len).await
    }

    async fn inspect(&self) -> Result<(Metadata, Status)> {
        let Held { hold, metadata, .. } = &self.file;
        let inherited = || (metadata.clone(), Status::from(metadata));
        Ok(hold.shared.lock().tree.get(hold.key).map_or_else(inherited, Node::inspect))
    }

    async fn write_at(&self, offset: u64, data: &[u8]) -> Result<usize> {
        Ok((self.write(Some(offset), data).await?.end - offset) as usize)
    }

    async fn append(&self, data: &[u8]) -> Result<Range<u64>> {
        self.write(None, data).await
    }

    async fn set_len(&self, len: u64) -> Result<()> {
        self.resize(len)
    }

    async fn set_times(&self, times: Times) -> Result<()> {
        if times == Times::default() {
            return Ok(());
        }
        self.change(|node, _| {
            node.set_times(times, SystemTime::now());
            Some(())
        })
    }
}

/// What [`File::live`] would make of a handle, but that it knows the holes too.
struct Reader(Handle);

#[async_trait]
impl ReadAt for Reader {
    async fn read_at(&self, offset: u64, len: usize) -> Result<Bytes> {
        self.0.read(offset, len.min(LARGEST_READ)).await
    }

    fn will_read(&self, offset: u64, len: u64) {
        self.0.original.get().inspect(|original| original.will_read(offset, len));
    }

    fn live(&self) -> Option<Arc<dyn FileHandle>> {
        let Handle { file: Held { hold, metadata, origin }, original } = &self.0;
        let hold = hold.shared.hold(hold.shared.lock(), hold.key);
        let file = Held { hold, metadata: metadata.clone(), origin: origin.clone() };
        Some(Arc::new(Handle { file, original: original.clone() }))
    }

    fn next_data(&self, offset: u64) -> Option<Range<u64>> {
        let Handle { file: Held { hold, .. }, original } = &self.0;
        let in_base = original.get().and_then(|original| original.next_data(offset));
        match hold.shared.lock().tree.get(hold.key).and_then(Node::contents) {
            Some(contents) => contents.next_data(offset, in_base),
            None => in_base,
        }
    }
}

fn shrunk() -> Error {
    Error::new(ErrorKind::Io, "the file beneath this changed one has been cut short")
}
