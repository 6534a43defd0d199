//! One file of an image, and checking it against its digest.

use std::fmt;

use serde::de::DeserializeOwned;
use sha2::digest::DynDigest;
use sha2::{Sha256, Sha512};
use vfs_core::host::unblock;
use vfs_core::{Error, ErrorKind, File, Name, ReadOnlyFs, ReadOnlyFsExt, Result};

/// Four times what a registry takes as a manifest.
const MAX_DOCUMENT: u64 = 16 << 20;
const PIECE: usize = 1 << 20;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Blob {
    path: String,
    /// Of its bytes as they are stored.
    digest: Option<String>,
    /// Of its tar without compression, which is all that an old `docker save` tells.
    diff_id: Option<String>,
}

impl Blob {
    /// The file that an OCI descriptor names.
    pub(super) fn with_digest(digest: &str) -> Result<Self> {
        hasher(digest)?;
        let path = format!("blobs/{}", digest.replace(':', "/"));
        Ok(Self { path, digest: Some(digest.into()), diff_id: None })
    }

    /// A file that Docker names by its path, whose last part may be its digest.
    pub(super) fn at(path: &str, diff_id: Option<String>) -> Self {
        let name = path.rsplit(['/', ':']).next().and_then(|name| name.split('.').next());
        let digest =
            name.map(|hex| format!("sha256:{hex}")).filter(|digest| hasher(digest).is_ok());
        Self { path: path.into(), digest, diff_id }
    }

    pub(super) async fn exists(&self, fs: &dyn ReadOnlyFs) -> Result<bool> {
        fs.try_exists(&self.path).await
    }

    pub(super) async fn parse<T: DeserializeOwned>(&self, fs: &dyn ReadOnlyFs) -> Result<T> {
        let parse = async {
            let file = self.open(fs).await?;
            if file.size() > MAX_DOCUMENT {
                return Err(Error::new(
                    ErrorKind::LimitExceeded,
                    "it is over 16 MiB, which no such document is",
                ));
            }
            self.check(&file).await?;
            let text = file.read_at(0, usize::MAX).await?;
            serde_json::from_slice(text.strip_prefix(b"\xef\xbb\xbf").unwrap_or(&text)).map_err(
                |error| Error::new(ErrorKind::Corrupt, format!("it is malformed: {error}")),
            )
        };
        parse.await.map_err(|error| error.context(self))
    }

    /// Also gives the digest that it was found to have, if there was one to check.
    pub(super) async fn open_checked(&self, fs: &dyn ReadOnlyFs) -> Result<(File, Option<String>)> {
        let file = self.open(fs).await?;
        let digest = self.check(&file).await?;
        Ok((file, digest))
    }

    async fn open(&self, fs: &dyn ReadOnlyFs) -> Result<File> {
        fs.open(&self.path).await.map_err(|error| match error.kind() {
            ErrorKind::NotFound => Error::new(ErrorKind::NotFound, "it is missing from the image"),
            _ => error,
        })
    }

    async fn check(&self, file: &File) -> Result<Option<String>> {
        let is_plain =
            async || Result::<_>::Ok(!vfs_tar::Layer::is_compressed(&file.read_at(0, 512).await?));
        let expected = match (&self.diff_id, &self.digest) {
            (Some(diff_id), _) if is_plain().await? => diff_id,
            (_, Some(digest)) => digest,
            (_, None) => return Ok(None),
        };
        let (algorithm, mut hasher) = hasher(expected)?;
        for offset in (0..file.size()).step_by(PIECE) {
            let piece = file.read_at(offset, PIECE).await?;
            hasher = unblock(move || {
                hasher.update(&piece);
                Ok(hasher)
            })
            .await?;
        }
        match format!("{algorithm}:{}", hex::encode(hasher.finalize())) {
            found if found == *expected => Ok(Some(found)),
            found => {
                let message =
                    format!("it does not match its digest: it has {found}, not {expected}");
                Err(Error::new(ErrorKind::Corrupt, message))
            }
        }
    }
}

/// Refuses a digest that is not well formed, since it becomes part of a path.
fn hasher(digest: &str) -> Result<(&str, Box<dyn DynDigest + Send>)> {
    let is_hex = |hex: &str| hex.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f'));
    match digest.split_once(':').filter(|(_, hex)| is_hex(hex)) {
        Some((name @ "sha256", hex)) if hex.len() == 64 => Ok((name, Box::new(Sha256::default()))),
        Some((name @ "sha512", hex)) if hex.len() == 128 => Ok((name, Box::new(Sha512::default()))),
        _ => {
            let digest = vfs_bundle::fault::excerpt(digest.as_bytes());
            Err(Error::new(ErrorKind::Corrupt, format!("{digest} is no SHA-256 or SHA-512 digest")))
        }
    }
}

impl fmt::Display for Blob {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name =
            self.digest.as_ref().filter(|_| self.path.starts_with("blobs/")).unwrap_or(&self.path);
        Name::from(&**name).fmt(f)
    }
}
