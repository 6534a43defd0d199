//! Files and listings as the component model's streams.

use std::ops::Range;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};

use bytes::Bytes;
use tokio::sync::oneshot;
use wasmtime::StoreContextMut;
use wasmtime::component::{Destination, Source, StreamConsumer, StreamProducer, StreamResult};
use wasmtime_wasi::p1::types::Errno;
use wasmtime_wasi::p3::bindings::filesystem::types::{DirectoryEntry, ErrorCode};

use super::convert::{descriptor_type, error_code};
use crate::descriptor::{Descriptor, Listing, Position};
use crate::error::Result;
use crate::limits::{MAX_OFFSET, MAX_STREAM_BUFFER, MAX_TRANSFER, Permit};
use crate::task::Task;

type Step = Poll<wasmtime::Result<StreamResult>>;
/// How a stream ended, which its guest learns from a future.
pub(super) type Ending = Result<(), ErrorCode>;

/// What each stream has: its descriptor, its share of the limit, and the way to report its end.
pub(super) struct Line {
    descriptor: Arc<Descriptor>,
    ending: Option<oneshot::Sender<Ending>>,
    _permit: Permit,
}

impl Line {
    /// `permit` is an error if the descriptor does not suit the stream, which then ends at once.
    pub(super) fn open(
        descriptor: &Arc<Descriptor>,
        permit: Result<Permit>,
    ) -> (Option<Self>, oneshot::Receiver<Ending>) {
        let (ending, ended) = oneshot::channel();
        let line = match permit {
            Ok(permit) => {
                let descriptor = Arc::clone(descriptor);
                Some(Self { descriptor, ending: Some(ending), _permit: permit })
            }
            Err(error) => {
                ending.send(Err(error_code(error))).ok();
                None
            }
        };
        (line, ended)
    }

    fn end(&mut self, outcome: Result<()>) -> Step {
        if let Some(ending) = self.ending.take() {
            // The guest need not care.
            ending.send(outcome.map_err(error_code)).ok();
        }
        Poll::Ready(Ok(StreamResult::Dropped))
    }
}

/// A stream that the guest closes has ended well.
impl Drop for Line {
    fn drop(&mut self) {
        let _ = self.end(Ok(()));
    }
}

const COMPLETED: Step = Poll::Ready(Ok(StreamResult::Completed));

/// A read can be given up at any time. Its work goes on, for the next one.
fn waiting(finish: bool) -> Step {
    if finish { Poll::Ready(Ok(StreamResult::Cancelled)) } else { Poll::Pending }
}

pub(super) struct FileReader {
    line: Line,
    offset: u64,
    fetch: Task<Result<Bytes>>,
}

impl FileReader {
    pub(super) fn new(line: Line, offset: u64) -> Self {
        Self { line, offset, fetch: Task::Idle }
    }
}

impl<D> StreamProducer<D> for FileReader {
    type Item = u8;
    type Buffer = Bytes;

    fn poll_produce<'a>(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        mut store: StoreContextMut<'a, D>,
        mut destination: Destination<'a, u8, Bytes>,
        finish: bool,
    ) -> Step {
        let reader = self.get_mut();
        let len = match destination.remaining(&mut store) {
            Some(0) => return COMPLETED,
            _ if reader.offset > MAX_OFFSET => return reader.line.end(Err(Errno::Inval.into())),
            room => room.unwrap_or(MAX_STREAM_BUFFER).min(MAX_STREAM_BUFFER),
        };
        let (descriptor, offset) = (Arc::clone(&reader.line.descriptor), reader.offset);
        let read = async move { descriptor.readable()?.read_at(offset, len).await };
        match reader.fetch.poll_or_start(cx, || read) {
            Poll::Pending => waiting(finish),
            Poll::Ready(Ok(bytes)) if !bytes.is_empty() => {
                reader.offset += bytes.len() as u64;
                destination.set_buffer(bytes);
                COMPLETED
            }
            Poll::Ready(outcome) => reader.line.end(outcome.map(drop)),
        }
    }
}

pub(super) struct FileWriter {
    line: Line,
    position: Position,
    write: Task<Result<Range<u64>>>,
}

impl FileWriter {
    pub(super) fn new(line: Line, position: Position) -> Self {
        Self { line, position, write: Task::Idle }
    }
}

impl<D> StreamConsumer<D> for FileWriter {
    type Item = u8;

    /// A write that has started is not given up, and only what it stored is taken from the guest.
    fn poll_consume(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        store: StoreContextMut<D>,
        source: Source<'_, u8>,
        _finish: bool,
    ) -> Step {
        let (writer, mut source) = (self.get_mut(), source.as_direct(store));
        let offered = source.remaining();
        if offered.is_empty() {
            return COMPLETED;
        }
        let start = || {
            let (descriptor, position) = (Arc::clone(&writer.line.descriptor), writer.position);
            let bytes = offered[..offered.len().min(MAX_TRANSFER)].to_vec();
            async move { descriptor.writable()?.write(position, &bytes).await }
        };
        match std::task::ready!(writer.write.poll_or_start(cx, start)) {
            Ok(filled) if filled.is_empty() => writer.line.end(Err(Errno::Io.into())),
            Ok(filled) => {
                writer.position.advance(&filled);
                source.mark_read((filled.end - filled.start) as usize);
                COMPLETED
            }
            Err(error) => writer.line.end(Err(error)),
        }
    }
}

pub(super) struct Entries {
    line: Line,
    fetch: Task<Result<Listing>>,
    listing: Option<Listing>,
    next: usize,
}

impl Entries {
    pub(super) fn new(line: Line) -> Self {
        Self { line, fetch: Task::Idle, listing: None, next: 0 }
    }
}

impl<D> StreamProducer<D> for Entries {
    type Item = DirectoryEntry;
    type Buffer = Option<DirectoryEntry>;

    fn poll_produce<'a>(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        mut store: StoreContextMut<'a, D>,
        mut destination: Destination<'a, DirectoryEntry, Self::Buffer>,
        finish: bool,
    ) -> Step {
        let entries = self.get_mut();
        if destination.remaining(&mut store) == Some(0) {
            return COMPLETED;
        }
        let listing = match &entries.listing {
            Some(listing) => listing,
            None => {
                let descriptor = Arc::clone(&entries.line.descriptor);
                let list = async move { descriptor.dir()?.list().await };
                match entries.fetch.poll_or_start(cx, || list) {
                    Poll::Pending => return waiting(finish),
                    Poll::Ready(Ok(listing)) => entries.listing.insert(listing),
                    Poll::Ready(Err(error)) => return entries.line.end(Err(error)),
                }
            }
        };
        let Some(entry) = listing.entries().get(entries.next) else {
            return entries.line.end(Ok(()));
        };
        let Some(name) = entry.name().to_str() else {
            return entries.line.end(Err(Errno::Ilseq.into()));
        };
        let type_ = descriptor_type(entry.metadata().kind());
        destination.set_buffer(Some(DirectoryEntry { type_, name: name.to_owned() }));
        entries.next += 1;
        COMPLETED
    }
}
