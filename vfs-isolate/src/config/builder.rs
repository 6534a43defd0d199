//! The rules of a config, which parsed and built ones meet in the same place.

use std::sync::Arc;

use vfs_core::{Error, Result};

use super::fault::invalid;
use super::{Fields, IsolateConfig, Layer, NetPermission, Secret};

/// Makes an [`IsolateConfig`]. No step fails: [`build`](Self::build) checks them all.
#[derive(Clone, Debug)]
pub struct IsolateConfigBuilder {
    fields: Fields,
    allowed_hosts: Option<Vec<String>>,
}

impl IsolateConfigBuilder {
    pub(super) fn new(entrypoint: String) -> Self {
        Self { fields: Fields { entrypoint, ..Fields::default() }, allowed_hosts: None }
    }

    /// Adds a layer below those that are there.
    #[must_use]
    pub fn with_layer(mut self, layer: Layer) -> Self {
        self.fields.layers.push(layer);
        self
    }

    /// Names the layer that the origin sends along with the config.
    #[must_use]
    pub fn with_inline_layer(mut self, id: impl Into<String>) -> Self {
        self.fields.inline_layer = Some(id.into());
        self
    }

    /// Sets an environment variable.
    #[must_use]
    pub fn with_env(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.fields.envs.insert(name.into(), Secret(value.into()));
        self
    }

    /// Allows exactly these hosts, and so none if there are none.
    #[must_use]
    pub fn with_allowed_hosts(
        mut self,
        hosts: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        self.allowed_hosts = Some(hosts.into_iter().map(Into::into).collect());
        self
    }

    /// Checks the config.
    ///
    /// # Errors
    ///
    /// The message names the field at fault.
    pub fn build(self) -> Result<IsolateConfig> {
        let Self { mut fields, allowed_hosts } = self;
        if fields.entrypoint.is_empty() {
            return Err(invalid("entrypoint", "is empty"));
        }
        check_layers(&fields)?;
        fields.envs.keys().try_for_each(|name| check_variable_name(name))?;
        if let Some(hosts) = allowed_hosts {
            fields.net = NetPermission::only(&hosts).map_err(not_a_host)?;
        }
        Ok(IsolateConfig { fields: Arc::new(fields), unknown_keys: None })
    }
}

fn check_layers(fields: &Fields) -> Result<()> {
    for (index, layer) in fields.layers.iter().enumerate() {
        for (field, text) in [("id", Some(layer.id())), ("specifier", layer.specifier())] {
            if text == Some("") {
                return Err(invalid(format_args!("layers[{index}].{field}"), "is empty"));
            }
        }
    }
    match &fields.inline_layer {
        Some(id) if fields.layers.iter().all(|layer| layer.id() != id) => {
            Err(invalid("inline_layer", format_args!("is {id:?}, and no layer has that id")))
        }
        _ => Ok(()),
    }
}

pub(super) fn refuse_unusable_values(fields: &Fields) -> Result<()> {
    for (name, Secret(value)) in &fields.envs {
        if name.contains('\0') || value.contains('\0') {
            let field = format_args!("envs.{}", name.escape_debug());
            return Err(invalid(field, "holds a NUL, which no environment variable can"));
        }
    }
    fields.net.unreachable_host().map_or(Ok(()), |host| Err(not_a_host(host)))
}

fn not_a_host(host: &str) -> Error {
    invalid("permissions.net", format_args!("lists {host:?}, which is not a bare host name"))
}

pub(super) fn check_variable_name(name: &str) -> Result<()> {
    match name.split_once('=') {
        // What follows the sign is most likely a value.
        Some((start, _)) => {
            Err(invalid("envs", format_args!("has a name with `=` in it, after {start:?}")))
        }
        None if name.is_empty() => Err(invalid("envs", "has an empty name")),
        None => Ok(()),
    }
}
