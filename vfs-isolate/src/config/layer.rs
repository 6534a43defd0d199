//! One piece of an isolate's code, as its config names it.

use std::fmt;

use vfs_core::Error;

/// A layer's id and format. Its bytes come from the origin.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Layer {
    id: String,
    /// A bundle has one, and an ESZIP has none.
    specifier: Option<String>,
}

/// The format of a [`Layer`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum LayerKind {
    /// One JavaScript file.
    Bundle,
    /// An archive of modules.
    Eszip,
}

impl Layer {
    /// One JavaScript file, which is imported as `specifier`.
    pub fn bundle(id: impl Into<String>, specifier: impl Into<String>) -> Self {
        Self { id: id.into(), specifier: Some(specifier.into()) }
    }

    /// An ESZIP archive of modules.
    pub fn eszip(id: impl Into<String>) -> Self {
        Self { id: id.into(), specifier: None }
    }

    /// The id, which stands for the same bytes everywhere within one origin.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// The format.
    pub fn kind(&self) -> LayerKind {
        if self.specifier.is_some() { LayerKind::Bundle } else { LayerKind::Eszip }
    }

    /// The specifier of a bundle's one module.
    pub fn specifier(&self) -> Option<&str> {
        self.specifier.as_deref()
    }

    /// Says which layer `error` is about.
    pub(crate) fn blame(&self, error: Error) -> Error {
        error.context(format_args!("layer {:?}", self.id))
    }
}

/// The name that a config uses.
impl fmt::Display for LayerKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Bundle => "bundle",
            Self::Eszip => "eszip",
        })
    }
}
