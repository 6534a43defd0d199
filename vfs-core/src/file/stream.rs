//! A file as a stream with an offset.

use std::io::{self, SeekFrom};
use std::pin::Pin;
use std::sync::PoisonError;
use std::task::{Context, Poll, ready};

use tokio::io::{AsyncBufRead, AsyncRead, AsyncSeek, ReadBuf};

use super::cursor::Cursor;
use super::{Contents, File};

const LARGEST_READ: usize = 1 << 20;

impl File {
    fn cursor(&mut self) -> &mut Cursor {
        self.cursor.get_or_insert_with(|| Box::new(Cursor::at(0)))
    }

    /// Refills the buffer if it is empty, for a caller that has room for `room` bytes.
    fn poll_buffer(&mut self, cx: &mut Context<'_>, room: usize) -> Poll<io::Result<&mut Cursor>> {
        let Cursor { position, next_read, .. } = *self.cursor();
        let len = self.available(position, room.clamp(next_read, LARGEST_READ));
        let cursor = self.cursor.get_or_insert_with(|| Box::new(Cursor::at(0)));
        match &self.contents {
            _ if len == 0 || !cursor.buffer.is_empty() => {}
            Contents::Memory(bytes) => cursor.buffer = bytes.slice(position as usize..),
            Contents::Reader(reader) => {
                let pending = cursor.pending.get_mut().unwrap_or_else(PoisonError::into_inner);
                let read = pending.get_or_insert_with(|| {
                    let reader = reader.clone();
                    Box::pin(async move { reader.read_some(position, len).await })
                });
                let outcome = ready!(read.as_mut().poll(cx));
                *pending = None;
                cursor.buffer = outcome?;
                cursor.next_read = (next_read * 2).min(LARGEST_READ);
            }
        }
        Poll::Ready(Ok(cursor))
    }
}

impl AsyncRead for File {
    fn poll_read(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        out: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let cursor = ready!(self.get_mut().poll_buffer(cx, out.remaining()))?;
        let len = cursor.buffer.len().min(out.remaining());
        out.put_slice(&cursor.buffer[..len]);
        cursor.advance(len);
        Poll::Ready(Ok(()))
    }
}

impl AsyncBufRead for File {
    fn poll_fill_buf(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<&[u8]>> {
        self.get_mut().poll_buffer(cx, 0).map_ok(|cursor| &cursor.buffer[..])
    }

    fn consume(self: Pin<&mut Self>, len: usize) {
        self.get_mut().cursor().advance(len);
    }
}

impl AsyncSeek for File {
    fn start_seek(self: Pin<&mut Self>, to: SeekFrom) -> io::Result<()> {
        let size = self.size();
        let cursor = self.get_mut().cursor();
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(delta) => size.checked_add_signed(delta),
            SeekFrom::Current(delta) => cursor.position.checked_add_signed(delta),
        };
        let refusal = || {
            io::Error::new(io::ErrorKind::InvalidInput, "seek to a negative or overflowing offset")
        };
        cursor.move_to(position.ok_or_else(refusal)?);
        Ok(())
    }

    fn poll_complete(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<u64>> {
        Poll::Ready(Ok(self.get_mut().cursor().position))
    }
}
