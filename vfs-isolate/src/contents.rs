//! What one layer provides, or a stack of them, before redirects are followed.

use std::collections::BTreeMap;
use std::sync::Arc;

use bytes::Bytes;

use crate::module::{Module, NpmPackage};

#[derive(Default)]
pub(crate) struct Contents {
    pub(crate) entries: BTreeMap<Arc<str>, Entry>,
    /// The id of the package that each requirement was resolved to.
    pub(crate) npm_requirements: BTreeMap<Arc<str>, Arc<str>>,
    pub(crate) npm_packages: BTreeMap<Arc<str>, NpmPackage>,
}

pub(crate) enum Entry {
    Module(Module),
    Redirect(Arc<str>),
    /// An import map that may have comments, and so cannot be imported.
    ImportMap(Bytes),
    /// An import map in plain JSON, which can be imported too.
    ImportMapModule(Module),
}

impl Contents {
    /// Adds what `lower` has and `self` does not.
    pub(crate) fn over(mut self, mut lower: Self) -> Self {
        lower.entries.append(&mut self.entries);
        lower.npm_requirements.append(&mut self.npm_requirements);
        lower.npm_packages.append(&mut self.npm_packages);
        lower
    }
}

impl Entry {
    pub(crate) fn module(&self) -> Option<&Module> {
        match self {
            Self::Module(module) | Self::ImportMapModule(module) => Some(module),
            Self::Redirect(_) | Self::ImportMap(_) => None,
        }
    }

    pub(crate) fn import_map(&self) -> Option<&Bytes> {
        match self {
            Self::ImportMap(source) | Self::ImportMapModule(Module { source, .. }) => Some(source),
            Self::Module(_) | Self::Redirect(_) => None,
        }
    }
}
