//! A file that may change, as a stream with an offset.

use std::io::{self, SeekFrom};
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use bytes::Bytes;
use tokio::io::{AsyncRead, AsyncSeek, AsyncWrite, ReadBuf};

use super::FileMut;
use super::cursor::{Cursor, Done};
use super::file::PIECE;
use crate::{Error, ErrorKind, Result};

impl FileMut {
    fn cursor(&mut self) -> &mut Cursor {
        self.cursor.get_or_insert_with(|| Box::new(Cursor::at(0)))
    }

    fn start<W>(&mut self, is_read: bool, work: impl FnOnce(Self, u64) -> W)
    where
        W: Future<Output = Result<Done>> + Send + 'static,
    {
        let work = Box::pin(work(self.share(), self.cursor().position));
        *self.cursor().pending() = Some((work, is_read));
    }

    async fn write_piece(self, position: u64, data: Bytes) -> Result<Done> {
        let filled = match self.options.append {
            true => self.append(&data).await?,
            false => position..position + self.write_at(position, &data).await? as u64,
        };
        let count = data.len().min((filled.end - filled.start) as usize);
        Ok(Done::Wrote(data.slice(..count), filled.end))
    }
}

impl AsyncRead for FileMut {
    fn poll_read(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        out: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let file = self.get_mut();
        loop {
            if let Some(Done::Read(bytes)) = ready!(file.cursor().poll_pending(cx))? {
                let len = bytes.len().min(out.remaining());
                out.put_slice(&bytes[..len]);
                file.cursor().position += len as u64;
                return Poll::Ready(Ok(()));
            }
            let len = out.remaining().min(PIECE).min(file.max_read.max(1));
            file.start(true, async move |file, at| file.read_at(at, len).await.map(Done::Read));
        }
    }
}

impl AsyncWrite for FileMut {
    fn poll_write(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        data: &[u8],
    ) -> Poll<io::Result<usize>> {
        let file = self.get_mut();
        file.cursor().forget_read();
        loop {
            // A write that its caller walked away from may still have happened. Its count must not
            // be taken for that of other bytes.
            match ready!(file.cursor().poll_pending(cx))? {
                Some(Done::Wrote(stored, _)) if data.starts_with(&stored) => {
                    return Poll::Ready(Ok(stored.len()));
                }
                _ if data.is_empty() => return Poll::Ready(Ok(0)),
                _ => {}
            }
            let piece = Bytes::copy_from_slice(&data[..data.len().min(PIECE)]);
            file.start(false, |file, at| file.write_piece(at, piece));
        }
    }

    fn poll_flush(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.poll_complete(cx).map_ok(drop)
    }

    fn poll_shutdown(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.poll_flush(cx)
    }
}

impl AsyncSeek for FileMut {
    fn start_seek(self: Pin<&mut Self>, to: SeekFrom) -> io::Result<()> {
        let file = self.get_mut();
        file.cursor().forget_read();
        if file.cursor().pending().is_some() {
            return Err(io::Error::other("a write or a seek is under way; complete it first"));
        }
        file.start(false, async move |file, at| {
            let position = match to {
                SeekFrom::Start(position) => Some(position),
                SeekFrom::End(delta) => file.metadata().await?.size().checked_add_signed(delta),
                SeekFrom::Current(delta) => at.checked_add_signed(delta),
            };
            let refusal = "seek to a negative or overflowing offset";
            position.map(Done::Moved).ok_or_else(|| Error::new(ErrorKind::InvalidInput, refusal))
        });
        Ok(())
    }

    fn poll_complete(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<u64>> {
        let cursor = self.get_mut().cursor();
        cursor.forget_read();
        ready!(cursor.poll_pending(cx))?;
        Poll::Ready(Ok(cursor.position))
    }
}
