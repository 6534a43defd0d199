//! From the documents of an OCI layout or of `docker save` to the layers of one image.

use std::collections::{HashMap, HashSet};

use serde::Deserialize;
use vfs_core::{Error, ErrorKind, Name, ReadOnlyFs, Result};

use super::blob::Blob;
use super::choice::{Choice, Platform};

/// Far more than one tag has platforms, and it ends a layout whose indexes multiply.
const MAX_DOCUMENTS: usize = 1024;
/// The name in full, and then the tag, which may be in full too.
const TAG_ANNOTATIONS: [&str; 2] =
    ["io.containerd.image.name", "org.opencontainers.image.ref.name"];

/// An index or a manifest. Go writes an empty list as `null`.
#[derive(Deserialize)]
struct Document {
    manifests: Option<Vec<Descriptor>>,
    config: Option<Descriptor>,
    layers: Option<Vec<Descriptor>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Descriptor {
    digest: String,
    media_type: Option<String>,
    artifact_type: Option<String>,
    platform: Option<Platform>,
    annotations: Option<HashMap<String, String>>,
}

/// One image in the `manifest.json` of `docker save`.
#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Saved {
    config: String,
    repo_tags: Option<Vec<String>>,
    layers: Option<Vec<String>>,
}

#[derive(Deserialize)]
struct Config {
    #[serde(flatten)]
    platform: Platform,
    rootfs: Option<RootFs>,
}

#[derive(Deserialize)]
struct RootFs {
    diff_ids: Option<Vec<String>>,
}

/// The layers of the chosen image, the lowest first.
pub(super) async fn layers(fs: &dyn ReadOnlyFs, choice: &Choice) -> Result<Vec<Blob>> {
    let (index, saved) = (Blob::at("index.json", None), Blob::at("manifest.json", None));
    // Docker writes both since version 25, and only its own tells that several tags are one image.
    if saved.exists(fs).await? {
        let images: Vec<Saved> = saved.parse(fs).await?;
        let needs_index = choice.platform.is_some() || images.is_empty();
        if !(needs_index && index.exists(fs).await?) {
            return from_docker(fs, images, choice).await;
        }
    }
    if index.exists(fs).await? {
        return from_layout(fs, index.parse(fs).await?, choice).await;
    }
    let message = "it is no image: it has neither the index.json of an OCI layout nor the manifest.json of `docker save`";
    Err(Error::new(ErrorKind::InvalidInput, message))
}

async fn from_docker(
    fs: &dyn ReadOnlyFs,
    images: Vec<Saved>,
    choice: &Choice,
) -> Result<Vec<Blob>> {
    let mut candidates = Vec::new();
    let images = choice.by_tag(
        images,
        |image| image.repo_tags.iter().flatten().map(String::as_str).collect(),
        |image| &image.config,
    )?;
    check_count(images.len())?;
    for image in images {
        let Config { platform, rootfs } = Blob::at(&image.config, None).parse(fs).await?;
        let (paths, diff_ids) =
            (image.layers.unwrap_or_default(), rootfs.and_then(|rootfs| rootfs.diff_ids));
        let diff_ids = diff_ids.unwrap_or_default();
        if paths.len() != diff_ids.len() {
            let (listed, needed) = (paths.len(), diff_ids.len());
            let message =
                format!("manifest.json lists {listed} layers, and the image's config has {needed}");
            return Err(Error::new(ErrorKind::Corrupt, message));
        }
        let layers =
            paths.iter().zip(diff_ids).map(|(path, diff_id)| Blob::at(path, Some(diff_id)));
        candidates.push((platform, layers.collect()));
    }
    choice.by_platform(candidates)
}

async fn from_layout(fs: &dyn ReadOnlyFs, index: Document, choice: &Choice) -> Result<Vec<Blob>> {
    let mut images = index.manifests.unwrap_or_default();
    images.retain(|image| !image.is_attachment());
    let mut ahead = choice.by_tag(images, Descriptor::tags, |image| &image.digest)?;
    let (mut seen, mut candidates, mut absent) = (HashSet::new(), Vec::new(), Vec::new());
    while let Some(Descriptor { digest, platform, .. }) = ahead.pop() {
        let blob = Blob::with_digest(&digest)?;
        if platform.as_ref().is_some_and(Platform::is_attachment) || !seen.insert(digest) {
            continue;
        }
        check_count(seen.len())?;
        // A copy of one platform often keeps the index of all of them.
        if !blob.exists(fs).await? {
            absent.push(blob);
            continue;
        }
        let Document { manifests, config, layers } = blob.parse(fs).await?;
        ahead.extend(manifests.into_iter().flatten());
        if let Some(config) = config {
            let platform = match platform {
                Some(platform) => platform,
                None => Blob::with_digest(&config.digest)?.parse(fs).await?,
            };
            candidates.push((platform, layers.unwrap_or_default()));
        }
    }
    if let (Some(blob), []) = (absent.first(), &candidates[..]) {
        return Err(Error::new(
            ErrorKind::NotFound,
            format!("the manifest {blob} is missing from the image"),
        ));
    }
    choice.by_platform(candidates)?.iter().map(Descriptor::layer).collect()
}

impl Descriptor {
    /// A signature, an attestation or the like, which no tag names.
    fn is_attachment(&self) -> bool {
        let is_artifact = self.artifact_type.as_ref().is_some_and(|kind| !kind.contains("image"));
        let has_subject =
            self.annotations.iter().any(|all| all.contains_key("io.containerd.manifest.subject"));
        self.tags().is_empty()
            && (is_artifact
                || has_subject
                || self.platform.as_ref().is_some_and(Platform::is_attachment))
    }

    fn tags(&self) -> Vec<&str> {
        let annotation = |key| self.annotations.as_ref()?.get(key).map(String::as_str);
        TAG_ANNOTATIONS.into_iter().filter_map(annotation).collect()
    }

    fn layer(&self) -> Result<Blob> {
        let blob = Blob::with_digest(&self.digest)?;
        match self.media_type.as_deref() {
            Some(kind) if !kind.contains("tar") || kind.ends_with("+encrypted") => {
                let message =
                    format!("layer {blob} is no readable tar: its type is {}", Name::from(kind));
                Err(Error::new(ErrorKind::Unsupported, message))
            }
            _ => Ok(blob),
        }
    }
}

fn check_count(documents: usize) -> Result<()> {
    if documents <= MAX_DOCUMENTS {
        return Ok(());
    }
    let message = format!("it has over {MAX_DOCUMENTS} manifests to choose from: choose a tag");
    Err(Error::new(ErrorKind::LimitExceeded, message))
}
