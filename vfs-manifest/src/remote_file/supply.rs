//! Getting bytes of a remote file from its server: by ranges, or out of one download.

use std::ops::Range;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use bytes::Bytes;
use futures_util::TryStreamExt;
use tokio::sync::{Mutex, Semaphore};
use vfs_core::{Limit, Result};

use super::copy::LocalCopy;
use super::object::{Answer, Description, Object, changed, unversioned};
use crate::digest::{Digest, verify};
use crate::fetch::Ask;

pub(super) struct Supply {
    object: Box<dyn Object>,
    /// What the whole must hash to before any of it is used.
    pin: Option<Digest>,
    max_download: Limit,
    slots: Semaphore,
    downloads: AtomicBool,
    copy: Mutex<Option<LocalCopy>>,
}

impl Supply {
    pub(super) fn new(
        object: Box<dyn Object>,
        pin: Option<Digest>,
        max_download: Limit,
        max_requests: usize,
    ) -> Self {
        let slots = Semaphore::new(max_requests.clamp(1, Semaphore::MAX_PERMITS));
        Self {
            object,
            pin,
            max_download,
            slots,
            downloads: pin.is_some().into(),
            copy: Mutex::default(),
        }
    }

    /// Whether all bytes come out of one download.
    pub(super) fn downloads(&self) -> bool {
        self.downloads.load(Relaxed)
    }

    pub(super) fn download_from_now_on(&self) {
        self.downloads.store(true, Relaxed);
    }

    /// Asks for the first `len` bytes of what the server has now, or for all that is pinned.
    pub(super) async fn ask(&self, len: u64) -> Result<Answer> {
        self.object.get(self.pin.is_none().then_some(0..len), true).await
    }

    /// The file that this answer to [`ask`](Self::ask) is of, with those bytes if it has no more.
    pub(super) async fn describe(
        &self,
        mut answer: Answer,
        len: u64,
    ) -> Result<(Description, Option<Bytes>)> {
        match (answer.size, answer.version) {
            (Some(size), version) if !answer.is_whole && (version.is_some() || size <= len) => {
                return Ok((
                    Description { size, version },
                    Some(gather(answer, size.min(len)).await?),
                ));
            }
            _ if answer.is_whole => {}
            // Nothing would show that two ranges are of one file, or where it ends.
            _ => answer = self.object.get(None, true).await?,
        }
        self.download_from_now_on();
        // A pinned file may have to be fetched again, and so has the size of what was verified.
        let (size, version) = (answer.size.filter(|_| self.pin.is_none()), answer.version);
        let mut copy = self.copy_of(answer).await?;
        let size = match size {
            Some(size) => size,
            None => copy.finish().await?,
        };
        *self.copy.lock().await = Some(copy);
        Ok((Description { size, version: version.filter(|_| self.pin.is_none()) }, None))
    }

    /// Exactly `range` of the file that was `seen`.
    pub(super) async fn read(
        &self,
        seen: Description,
        range: Range<u64>,
        ask: Ask,
    ) -> Result<Bytes> {
        let mut whole = None;
        if !self.downloads() {
            let _slot = self.slots.acquire().await;
            let answer =
                seen.admit(self.object.get(Some(range.clone()), ask != Ask::Ahead).await?)?;
            if !answer.is_whole {
                return gather(answer, range.end - range.start).await;
            }
            self.download_from_now_on();
            whole = Some(answer);
        }
        let mut slot = self.copy.lock().await;
        let copy = match (&mut *slot, whole) {
            (Some(copy), _) => copy,
            (None, Some(answer)) => slot.insert(self.copy_of(answer).await?),
            (None, None) => slot.insert(self.copy_of(self.download_again(seen).await?).await?),
        };
        // After a failure the next reader starts anew.
        copy.read(range).await.inspect_err(|_| *slot = None)
    }

    async fn download_again(&self, seen: Description) -> Result<Answer> {
        match (self.pin, seen.version) {
            (Some(_), _) => self.object.get(None, true).await,
            (None, Some(_)) => seen.admit(self.object.get(None, true).await?),
            (None, None) => Err(unversioned()),
        }
    }

    /// Whether bytes that fail a check can be had again, and might then be other ones.
    pub(super) fn can_start_over(&self, seen: Description) -> bool {
        self.pin.is_none() && seen.version.is_some()
    }

    /// Drops the download so far, and keeps caches on the way from answering.
    pub(super) async fn start_over(&self) {
        self.object.pass_caches();
        *self.copy.lock().await = None;
    }

    async fn copy_of(&self, answer: Answer) -> Result<LocalCopy> {
        let mut copy = self.start_copy(answer).await?;
        let Some(pin) = self.pin else { return Ok(copy) };
        if copy.digest().await? != pin {
            self.object.pass_caches();
            drop(copy);
            copy = self.start_copy(self.object.get(None, true).await?).await?;
            verify(copy.digest().await?, pin)?;
        }
        Ok(copy)
    }

    async fn start_copy(&self, answer: Answer) -> Result<LocalCopy> {
        self.max_download.check("the download", answer.size.unwrap_or(0))?;
        LocalCopy::new(answer.body, self.max_download).await
    }
}

async fn gather(mut answer: Answer, len: u64) -> Result<Bytes> {
    let mut bytes = Vec::with_capacity(len as usize);
    while bytes.len() as u64 <= len
        && let Some(piece) = answer.body.try_next().await?
    {
        bytes.extend_from_slice(&piece);
    }
    if bytes.len() as u64 == len { Ok(bytes.into()) } else { Err(changed()) }
}
