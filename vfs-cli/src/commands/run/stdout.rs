//! The guest's standard output. WASI has no `SIGPIPE`, so a guest would go on writing to a closed
//! pipe, or complain of it. Here the write ends the guest instead.

use std::io;

use tokio::io::AsyncWrite;
use vfs_mount::{Bytes, async_trait};
use vfs_wasi::wasmtime_wasi::I32Exit;
use vfs_wasi::wasmtime_wasi::cli::{IsTerminal, StdoutStream};
use vfs_wasi::wasmtime_wasi::p2::{OutputStream, Pollable, StreamError, StreamResult};

pub(super) struct Stdout;

impl IsTerminal for Stdout {
    fn is_terminal(&self) -> bool {
        io::stdout().is_terminal()
    }
}

impl StdoutStream for Stdout {
    fn async_stream(&self) -> Box<dyn AsyncWrite + Send + Sync> {
        io::stdout().async_stream()
    }

    fn p2_stream(&self) -> Box<dyn OutputStream> {
        Box::new(Stream(io::stdout().p2_stream()))
    }
}

struct Stream(Box<dyn OutputStream>);

#[async_trait]
impl Pollable for Stream {
    async fn ready(&mut self) {
        self.0.ready().await;
    }
}

impl OutputStream for Stream {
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
        StreamError::Closed => StreamError::Trap(I32Exit(0).into()),
        other => other,
    }
}
