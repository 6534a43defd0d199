//! Choosing one image among several, by tag and by platform.

use std::collections::BTreeSet;
use std::fmt;

use serde::Deserialize;
use vfs_core::{Error, ErrorKind, Name, Result};

/// More would only bury the message.
const MAX_LISTED: usize = 50;

#[derive(Clone, Debug, Default)]
pub(super) struct Choice {
    pub(super) tag: Option<String>,
    pub(super) platform: Option<String>,
}

impl Choice {
    /// The items that have the tag, or all of them if they have just one between them. Beside
    /// items with tags, one without any goes by its `id`.
    pub(super) fn by_tag<T>(
        &self,
        items: Vec<T>,
        tags: fn(&T) -> Vec<&str>,
        id: fn(&T) -> &str,
    ) -> Result<Vec<T>> {
        let any_has_tags = items.iter().any(|item| !tags(item).is_empty());
        let name = |item: T| {
            let mut names: Vec<String> = tags(&item).into_iter().map(String::from).collect();
            if names.is_empty() && any_has_tags {
                names.push(id(&item).into());
            }
            (names, item)
        };
        let named = items.into_iter().map(name).collect();
        let chosen = self.by_name::<(Vec<String>, T)>(named, |(names, _)| {
            names.iter().map(String::as_str).collect()
        })?;
        Ok(chosen.into_iter().map(|(_, item)| item).collect())
    }

    fn by_name<T>(&self, mut items: Vec<T>, tags: fn(&T) -> Vec<&str>) -> Result<Vec<T>> {
        let known = list(items.iter().flat_map(tags));
        let Some(wanted) = &self.tag else {
            return match items.iter().all(|item| tags(item) == tags(&items[0])) {
                true => Ok(items),
                false => Err(undecided(format!("it has several images, so choose a tag: {known}"))),
            };
        };
        let closeness =
            |item: &T| tags(item).into_iter().filter_map(|tag| closeness(tag, wanted)).max();
        let Some(best) = items.iter().filter_map(closeness).max() else {
            let message =
                format!("no image has the tag {}; the tags are: {known}", Name::from(&**wanted));
            return Err(Error::new(ErrorKind::NotFound, message));
        };
        items.retain(|item| closeness(item) == Some(best));
        if items.iter().all(|item| tags(item) == tags(&items[0])) {
            return Ok(items);
        }
        let known = list(items.iter().flat_map(tags));
        Err(undecided(format!("several images fit, so choose a tag in full: {known}")))
    }

    pub(super) fn by_platform<T>(&self, mut images: Vec<(Platform, T)>) -> Result<T> {
        let platforms = |images: &[(Platform, T)]| {
            list(images.iter().map(|(platform, _)| platform.to_string()))
        };
        if images.is_empty() {
            return Err(Error::new(ErrorKind::NotFound, "it holds no image"));
        }
        if let Some(wanted) = &self.platform {
            let (known, wanted) = (platforms(&images), Platform::parse(wanted));
            images.retain(|(platform, _)| platform.fits(&wanted));
            if images.is_empty() {
                let message = format!("no image is for {wanted}; the platforms are: {known}");
                return Err(Error::new(ErrorKind::NotFound, message));
            } else if images.iter().any(|(platform, _)| platform.variant() == wanted.variant()) {
                images.retain(|(platform, _)| platform.variant() == wanted.variant());
            }
        }
        let known = platforms(&images);
        match <[_; 1]>::try_from(images) {
            Ok([(_, only)]) => Ok(only),
            Err(images) if images.iter().all(|(platform, _)| *platform == images[0].0) => {
                Err(undecided(format!(
                    "it has {} images for {known}, and no tag tells them apart",
                    images.len()
                )))
            }
            Err(_) => {
                Err(undecided(format!("it has several images, so choose a platform: {known}")))
            }
        }
    }
}

/// How well `wanted` names `tag`, if it does: as it is, as Docker abbreviates it, or by the part
/// after its colon.
fn closeness(tag: &str, wanted: &str) -> Option<u8> {
    fn short(name: &str) -> &str {
        let name = name.strip_prefix("docker.io/").unwrap_or(name);
        let name = name.strip_prefix("library/").unwrap_or(name);
        name.strip_suffix(":latest").unwrap_or(name)
    }
    let version = tag.rsplit_once(':').map(|(_, version)| version);
    let matches = [version == Some(wanted), short(tag) == short(wanted), tag == wanted];
    matches.iter().rposition(|&matches| matches).map(|rank| rank as u8)
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(default)]
pub(super) struct Platform {
    os: String,
    architecture: String,
    variant: Option<String>,
}

impl Platform {
    /// `OS/ARCHITECTURE[/VARIANT]`, or an architecture alone.
    fn parse(text: &str) -> Self {
        let text = text.trim().to_ascii_lowercase();
        let (os, rest) = text.split_once('/').unwrap_or(("", &text));
        let (architecture, variant) = rest.split_once('/').unwrap_or((rest, ""));
        let architecture = match architecture {
            "x86_64" | "x86-64" => "amd64",
            "aarch64" => "arm64",
            name => name,
        };
        Self { os: os.into(), architecture: architecture.into(), variant: Some(variant.into()) }
    }

    /// BuildKit marks what is no image, such as an attestation, in this way.
    pub(super) fn is_attachment(&self) -> bool {
        self.os == "unknown" && self.architecture == "unknown"
    }

    fn fits(&self, wanted: &Self) -> bool {
        (wanted.os.is_empty() || wanted.os == self.os)
            && wanted.architecture == self.architecture
            && (wanted.variant().is_empty() || wanted.variant() == self.variant())
    }

    /// Empty for the one that goes without saying.
    fn variant(&self) -> &str {
        match (&*self.architecture, self.variant.as_deref()) {
            ("arm64", Some("v8")) | ("amd64", Some("v1")) | (_, None) => "",
            (_, Some(variant)) => variant,
        }
    }
}

impl fmt::Display for Platform {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts = [&*self.os, &self.architecture, self.variant.as_deref().unwrap_or_default()];
        match parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("/") {
            text if text.is_empty() => f.write_str("an unnamed platform"),
            text => Name::from(&*text).fmt(f),
        }
    }
}

fn list(names: impl Iterator<Item = impl AsRef<str>>) -> String {
    let names: BTreeSet<_> = names.map(|name| Name::from(name.as_ref()).to_string()).collect();
    let listed = names.iter().take(MAX_LISTED).map(String::as_str).collect::<Vec<_>>().join(", ");
    match names.len() {
        0 => "none".into(),
        1..=MAX_LISTED => listed,
        count => format!("{listed} and {} more", count - MAX_LISTED),
    }
}

fn undecided(message: String) -> Error {
    Error::new(ErrorKind::InvalidInput, message)
}
