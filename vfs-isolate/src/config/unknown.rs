//! Keys that a config does not have, and which of its own they may have been meant for.

use vfs_core::Result;

use super::fault::invalid;

/// The keys that matter wherever they stray to, with their right places.
const SETTINGS: [(&str, &str); 5] = [
    ("net", "permissions.net"),
    ("permissions", "permissions"),
    ("envs", "envs"),
    ("inline_layer", "inline_layer"),
    ("entrypoint", "entrypoint"),
];

/// An object of a config.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Place {
    Top,
    Bundle,
    Eszip,
    Permissions,
}

impl Place {
    fn keys(self) -> &'static [&'static str] {
        match self {
            Self::Top => &["entrypoint", "layers", "inline_layer", "envs", "permissions"],
            Self::Bundle => &["kind", "id", "specifier"],
            Self::Eszip => &["kind", "id"],
            Self::Permissions => &["net"],
        }
    }

    pub(super) fn knows(self, key: &str) -> bool {
        self.keys().contains(&key)
    }

    fn meant_by(self, key: &str) -> Option<&'static str> {
        let misspelt = self.keys().iter().copied().find(|known| is_near(key, known));
        // Deno has a permission `env`, which is not the variables.
        let may_stray = |setting| self != Self::Permissions || setting != "envs";
        let mut settings = SETTINGS.into_iter().filter(|&(setting, _)| may_stray(setting));
        misspelt.or_else(|| Some(settings.find(|(setting, _)| is_name_for(key, setting))?.1))
    }
}

#[derive(Debug, PartialEq, Eq)]
pub(super) struct UnknownKey {
    path: String,
    meant: Option<&'static str>,
}

impl UnknownKey {
    pub(super) fn new(path: String, key: &str, place: Place) -> Self {
        Self { path, meant: place.meant_by(key) }
    }

    pub(super) fn warning(&self) -> String {
        let hint = self.meant.map(|meant| format!(": is it meant for `{meant}`?"));
        format!(
            "the config's key `{}` is unknown and ignored{}",
            self.path,
            hint.unwrap_or_default()
        )
    }

    pub(super) fn refuse_near_miss(&self) -> Result<()> {
        let Some(meant) = self.meant else { return Ok(()) };
        Err(invalid(&self.path, format_args!("is an unknown key: is it meant for `{meant}`?")))
    }
}

/// Whether `key` is a slip for `known`, in a place where that belongs.
pub(super) fn is_near(key: &str, known: &str) -> bool {
    is_name_for(key, known) || is_within(1, &letters(key), known)
}

/// Whether `key` stands for `known` anywhere. A short word is too like others to allow for a slip.
fn is_name_for(key: &str, known: &str) -> bool {
    let key = letters(key);
    let mut names = synonyms(known).iter().copied().chain([known]);
    names.any(|name| is_within((name.len() / 5).min(2), &key, name))
}

fn synonyms(known: &str) -> &'static [&'static str] {
    match known {
        "envs" => &["env", "env_vars", "environment", "environment_variables"],
        "inline_layer" => &["inline", "inline_layer_id"],
        "net" => &["network", "networking", "allow_net", "deny_net", "hosts", "allowed_hosts"],
        "permissions" => &["perm", "perms", "permissions_net"],
        _ => &[],
    }
}

fn is_within(edits: usize, key: &str, name: &str) -> bool {
    let name = letters(name);
    key.len().abs_diff(name.len()) <= 4 * edits && strsim::osa_distance(key, &name) <= edits
}

/// What is left of a key without its case and its separators.
fn letters(key: &str) -> String {
    key.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}
