//! JSON to manifest, one entry at a time, so that a limit stops the parser where it is passed.

use std::fmt;
use std::sync::Arc;

use serde::Deserialize;
use serde::de::{self, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, Unexpected, Visitor};
use serde_json::value::RawValue;
use vfs_core::{Error, Result};

use super::builder::{in_entry, invalid};
use super::{Manifest, ManifestBuilder, packs};
use crate::blob::ChunkDigests;
use crate::json::decode_json_text;
use crate::{Blob, Limits};

pub(super) fn parse(json: &[u8], limits: Limits) -> Result<Manifest> {
    let malformed = |cause: &dyn fmt::Display| invalid(format!("invalid manifest: {cause}"));
    limits.manifest_size.check("the manifest", json.len() as u64)?;
    let text = decode_json_text(json).map_err(|error| malformed(&error))?;
    let mut parser = Parser {
        builder: ManifestBuilder::without_root(limits),
        refusal: None,
        packs: None,
        packed: Vec::new(),
    };
    let mut reader = serde_json::Deserializer::from_str(&text);
    match reader.deserialize_map(&mut parser).and_then(|()| reader.end()) {
        Ok(()) => parser.finish(),
        Err(error) => Err(parser.refusal.unwrap_or_else(|| malformed(&error))),
    }
}

/// Visits the top-level object.
struct Parser<'de> {
    builder: ManifestBuilder,
    /// Why an entry was refused. It travels beside serde's error, which has no room for a kind.
    refusal: Option<Error>,
    /// The table of packs, which may come last, and the fields that wait for it, by entry.
    packs: Option<&'de RawValue>,
    packed: Vec<(String, &'de RawValue)>,
}

impl Parser<'_> {
    fn finish(self) -> Result<Manifest> {
        let mut index = Arc::unwrap_or_clone(self.builder.build()?.0);
        if let Some(table) = self.packs {
            index.places = packs::read(&index, table, &self.packed)?;
        }
        Ok(Manifest(Arc::new(index)))
    }
}

impl<'de> Visitor<'de> for &mut Parser<'de> {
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
                "packs" => self.packs = Some(fields.next_value()?),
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
struct Entries<'a, 'de>(&'a mut Parser<'de>);

impl<'de> DeserializeSeed<'de> for Entries<'_, 'de> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_map(self)
    }
}

impl<'de> Visitor<'de> for Entries<'_, 'de> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("`entries` to be an object with paths for keys")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<(), A::Error> {
        while let Some(key) = entries.next_key::<String>()? {
            let added = match entries.next_value::<RawEntry>() {
                Ok(entry) => {
                    self.0.packed.extend(entry.packed.map(|field| (key.clone(), field)));
                    entry.add_to(&mut self.0.builder, &key)
                }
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
struct RawEntry<'a> {
    kind: Option<String>,
    size: Option<Size>,
    hash: Option<String>,
    chunk_digests: Option<ChunkDigests>,
    target: Option<String>,
    /// Another writer may use these two names for values of its own, which are passed over.
    #[serde(borrow)]
    executable: Option<&'a RawValue>,
    #[serde(borrow)]
    packed: Option<&'a RawValue>,
}

impl RawEntry<'_> {
    fn add_to(self, builder: &mut ManifestBuilder, key: &str) -> Result<()> {
        let missing = |field| in_entry(key, invalid(format!("missing field `{field}`")));
        match self.kind.ok_or_else(|| missing("kind"))?.as_str() {
            "directory" => builder.add_directory(key),
            "symlink" => builder.add_symlink(key, &self.target.ok_or_else(|| missing("target"))?),
            "file" => {
                let id = self.hash.ok_or_else(|| missing("hash"))?.into();
                let Size(size) = self.size.ok_or_else(|| missing("size"))?;
                let blob = Blob { id, size, chunk_digests: self.chunk_digests.map(Arc::new) };
                let is_executable = self.executable.is_some_and(|value| value.get() == "true");
                builder.add_regular(key, blob, is_executable)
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
