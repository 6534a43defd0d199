//! S3's unfinished multipart uploads, which are paid for, and which `object_store` cannot list.

use std::time::{Duration, SystemTime};

use chrono::{DateTime, Utc};
use object_store::aws::AmazonS3;
use object_store::multipart::MultipartStore;
use object_store::path::Path;
use object_store::signer::{Method, SignedUrlOptions, Signer};
use serde::Deserialize;
use vfs_core::{Error, ErrorKind, Result};
use vfs_manifest::reqwest;

use crate::layout::{self, BLOBS};
use crate::objects::{done, read_failure};

const PATIENCE: Duration = Duration::from_secs(60);

pub(crate) struct Uploads {
    pub(super) bucket: AmazonS3,
    pub(super) prefix: Path,
    pub(super) options: object_store::ClientOptions,
}

/// An upload of a blob that has begun, and is neither completed nor aborted.
pub(crate) struct Upload {
    pub(crate) digest: String,
    pub(crate) begun: SystemTime,
    key: Path,
    id: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Page {
    #[serde(default)]
    is_truncated: bool,
    #[serde(default)]
    upload: Vec<Entry>,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Entry {
    key: String,
    upload_id: String,
    initiated: DateTime<Utc>,
}

impl Uploads {
    pub(crate) async fn list(&self) -> Result<Vec<Upload>> {
        let (mut uploads, mut after) = (Vec::new(), None);
        loop {
            let page = self.page(after.as_ref()).await?;
            let last = page.upload.last().map(|last| [last.key.clone(), last.upload_id.clone()]);
            // A server that ignores the markers would send the same page for ever.
            if last == after {
                return Ok(uploads);
            }
            uploads.extend(page.upload.into_iter().filter_map(|entry| self.of_blob(entry)));
            if !page.is_truncated || last.is_none() {
                return Ok(uploads);
            }
            after = last;
        }
    }

    pub(crate) async fn abort(&self, upload: &Upload) -> Result<()> {
        done(self.bucket.abort_multipart(&upload.key, &upload.id).await)
    }

    fn of_blob(&self, entry: Entry) -> Option<Upload> {
        let key = Path::parse(&entry.key).ok()?;
        let digest = key.filename()?.to_owned();
        let is_ours =
            Path::from_iter(key.prefix_match(&self.prefix)?) == layout::blob_named(&digest)?;
        is_ours.then(|| Upload { digest, begun: entry.initiated.into(), key, id: entry.upload_id })
    }

    async fn page(&self, after: Option<&[String; 2]>) -> Result<Page> {
        let prefix = format!("{}/", self.prefix.clone().join(BLOBS));
        let markers =
            ["key-marker", "upload-id-marker"].into_iter().zip(after.into_iter().flatten());
        let query = SignedUrlOptions::new().with_query([("uploads", ""), ("prefix", &prefix)]);
        let (query, root) = (query.with_query(markers), Path::default());
        let url = self.bucket.signed_url_opts(Method::GET, &root, 15 * PATIENCE, &query).await;
        let url = url.map_err(read_failure)?;

        // The URL is signed, so it stays out of the error.
        let failed = |cause: reqwest::Error| unavailable().with_source(cause.without_url());
        let client = super::s3::plain_client(self.options.clone(), url.scheme() == "https").await?;
        let reply = client
            .get(url)
            .timeout(PATIENCE)
            .send()
            .await
            .and_then(reqwest::Response::error_for_status);
        let xml = reply.map_err(failed)?.bytes().await.map_err(failed)?;
        quick_xml::de::from_reader(&*xml).map_err(|cause| unavailable().with_source(cause))
    }
}

fn unavailable() -> Error {
    Error::new(ErrorKind::Unavailable, "cannot list the unfinished uploads")
}
