//! A deployment for tests, and the right replies of an origin that has it.

use std::collections::HashMap;
use std::io::Write;

use bytes::Bytes;
use flate2::Compression;
use flate2::write::GzEncoder;
use vfs_core::{Error, ErrorKind};
use vfs_manifest::{Blob, BlobHasher, Manifest, ManifestBuilder};

use crate::server::{Reply, Request, Server};

pub(crate) const MIB: usize = 1 << 20;

/// What a manifest says about its blobs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Ids {
    /// The file's path.
    Opaque,
    /// SHA-256, without saying so.
    Undeclared,
    Declared,
    WithChunkDigests,
}

#[derive(Clone)]
pub(crate) struct Site {
    pub(crate) manifest: Manifest,
    pub(crate) blobs: HashMap<String, Bytes>,
}

impl Site {
    /// A path that ends in `/` is a directory.
    pub(crate) fn new(ids: Ids, files: &[(&str, &[u8])]) -> Self {
        let (mut builder, mut blobs) = (ManifestBuilder::default(), HashMap::new());
        if matches!(ids, Ids::Declared | Ids::WithChunkDigests) {
            builder.declare_sha256();
        }
        for &(path, contents) in files {
            if path.ends_with('/') {
                builder.add_directory(path).unwrap();
                continue;
            }
            let blob = match ids {
                Ids::Opaque => Blob::new(path, contents.len() as u64),
                Ids::Undeclared | Ids::Declared => {
                    Blob::new(hashed(contents).id(), contents.len() as u64)
                }
                Ids::WithChunkDigests => hashed(contents),
            };
            blobs.insert(blob.id().to_owned(), Bytes::copy_from_slice(contents));
            builder.add_file(path, blob).unwrap();
        }
        Self { manifest: builder.build().unwrap(), blobs }
    }

    /// One file, `/f`, under an opaque id.
    pub(crate) fn of(contents: &[u8]) -> Self {
        Self::new(Ids::Opaque, &[("/f", contents)])
    }

    pub(crate) fn reply(&self, request: &Request) -> Reply {
        if request.path() == "/v0/fs/manifest" {
            return Reply::status(200).with_body(self.manifest.to_json());
        }
        let Some(blob) = request.query.get("hash").and_then(|id| self.blobs.get(id)) else {
            return Reply::status(404);
        };
        let Some(range) = request.headers.get("range") else {
            return Reply::status(200).with_body(blob.clone());
        };
        let (first, last) = range.strip_prefix("bytes=").unwrap().split_once('-').unwrap();
        Reply::status(206)
            .with_body(blob.slice(first.parse::<usize>().unwrap()..=last.parse().unwrap()))
            .with_header("content-range", format!("bytes {first}-{last}/{}", blob.len()))
    }

    pub(crate) async fn serve(self) -> Server {
        self.serve_with(|_, reply| reply).await
    }

    /// `fault` turns the right reply for a blob into the one that is sent.
    pub(crate) async fn serve_with(
        self,
        mut fault: impl FnMut(&Request, Reply) -> Reply + Send + 'static,
    ) -> Server {
        Server::start(move |request| {
            let reply = self.reply(request);
            if request.is_for_blob() { fault(request, reply) } else { reply }
        })
        .await
    }
}

pub(crate) fn hashed(contents: &[u8]) -> Blob {
    let mut hasher = BlobHasher::new();
    hasher.update(contents);
    hasher.finish()
}

/// Bytes in which no two chunks are alike.
pub(crate) fn noise(len: usize) -> Bytes {
    // A period that shares no factor with any chunk size is as good as none, and much quicker to
    // make.
    let mut period = vec![0; 65_521];
    fastrand::Rng::with_seed(1).fill(&mut period);
    Bytes::from(period.repeat(len.div_ceil(period.len()))).slice(..len)
}

pub(crate) fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[track_caller]
pub(crate) fn assert_fails<T>(outcome: Result<T, Error>, kind: ErrorKind, cause: &str) {
    let Err(error) = outcome else { panic!("it worked, and should have failed with {cause:?}") };
    assert!(
        error.kind() == kind && format!("{error:#}").contains(cause),
        "{error:?} is not {kind:?} with {cause:?}"
    );
}
