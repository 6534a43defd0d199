//! JSON to config. It goes by hand, because serde's messages quote values, and these may be
//! secrets.

use serde_json::{Map, Value};
use vfs_core::{Error, ErrorKind, Result};
use vfs_manifest::protocol::decode_json_text;

use super::builder::{check_variable_name, invalid};
use super::unique::UniqueKeys;
use super::{IsolateConfig, Layer};

pub(super) fn parse(json: &[u8]) -> Result<IsolateConfig> {
    let document = document(json).map_err(|error| error.context("invalid isolate config"))?;
    let root = Field { path: String::new(), value: &document };

    let mut config = IsolateConfig::builder(root.required("entrypoint")?.string()?);
    for item in root.required("layers")?.items("a list")? {
        config = config.with_layer(layer(&item)?);
    }
    if let Some(id) = root.optional("inline_layer")? {
        config = config.with_inline_layer(id.string()?);
    }
    if let Some(envs) = root.optional("envs")? {
        for (name, value) in envs.object()? {
            // A bad name may hold a secret, so it must not get into the path of a bad value.
            check_variable_name(name)?;
            config = config.with_env(name, envs.member(name, value).string()?);
        }
    }
    if let Some(permissions) = root.optional("permissions")?
        && let Some(net) = permissions.optional("net")?
        && let Some(hosts) = allowed_hosts(&net)?
    {
        config = config.with_allowed_hosts(hosts);
    }
    config.build()
}

fn document(json: &[u8]) -> Result<Value> {
    let text = decode_json_text(json)?;
    match serde_json::from_str(&text).and_then(|UniqueKeys| serde_json::from_str(&text)) {
        Ok(document @ Value::Object(_)) => Ok(document),
        Ok(_) => Err(Error::new(ErrorKind::InvalidInput, "it is not a JSON object")),
        Err(cause) => Err(Error::new(ErrorKind::InvalidInput, cause.to_string())),
    }
}

fn layer(item: &Field<'_>) -> Result<Layer> {
    let kind = item.required("kind")?;
    match kind.string()? {
        "bundle" => {
            Ok(Layer::bundle(item.required("id")?.string()?, item.required("specifier")?.string()?))
        }
        "eszip" => Ok(Layer::eszip(item.required("id")?.string()?)),
        other => Err(invalid(
            kind.path,
            format_args!("is the unknown kind {other:?}, not `bundle` or `eszip`"),
        )),
    }
}

fn allowed_hosts<'a>(net: &Field<'a>) -> Result<Option<Vec<&'a str>>> {
    match net.value {
        Value::Bool(all) => Ok((!all).then(Vec::new)),
        _ => net
            .items("true, false or a list of hosts")?
            .iter()
            .map(|host| host.string().map(Some))
            .collect(),
    }
}

/// A value, and the way to it from the top.
struct Field<'a> {
    path: String,
    value: &'a Value,
}

impl<'a> Field<'a> {
    fn member(&self, name: &str, value: &'a Value) -> Self {
        let dot = if self.path.is_empty() { "" } else { "." };
        Self { path: format!("{}{dot}{}", self.path, name.escape_debug()), value }
    }

    /// A member that is null counts as absent.
    fn optional(&self, name: &str) -> Result<Option<Self>> {
        let value = self.object()?.get(name).filter(|value| !value.is_null());
        Ok(value.map(|value| self.member(name, value)))
    }

    fn required(&self, name: &str) -> Result<Self> {
        self.optional(name)?
            .ok_or_else(|| invalid(self.member(name, &Value::Null).path, "is missing"))
    }

    fn object(&self) -> Result<&'a Map<String, Value>> {
        self.value.as_object().ok_or_else(|| invalid(&self.path, "must be an object"))
    }

    fn string(&self) -> Result<&'a str> {
        self.value.as_str().ok_or_else(|| invalid(&self.path, "must be a string"))
    }

    fn items(&self, expected: &str) -> Result<Vec<Self>> {
        let items = self
            .value
            .as_array()
            .ok_or_else(|| invalid(&self.path, format_args!("must be {expected}")))?;
        let item = |(index, value)| Self { path: format!("{}[{index}]", self.path), value };
        Ok(items.iter().enumerate().map(item).collect())
    }
}
