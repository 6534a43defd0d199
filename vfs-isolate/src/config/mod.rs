//! What an isolate is made of, and what it may do.

mod builder;
mod layer;
mod net;
mod parse;
mod unique;
mod write;

use std::collections::{BTreeMap, HashSet};
use std::fmt;
use std::sync::Arc;

use vfs_core::Result;

pub use self::builder::IsolateConfigBuilder;
pub use self::layer::{Layer, LayerKind};
pub use self::net::NetPermission;

/// An isolate's entrypoint, layers, variables and permissions. It is valid by construction.
///
/// The values of variables are secrets: neither `Debug` nor any error shows them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct IsolateConfig(Arc<Fields>);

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

    /// Reads and validates a config's JSON, in any Unicode encoding. Unknown fields are ignored.
    ///
    /// # Errors
    ///
    /// The message names the field at fault.
    pub fn parse(json: &[u8]) -> Result<Self> {
        parse::parse(json)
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
        &self.0.entrypoint
    }

    /// The layers of code. The earliest one that has a specifier wins it.
    pub fn layers(&self) -> &[Layer] {
        &self.0.layers
    }

    /// The layers without repeats, which can win no specifier and would only be decoded again.
    pub(crate) fn distinct_layers(&self) -> Vec<&Layer> {
        let mut seen = HashSet::new();
        self.layers().iter().filter(|&layer| seen.insert(layer)).collect()
    }

    /// The id of the layer that comes with the config, and is not fetched on its own.
    pub fn inline_layer(&self) -> Option<&str> {
        self.0.inline_layer.as_deref()
    }

    /// The environment variables with their values, in the order of their names.
    pub fn envs(&self) -> impl ExactSizeIterator<Item = (&str, &str)> {
        self.0.envs.iter().map(|(name, value)| (name.as_str(), value.0.as_str()))
    }

    /// The value of one environment variable.
    pub fn env(&self, name: &str) -> Option<&str> {
        self.0.envs.get(name).map(|value| value.0.as_str())
    }

    /// The hosts that the isolate may reach.
    pub fn net(&self) -> &NetPermission {
        &self.0.net
    }
}
