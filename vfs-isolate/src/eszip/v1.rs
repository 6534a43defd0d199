//! Version 1, which is JSON.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::Deserialize;
use vfs_core::Result;
use vfs_manifest::protocol::decode_json_text;

use super::fault::{corrupt, unsupported};
use crate::contents::{Contents, Entry};
use crate::module::Module;

/// Read first, since another version may have modules of another shape.
#[derive(Deserialize)]
struct Header {
    version: u64,
}

#[derive(Deserialize)]
struct Archive {
    modules: BTreeMap<String, Record>,
}

#[derive(Deserialize)]
enum Record {
    Redirect(String),
    Source { source: String, transpiled: Option<String> },
}

pub(super) fn parse(bytes: &[u8]) -> Result<Contents> {
    let text = decode_json_text(bytes).ok().filter(|text| text.trim_start().starts_with('{'));
    let text = text
        .ok_or_else(|| corrupt("not an ESZIP: it has no version 2 magic, and is not JSON text"))?;
    let invalid = |cause| corrupt(format!("invalid ESZIP: {cause}"));
    match serde_json::from_str(&text).map_err(invalid)? {
        Header { version: 1 } => {}
        Header { version } => return Err(unsupported(format_args!("{version} in JSON"))),
    }
    let Archive { modules } = serde_json::from_str(&text).map_err(invalid)?;
    Ok(Contents { entries: modules.into_iter().map(entry).collect(), ..Contents::default() })
}

fn entry((specifier, record): (String, Record)) -> (Arc<str>, Entry) {
    let specifier = Arc::<str>::from(specifier);
    let entry = match record {
        Record::Redirect(target) => Entry::Redirect(target.into()),
        Record::Source { source, transpiled } => Entry::Module(Module::javascript(
            specifier.clone(),
            transpiled.unwrap_or(source).into(),
        )),
    };
    (specifier, entry)
}
