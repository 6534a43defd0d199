//! What an isolate is made of, and what it may do.

mod builder;
mod fault;
mod layer;
mod net;
mod parse;
mod unique;
mod unknown;
mod write;

use std::collections::{BTreeMap, HashSet};
use std::fmt;
use std::sync::Arc;

use vfs_core::Result;

pub use self::builder::IsolateConfigBuilder;
pub use self::layer::{Layer, LayerKind};
pub use self::net::NetPermission;
use self::unknown::UnknownKey;

/// An isolate's entrypoint, layers, variables and permissions. It is valid by construction.
///
/// The values of variables are secrets: neither `Debug` nor any error shows them.
#[derive(Clone, Debug, Eq)]
pub struct IsolateConfig {
    fields: Arc<Fields>,
    /// `None` unless the config was parsed.
    unknown_keys: Option<Arc<[UnknownKey]>>,
}

/// Unknown keys have no effect, and so make no difference.
impl PartialEq for IsolateConfig {
    fn eq(&self, other: &Self) -> bool {
        self.fields == other.fields
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct Fields {
    entrypoint: String,
    layers: Vec<Layer>,
    inline_layer: Option<String>,
    envs: BTreeMap<String, Secret>,
    net: NetPermission,
}

#[derive(Clone, PartialEq, Eq)]
struct Secret(String);

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}

impl IsolateConfig {
    /// Starts a config with no layer and no variable, which may reach any host.
    pub fn builder(entrypoint: impl Into<String>) -> IsolateConfigBuilder {
        IsolateConfigBuilder::new(entrypoint.into())
    }

    /// Reads and validates a config's JSON, in any Unicode encoding. Unknown keys are ignored, and
    /// named in [`warnings`](Self::warnings).
    ///
    /// # Errors
    ///
    /// The message names the field at fault.
    pub fn parse(json: &[u8]) -> Result<Self> {
        parse::parse(json)
    }

    /// One line for each key that [`parse`](Self::parse) did not know, with the key that it may
    /// have been meant for. Show them: a misspelt `permissions` leaves the network open.
    pub fn warnings(&self) -> impl ExactSizeIterator<Item = String> {
        self.unknown_keys.as_deref().unwrap_or_default().iter().map(UnknownKey::warning)
    }

    /// Refuses what a host can boot with, but what no author can have meant. A config that was built
    /// in code is taken at its word.
    pub(crate) fn refuse_mistakes(&self) -> Result<()> {
        let Some(unknown_keys) = &self.unknown_keys else { return Ok(()) };
        unknown_keys.iter().try_for_each(UnknownKey::refuse_near_miss)?;
        builder::refuse_unusable_values(&self.fields)
    }

    /// Writes the config, **with the values of its variables**, as one line of JSON.
    ///
    /// The line is printable ASCII whatever the variables hold, so it is also a valid header value.
    /// Equal configs give equal bytes.
    pub fn to_json(&self) -> String {
        write::to_json(self)
    }

    /// The specifier at which module loading starts.
    pub fn entrypoint(&self) -> &str {
        &self.fields.entrypoint
    }

    /// The layers of code. The earliest one that has a specifier wins it.
    pub fn layers(&self) -> &[Layer] {
        &self.fields.layers
    }

    /// The layers without repeats, which can win no specifier and would only be decoded again.
    pub(crate) fn distinct_layers(&self) -> Vec<&Layer> {
        let mut seen = HashSet::new();
        self.layers().iter().filter(|&layer| seen.insert(layer)).collect()
    }

    /// The id of the layer that comes with the config, and is not fetched on its own.
    pub fn inline_layer(&self) -> Option<&str> {
        self.fields.inline_layer.as_deref()
    }

    /// The environment variables with their values, in the order of their names.
    pub fn envs(&self) -> impl ExactSizeIterator<Item = (&str, &str)> {
        self.fields.envs.iter().map(|(name, value)| (name.as_str(), value.0.as_str()))
    }

    /// The value of one environment variable.
    pub fn env(&self, name: &str) -> Option<&str> {
        self.fields.envs.get(name).map(|value| value.0.as_str())
    }

    /// The hosts that the isolate may reach.
    pub fn net(&self) -> &NetPermission {
        &self.fields.net
    }
}
