//! The guest's standard output and standard error. WASI has no `SIGPIPE`, so a guest would go on
//! writing to a closed pipe, or complain of it. Here the write ends the guest instead.

use std::io;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};

use tokio::io::AsyncWrite;
use tokio::sync::Notify;
use vfs_mount::{Bytes, async_trait};
use vfs_wasi::wasmtime_wasi::I32Exit;
use vfs_wasi::wasmtime_wasi::cli::{IsTerminal, StdoutStream};
use vfs_wasi::wasmtime_wasi::p2::{OutputStream, Pollable, StreamError, StreamResult};

/// The status that a shell reports for a program which `SIGPIPE` has ended.
pub(super) const BROKEN_PIPE: i32 = 141;

/// Tells of a closed pipe where the write has no way to trap, as in WASI 0.3.
#[derive(Clone, Default)]
pub(super) struct ClosedPipe(Arc<Notify>);

impl ClosedPipe {
    pub(super) fn watch<S>(&self, stream: S) -> Watched<S> {
        Watched(stream, self.clone())
    }

    pub(super) async fn wait(&self) {
        self.0.notified().await;
    }

    fn hold_if_closed<T>(&self, outcome: Poll<io::Result<T>>) -> Poll<io::Result<T>> {
        if matches!(&outcome, Poll::Ready(Err(error)) if error.kind() == io::ErrorKind::BrokenPipe)
        {
            self.0.notify_one();
            return Poll::Pending;
        }
        outcome
    }
}

pub(super) struct Watched<S>(S, ClosedPipe);

impl<S: IsTerminal> IsTerminal for Watched<S> {
    fn is_terminal(&self) -> bool {
        self.0.is_terminal()
    }
}

impl<S: StdoutStream> StdoutStream for Watched<S> {
    fn async_stream(&self) -> Box<dyn AsyncWrite + Send + Sync> {
        Box::new(self.1.watch(Box::into_pin(self.0.async_stream())))
    }

    fn p2_stream(&self) -> Box<dyn OutputStream> {
        Box::new(self.1.watch(self.0.p2_stream()))
    }
}

impl AsyncWrite for Watched<Pin<Box<dyn AsyncWrite + Send + Sync>>> {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        let outcome = self.0.as_mut().poll_write(cx, bytes);
        self.1.hold_if_closed(outcome)
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context) -> Poll<io::Result<()>> {
        let outcome = self.0.as_mut().poll_flush(cx);
        self.1.hold_if_closed(outcome)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context) -> Poll<io::Result<()>> {
        self.0.as_mut().poll_shutdown(cx)
    }
}

#[async_trait]
impl Pollable for Watched<Box<dyn OutputStream>> {
    async fn ready(&mut self) {
        self.0.ready().await;
    }
}

impl OutputStream for Watched<Box<dyn OutputStream>> {
    fn check_write(&mut self) -> StreamResult<usize> {
        self.0.check_write()
    }

    fn write(&mut self, bytes: Bytes) -> StreamResult<()> {
        self.0.write(bytes).map_err(end_if_closed)
    }

    fn flush(&mut self) -> StreamResult<()> {
        self.0.flush().map_err(end_if_closed)
    }
}

fn end_if_closed(error: StreamError) -> StreamError {
    match error {
        StreamError::Closed => StreamError::Trap(I32Exit(BROKEN_PIPE).into()),
        other => other,
    }
}
