//! The modules of all of an isolate's layers, as one graph.

mod files;
mod lookup;

use std::fmt;
use std::sync::Arc;

use bytes::Bytes;
use vfs_core::{Error, ErrorKind, MemoryFs, Result};

use self::lookup::Lookup;
use crate::config::{IsolateConfig, Layer};
use crate::contents::{Contents, Entry};
use crate::eszip;
use crate::module::{Module, NpmPackage};

/// Modules by specifier. It is cheap to clone.
///
/// The earliest layer that has a specifier wins it, and a redirect may lead into any layer.
/// Specifiers need not be URLs. They are compared as they are written, and as URLs if that finds
/// nothing, so `file:///my app/a.js` finds `file:///my%20app/a.js`.
#[derive(Clone)]
pub struct ModuleGraph(Arc<Lookup>);

impl ModuleGraph {
    /// Reads one ESZIP archive, of version 1 or 2 to 2.3, and verifies all its digests.
    ///
    /// # Errors
    ///
    /// The archive is damaged or cut short, or has a newer version.
    pub fn from_eszip(archive: impl Into<Bytes>) -> Result<Self> {
        eszip::parse(archive.into()).map(Self::new)
    }

    /// Stacks the layers of `config`, whose bytes `bytes_of` supplies. [`boot`](crate::boot) does
    /// this with layers from an origin.
    ///
    /// # Errors
    ///
    /// The message names the layer that is missing or damaged, or the entrypoint that none
    /// provides.
    pub fn from_layers(
        config: &IsolateConfig,
        mut bytes_of: impl FnMut(&Layer) -> Option<Bytes>,
    ) -> Result<Self> {
        let layers = config.distinct_layers().into_iter().map(|layer| {
            let bytes = bytes_of(layer)
                .ok_or_else(|| Error::new(ErrorKind::InvalidInput, "its bytes were not given"));
            bytes.and_then(|bytes| read_layer(layer, bytes)).map_err(|error| layer.blame(error))
        });
        Self::of_isolate(config, layers.collect::<Result<_>>()?)
    }

    pub(crate) fn of_isolate(config: &IsolateConfig, layers: Vec<Contents>) -> Result<Self> {
        let graph = Self::new(layers.into_iter().reduce(Contents::over).unwrap_or_default());
        if graph.get(config.entrypoint()).is_none() {
            let message = format!("no layer provides the entrypoint {:?}", config.entrypoint());
            return Err(Error::new(ErrorKind::InvalidInput, message));
        }
        Ok(graph)
    }

    fn new(contents: Contents) -> Self {
        Self(Arc::new(Lookup::new(contents)))
    }

    /// The module that `specifier` leads to. A cycle of redirects, or a missing target, leads to
    /// none.
    pub fn get(&self, specifier: &str) -> Option<&Module> {
        self.0.get(specifier)
    }

    /// Every module, in the order of their specifiers.
    pub fn iter(&self) -> impl Iterator<Item = &Module> {
        self.entries().filter_map(|(_, entry)| entry.module())
    }

    /// Every redirect, with the specifier that it points to.
    pub fn redirects(&self) -> impl Iterator<Item = (&str, &str)> {
        self.entries().filter_map(|(specifier, entry)| match entry {
            Entry::Redirect(target) => Some((specifier, &**target)),
            _ => None,
        })
    }

    /// Every import map, as JSON that may have comments. Applying one is up to the host.
    ///
    /// One that is stored as plain JSON is also a module.
    pub fn import_maps(&self) -> impl Iterator<Item = (&str, &Bytes)> {
        self.entries().filter_map(|(specifier, entry)| Some((specifier, entry.import_map()?)))
    }

    /// Every npm requirement, such as `chalk@^5`, with the id of the package that it was resolved
    /// to.
    pub fn npm_requirements(&self) -> impl ExactSizeIterator<Item = (&str, &str)> {
        self.0.contents.npm_requirements.iter().map(|(requirement, id)| (&**requirement, &**id))
    }

    /// Every npm package, in the order of their ids.
    pub fn npm_packages(&self) -> impl ExactSizeIterator<Item = &NpmPackage> {
        self.0.contents.npm_packages.values()
    }

    /// The `file:///` modules as a filesystem to mount, which shares their bytes.
    ///
    /// A redirect is a file with its module's source. A specifier that no path can stand for, such
    /// as one with a query, is left out.
    pub fn to_fs(&self) -> MemoryFs {
        files::to_fs(self)
    }

    fn entries(&self) -> impl Iterator<Item = (&str, &Entry)> {
        self.0.contents.entries.iter().map(|(specifier, entry)| (&**specifier, entry))
    }
}

pub(crate) fn read_layer(layer: &Layer, bytes: Bytes) -> Result<Contents> {
    let Some(specifier) = layer.specifier() else { return eszip::parse(bytes) };
    let module = Module::javascript(specifier.into(), bytes);
    let entries = [(module.specifier.clone(), Entry::Module(module))].into();
    Ok(Contents { entries, ..Contents::default() })
}

impl fmt::Debug for ModuleGraph {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ModuleGraph").field("modules", &self.iter().count()).finish_non_exhaustive()
    }
}
