//! What one layer provides, or a stack of them, before redirects are followed.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use bytes::Bytes;
use vfs_core::Result;

use super::{Module, NpmPackage};
use crate::{Layer, eszip};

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
    ImportMap(Bytes),
}

impl Contents {
    pub(crate) fn of_layer(layer: &Layer, bytes: Bytes) -> Result<Self> {
        let Some(specifier) = layer.specifier() else { return eszip::parse(bytes) };
        let module = Module::javascript(specifier.into(), bytes);
        Ok(Self {
            entries: [(module.specifier.clone(), Entry::Module(module))].into(),
            ..Self::default()
        })
    }

    /// Adds what `lower` has and `self` does not.
    pub(super) fn over(mut self, mut lower: Self) -> Self {
        lower.entries.append(&mut self.entries);
        lower.npm_requirements.append(&mut self.npm_requirements);
        lower.npm_packages.append(&mut self.npm_packages);
        lower
    }

    /// The module that each specifier leads to.
    ///
    /// Going backwards from the modules visits each redirect once, however long the chains are, and
    /// never comes to one that is in a cycle or leads nowhere.
    pub(super) fn resolve(&self) -> HashMap<Arc<str>, Module> {
        let mut redirects_to: HashMap<_, Vec<_>> = HashMap::new();
        let mut pending = Vec::new();
        for (specifier, entry) in &self.entries {
            match entry {
                Entry::Module(module) => pending.push((specifier, module)),
                Entry::Redirect(target) => redirects_to.entry(target).or_default().push(specifier),
                Entry::ImportMap(_) => {}
            }
        }
        let mut resolved = HashMap::with_capacity(pending.len());
        while let Some((specifier, module)) = pending.pop() {
            resolved.insert(specifier.clone(), module.clone());
            pending.extend(
                redirects_to.remove(specifier).into_iter().flatten().map(|from| (from, module)),
            );
        }
        resolved
    }
}
