//! What a module graph holds.

use std::fmt;
use std::sync::Arc;

use bytes::Bytes;

/// One module. Its bytes are slices of the layer that it came from, so a clone copies none.
#[derive(Clone, PartialEq, Eq)]
pub struct Module {
    pub(crate) specifier: Arc<str>,
    pub(crate) kind: ModuleKind,
    pub(crate) source: Bytes,
    pub(crate) source_map: Bytes,
}

impl Module {
    pub(crate) fn javascript(specifier: Arc<str>, source: Bytes) -> Self {
        Self { specifier, kind: ModuleKind::JavaScript, source, source_map: Bytes::new() }
    }

    /// The module's own specifier, after any redirect. Its imports are relative to this.
    pub fn specifier(&self) -> &str {
        &self.specifier
    }

    /// How the source is to be read.
    pub fn kind(&self) -> ModuleKind {
        self.kind
    }

    /// The source. TypeScript has already become JavaScript.
    pub fn source(&self) -> &Bytes {
        &self.source
    }

    /// The source map, if the layer stores one beside the source.
    pub fn source_map(&self) -> Option<&Bytes> {
        Some(&self.source_map).filter(|map| !map.is_empty())
    }
}

impl fmt::Debug for Module {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Module")
            .field("specifier", &self.specifier)
            .field("kind", &self.kind)
            .field("size", &self.source.len())
            .finish_non_exhaustive()
    }
}

/// The type of a [`Module`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ModuleKind {
    /// An ECMAScript module.
    JavaScript,
    /// A JSON document.
    Json,
    /// Bytes that only the host gives a meaning.
    Opaque,
    /// A WebAssembly module.
    Wasm,
}

impl fmt::Display for ModuleKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::JavaScript => "javascript",
            Self::Json => "json",
            Self::Opaque => "opaque",
            Self::Wasm => "wasm",
        })
    }
}

/// An npm package as it was resolved when the layer was made. A layer holds none of its files.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NpmPackage {
    pub(crate) id: Arc<str>,
    pub(crate) dependencies: Vec<(Arc<str>, Arc<str>)>,
}

impl NpmPackage {
    /// The name and version, such as `chalk@5.3.0`.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// Each name that the package imports, with the id of the package that the name stands for.
    pub fn dependencies(&self) -> impl ExactSizeIterator<Item = (&str, &str)> {
        self.dependencies.iter().map(|(name, id)| (&**name, &**id))
    }
}
