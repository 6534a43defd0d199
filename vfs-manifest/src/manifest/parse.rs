//! JSON to manifest, one entry at a time, so that a limit stops the parser where it is passed.

use std::fmt;
use std::sync::Arc;

use serde::Deserialize;
use serde::de::{self, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, Unexpected, Visitor};
use vfs_core::{Error, Result};

use super::builder::{in_entry, invalid};
use super::{Manifest, ManifestBuilder};
use crate::blob::ChunkDigests;
use crate::json::decode_json_text;
use crate::{Blob, Limits};

pub(super) fn parse(json: &[u8], limits: Limits) -> Result<Manifest> {
    let malformed = |cause: &dyn fmt::Display| invalid(format!("invalid manifest: {cause}"));
    limits.manifest_size.check("the manifest", json.len() as u64)?;
    let text = decode_json_text(json).map_err(|error| malformed(&error))?;
    let mut parser = Parser { builder: ManifestBuilder::without_root(limits), refusal: None };
    let mut reader = serde_json::Deserializer::from_str(&text);
    match reader.deserialize_map(&mut parser).and_then(|()| reader.end()) {
        Ok(()) => parser.builder.build(),
        Err(error) => Err(parser.refusal.unwrap_or_else(|| malformed(&error))),
    }
}

/// Visits the top-level object.
struct Parser {
    builder: ManifestBuilder,
    /// Why an entry was refused. It travels beside serde's error, which has no room for a kind.
    refusal: Option<Error>,
}

impl<'de> Visitor<'de> for &mut Parser {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object with `entries`")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut fields: A) -> Result<(), A::Error> {
        let mut has_entries = false;
        while let Some(field) = fields.next_key::<String>()? {
            match field.as_str() {
                "entries" if has_entries => return Err(de::Error::duplicate_field("entries")),
                "entries" => has_entries = fields.next_value_seed(Entries(self)).map(|()| true)?,
                "hash_algorithm" => match fields.next_value::<Option<String>>()? {
                    None => {}
                    Some(name) if is_sha256(&name) => self.builder.declare_sha256(),
                    Some(name) => {
                        let message =
                            format!("unknown `hash_algorithm` {name:?}, expected \"sha256\"");
                        return Err(de::Error::custom(message));
                    }
                },
                _ => drop(fields.next_value::<IgnoredAny>()?),
            }
        }
        if has_entries { Ok(()) } else { Err(de::Error::missing_field("entries")) }
    }
}

fn is_sha256(name: &str) -> bool {
    ["sha256", "sha-256"].iter().any(|spelling| name.eq_ignore_ascii_case(spelling))
}

/// Visits the map from paths to entries.
struct Entries<'a>(&'a mut Parser);

impl<'de> DeserializeSeed<'de> for Entries<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_map(self)
    }
}

impl<'de> Visitor<'de> for Entries<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("`entries` to be an object with paths for keys")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<(), A::Error> {
        while let Some(key) = entries.next_key::<String>()? {
            let added = match entries.next_value::<RawEntry>() {
                Ok(entry) => entry.add_to(&mut self.0.builder, &key),
                Err(error) => Err(in_entry(&key, invalid(error.to_string()))),
            };
            if let Err(refusal) = added {
                self.0.refusal = Some(refusal);
                return Err(de::Error::custom("an entry was refused"));
            }
        }
        Ok(())
    }
}

#[derive(Deserialize)]
#[serde(expecting = "an object with a `kind`")]
struct RawEntry {
    kind: Option<String>,
    size: Option<Size>,
    hash: Option<String>,
    chunk_digests: Option<ChunkDigests>,
    target: Option<String>,
}

impl RawEntry {
    fn add_to(self, builder: &mut ManifestBuilder, key: &str) -> Result<()> {
        let missing = |field| in_entry(key, invalid(format!("missing field `{field}`")));
        match self.kind.ok_or_else(|| missing("kind"))?.as_str() {
            "directory" => builder.add_directory(key),
            "symlink" => builder.add_symlink(key, &self.target.ok_or_else(|| missing("target"))?),
            "file" => {
                let id = self.hash.ok_or_else(|| missing("hash"))?.into();
                let Size(size) = self.size.ok_or_else(|| missing("size"))?;
                builder.add_file(
                    key,
                    Blob { id, size, chunk_digests: self.chunk_digests.map(Arc::new) },
                )
            }
            kind => {
                let message =
                    format!("unknown kind {kind:?}, expected `file`, `directory` or `symlink`");
                Err(in_entry(key, invalid(message)))
            }
        }
    }
}

/// A count of bytes, which a writer whose numbers are all floats spells as `3.0`.
struct Size(u64);

impl<'de> Deserialize<'de> for Size {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_u64(SizeVisitor).map(Self)
    }
}

struct SizeVisitor;

impl Visitor<'_> for SizeVisitor {
    type Value = u64;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a whole number of bytes for `size`")
    }

    fn visit_u64<E: de::Error>(self, size: u64) -> Result<u64, E> {
        Ok(size)
    }

    fn visit_f64<E: de::Error>(self, size: f64) -> Result<u64, E> {
        let whole = size as u64;
        if whole as f64 == size {
            Ok(whole)
        } else {
            Err(E::invalid_value(Unexpected::Float(size), &self))
        }
    }
}
