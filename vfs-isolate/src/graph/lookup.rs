//! From a specifier to its module, through redirects and other spellings of a URL.

use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

use url::Url;

use crate::contents::{Contents, Entry};
use crate::module::Module;

pub(super) struct Lookup {
    pub(super) contents: Contents,
    resolved: HashMap<Arc<str>, Module>,
    /// The specifiers that are not written as a URL parser would write them, by that form. Most
    /// graphs are never asked for one.
    respelt: OnceLock<HashMap<String, Arc<str>>>,
}

impl Lookup {
    pub(super) fn new(contents: Contents) -> Self {
        let unresolved = Self { contents, resolved: HashMap::new(), respelt: OnceLock::new() };
        Self { resolved: unresolved.resolve(), ..unresolved }
    }

    pub(super) fn get(&self, specifier: &str) -> Option<&Module> {
        self.resolved.get(specifier).or_else(|| self.resolved.get(self.as_stored(specifier)?))
    }

    /// The specifier of the entry that has this text or, failing that, is the same URL.
    fn as_stored(&self, specifier: &str) -> Option<&Arc<str>> {
        let exactly = |text: &str| self.contents.entries.get_key_value(text).map(|(key, _)| key);
        exactly(specifier).or_else(|| {
            let url = Url::parse(specifier).ok()?;
            exactly(url.as_str()).or_else(|| self.respelt().get(url.as_str()))
        })
    }

    fn respelt(&self) -> &HashMap<String, Arc<str>> {
        let respell = |specifier: &Arc<str>| {
            let url = String::from(Url::parse(specifier).ok()?);
            (*url != **specifier).then(|| (url, specifier.clone()))
        };
        self.respelt.get_or_init(|| self.contents.entries.keys().filter_map(respell).collect())
    }

    /// The module that each specifier leads to.
    ///
    /// Going backwards from the modules visits each redirect once, however long the chains are, and
    /// never comes to one that is in a cycle or leads nowhere.
    fn resolve(&self) -> HashMap<Arc<str>, Module> {
        let mut redirects_to: HashMap<_, Vec<_>> = HashMap::new();
        let mut pending = Vec::new();
        for (specifier, entry) in &self.contents.entries {
            if let Entry::Redirect(target) = entry
                && let Some(target) = self.as_stored(target)
            {
                redirects_to.entry(target).or_default().push(specifier);
            }
            pending.extend(entry.module().map(|module| (specifier, module)));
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
