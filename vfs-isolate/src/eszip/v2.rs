//! Versions 2 to 2.3: options, an index of modules, npm packages, sources and source maps.

use std::sync::Arc;

use bytes::Bytes;
use serde_json::Value;
use vfs_core::{Error, Result};
use vfs_manifest::protocol::decode_json_text;

use super::checksum::Checksum;
use super::fault::corrupt;
use super::input::Input;
use super::npm;
use super::sources::Sources;
use crate::contents::{Contents, Entry};
use crate::module::{Module, ModuleKind, NpmPackage};

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Version {
    V2_0,
    /// Adds npm packages.
    V2_1,
    /// Adds options.
    V2_2,
    /// Adds Wasm modules, in the same layout.
    V2_3,
}

/// Reads what follows the magic.
pub(super) fn parse(bytes: Bytes, version: Version) -> Result<Contents> {
    let mut input = Input(bytes);
    let checksum = if version >= Version::V2_2 {
        Checksum::read_options(&mut input).map_err(within("the options section"))?
    } else {
        Checksum::Sha256
    };
    let index = checksum.read_section(&mut input).map_err(within("the module section"))?;
    let packages = if version >= Version::V2_1 {
        checksum
            .read_section(&mut input)
            .and_then(npm::read_packages)
            .map_err(within("the npm section"))?
    } else {
        Vec::new()
    };
    let sources = Sources::read(&mut input, checksum).map_err(within("the source section"))?;
    let source_maps =
        Sources::read(&mut input, checksum).map_err(within("the source map section"))?;
    if !input.is_empty() {
        return Err(corrupt(format!("{} bytes follow its end", input.0.len())));
    }
    Sections { index, packages, sources, source_maps }.into_contents()
}

struct Sections {
    index: Input,
    packages: Vec<NpmPackage>,
    sources: Sources,
    source_maps: Sources,
}

impl Sections {
    fn into_contents(mut self) -> Result<Contents> {
        let mut contents = Contents::default();
        while !self.index.is_empty() {
            let specifier = self.index.string().map_err(within("the module section"))?;
            self.read_entry(specifier.clone(), &mut contents)
                .map_err(|error| error.context(format_args!("entry {specifier:?}")))?;
        }
        contents.npm_packages =
            self.packages.into_iter().map(|package| (package.id.clone(), package)).collect();
        Ok(contents)
    }

    fn read_entry(&mut self, specifier: Arc<str>, contents: &mut Contents) -> Result<()> {
        let entry = match self.index.byte()? {
            0 => match self.read_module(specifier.clone())? {
                Entry::Module(first) if contents.entries.is_empty() && is_import_map(&first) => {
                    Entry::ImportMapModule(first)
                }
                entry => entry,
            },
            1 => Entry::Redirect(self.index.string()?),
            2 => {
                let id = npm::package_id(&self.packages, self.index.number()?)?;
                contents.npm_requirements.insert(specifier, id);
                return Ok(());
            }
            kind => return Err(corrupt(format!("unknown entry kind {kind}"))),
        };
        contents.entries.insert(specifier, entry);
        Ok(())
    }

    fn read_module(&mut self, specifier: Arc<str>) -> Result<Entry> {
        let source = self.sources.take(&mut self.index).map_err(within("the source"))?;
        let source_map =
            self.source_maps.take(&mut self.index).map_err(within("the source map"))?;
        let kind = match self.index.byte()? {
            0 => ModuleKind::JavaScript,
            1 => ModuleKind::Json,
            2 => return Ok(Entry::ImportMap(source)),
            3 => ModuleKind::Opaque,
            4 => ModuleKind::Wasm,
            kind => return Err(corrupt(format!("unknown module type {kind}"))),
        };
        Ok(Entry::Module(Module { specifier, kind, source, source_map }))
    }
}

/// Deno's writer puts the import map first, and has no type of its own for one in plain JSON.
fn is_import_map(first: &Module) -> bool {
    let json = || serde_json::from_str::<Value>(&decode_json_text(&first.source).ok()?).ok();
    first.kind == ModuleKind::Json
        && json().is_some_and(|json| json["imports"].is_object() || json["scopes"].is_object())
}

fn within(part: &'static str) -> impl FnOnce(Error) -> Error {
    move |error| error.context(part)
}
