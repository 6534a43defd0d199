//! Config to JSON that fits in a header.

use std::collections::BTreeMap;

use serde::Serialize;

use super::{IsolateConfig, Layer};

#[derive(Serialize)]
struct Document<'a> {
    entrypoint: &'a str,
    layers: Vec<LayerRecord<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    inline_layer: Option<&'a str>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    envs: BTreeMap<&'a str, &'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    permissions: Option<Permissions<'a>>,
}

#[derive(Serialize)]
struct LayerRecord<'a> {
    kind: String,
    id: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    specifier: Option<&'a str>,
}

#[derive(Serialize)]
struct Permissions<'a> {
    net: &'a [String],
}

pub(super) fn to_json(config: &IsolateConfig) -> String {
    let document = Document {
        entrypoint: config.entrypoint(),
        layers: config.layers().iter().map(record).collect(),
        inline_layer: config.inline_layer(),
        envs: config.envs().collect(),
        permissions: config.net().allowed_hosts().map(|net| Permissions { net }),
    };
    to_ascii(&serde_json::to_string(&document).expect("a map with string keys is valid JSON"))
}

fn record(layer: &Layer) -> LayerRecord<'_> {
    LayerRecord { kind: layer.kind().to_string(), id: layer.id(), specifier: layer.specifier() }
}

/// In compact JSON, anything but printable ASCII can only be inside a string, where an escape is
/// valid.
fn to_ascii(json: &str) -> String {
    let mut ascii = String::with_capacity(json.len());
    for unit in json.encode_utf16() {
        match u8::try_from(unit) {
            Ok(byte @ b' '..=b'~') => ascii.push(byte.into()),
            _ => ascii += &format!("\\u{unit:04x}"),
        }
    }
    ascii
}
