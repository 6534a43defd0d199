//! A bundle at a URL: a remote file from one backend, opened by another.

use std::sync::Arc;

use futures_util::future::BoxFuture;
use vfs_bundle::BundleOptions;
use vfs_bundle::opening::Opening;
use vfs_core::{Error, ErrorKind, Limit, Result};
use vfs_manifest::internal::RemoteFile;

use super::second_try::{SecondTry, past_caches};
use super::source::adjusted;
use super::{SpecOptions, redacted};
use crate::Source;
use crate::source::Opened;
use crate::source::bundle::{Last, open_by_content};

const MAX_DOWNLOAD: Limit = Limit::bytes("max_download_size", 16 << 30);

/// What the part of a URL after `#` asks for.
#[derive(Default)]
struct Fragment {
    sha256: Option<[u8; 32]>,
    subdir: Option<String>,
}

impl Fragment {
    /// An unknown key is refused, since it may be a pin that was meant to be checked.
    fn parse(text: &str) -> Result<Self> {
        let invalid =
            |fault| Err(Error::new(ErrorKind::InvalidInput, format!("after `#`, the URL {fault}")));
        let mut fragment = Self::default();
        for pair in text.split(['&', '#']).filter(|pair| !pair.is_empty()) {
            match pair.split_once('=').unwrap_or((pair, "")) {
                ("sha256", digits) if fragment.sha256.is_none() => {
                    match hex::FromHex::from_hex(digits) {
                        Ok(digest) => fragment.sha256 = Some(digest),
                        Err(_) => return invalid("has a sha256 that is not 64 hex digits"),
                    }
                }
                ("subdir" | "subdirectory", path) if fragment.subdir.is_none() => {
                    fragment.subdir =
                        Some(percent_encoding::percent_decode_str(path).decode_utf8_lossy().into());
                }
                _ => {
                    return invalid(
                        "can have sha256=HEX and subdir=PATH, once each, and nothing else",
                    );
                }
            }
        }
        Ok(fragment)
    }
}

/// Opens the file at a URL that has no fragment, under a pin and a bound on its download.
pub(super) type OpenFile =
    fn(&str, &SpecOptions, Option<[u8; 32]>, Limit) -> BoxFuture<'static, Result<RemoteFile>>;

pub(super) fn source(text: &str, options: &SpecOptions, open_file: OpenFile) -> Result<Source> {
    let (url, fragment) = text.split_once('#').unwrap_or((text, ""));
    let Fragment { sha256, subdir } = Fragment::parse(fragment)?;
    let state = (url.to_owned(), options.clone(), sha256, open_file);
    let whole = Source::new(redacted(url), state, |(url, options, sha256, open_file)| async move {
        let limit =
            options.max_download_size.map_or(MAX_DOWNLOAD, |max| MAX_DOWNLOAD.with_max(max));
        open(open_file(&url, &options, sha256, limit).await?, &redacted(&url), &options).await
    });
    Ok(match subdir {
        Some(path) => whole.enter_with(
            path.trim_start_matches('/').as_bytes(),
            Last::Bundle,
            options.nested(),
        ),
        None => whole,
    })
}

async fn open(remote: RemoteFile, name: &str, options: &SpecOptions) -> Result<Opened> {
    let mut opened = past_caches(&remote, || open_bundle(&remote, name, options)).await?;
    remote.start_guessing();
    if remote.is_stale() {
        opened
            .warnings
            .push(format!("{name}: its server is out of reach, so the cache's copy is used"));
    }
    Ok(Opened { fs: Arc::new(SecondTry { inner: opened.fs, remote: Arc::new(remote) }), ..opened })
}

async fn open_bundle(remote: &RemoteFile, name: &str, options: &SpecOptions) -> Result<Opened> {
    let bundle = BundleOptions::from(remote.file()).with_name(name);
    let bundle = remote.identity().into_iter().fold(bundle, BundleOptions::with_identity);
    let opening = Opening::start(adjusted(bundle, &options.bundles)).await?;
    if opening.settings.eager || is_read_in_order(&opening) {
        remote.stream();
    }
    open_by_content(opening, name).await
}

/// A tar has no index, unless it is an `.evfs`.
fn is_read_in_order(opening: &Opening) -> bool {
    cfg_select! {
        feature = "tar" => vfs_tar::Bundle::recognises(opening) && !opening.head.starts_with(b"metadata.cfb\0"),
        _ => {
            let _ = opening;
            false
        }
    }
}

pub(super) fn on_the_web(
    url: &str,
    options: &SpecOptions,
    pin: Option<[u8; 32]>,
    limit: Limit,
) -> BoxFuture<'static, Result<RemoteFile>> {
    Box::pin(options.origin(url).open_file(pin, limit))
}

#[cfg(feature = "store")]
pub(super) fn in_a_bucket(
    url: &str,
    options: &SpecOptions,
    pin: Option<[u8; 32]>,
    limit: Limit,
) -> BoxFuture<'static, Result<RemoteFile>> {
    let bucket_end = url.match_indices('/').nth(2).map_or(url.len(), |(slash, _)| slash);
    let (bucket, key) =
        (adjusted(url[..bucket_end].into(), &options.stores), url[bucket_end..].to_owned());
    Box::pin(async move { bucket.open_file(&key, pin, limit).await })
}
