//! JSON to config. It goes by hand, because serde's messages quote values, and these may be
//! secrets.

use serde_json::{Map, Value};
use vfs_core::{Error, ErrorKind, Result};
use vfs_manifest::protocol::decode_json_text;

use super::builder::check_variable_name;
use super::fault::invalid;
use super::unique::UniqueKeys;
use super::unknown::{self, Place, UnknownKey};
use super::{IsolateConfig, Layer};

pub(super) fn parse(json: &[u8]) -> Result<IsolateConfig> {
    let document = document(json).map_err(|error| error.context("invalid isolate config"))?;
    let root = Field { path: String::new(), value: &document };
    let config = known_fields(&root)?;
    Ok(IsolateConfig { unknown_keys: Some(unknown_keys(&root)?.into()), ..config })
}

fn known_fields(root: &Field<'_>) -> Result<IsolateConfig> {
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

fn unknown_keys(root: &Field<'_>) -> Result<Vec<UnknownKey>> {
    let mut unknown = root.unknown_keys(Place::Top)?;
    for item in root.required("layers")?.items("a list")? {
        let is_bundle = layer(&item)?.specifier().is_some();
        unknown.extend(item.unknown_keys(if is_bundle { Place::Bundle } else { Place::Eszip })?);
    }
    if let Some(permissions) = root.optional("permissions")? {
        unknown.extend(permissions.unknown_keys(Place::Permissions)?);
    }
    Ok(unknown)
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
        if let Some(member) = self.optional(name)? {
            return Ok(member);
        }
        let mut keys = self.object()?.keys();
        let near_miss = keys.find(|key| *key != name && unknown::is_near(key, name));
        let hint = near_miss.map(|key| format!(": is `{}` meant for it?", key.escape_debug()));
        let fault = format_args!("is missing{}", hint.unwrap_or_default());
        Err(invalid(self.member(name, &Value::Null).path, fault))
    }

    /// A key whose value is null says nothing, so nothing is lost by ignoring it.
    fn unknown_keys(&self, place: Place) -> Result<Vec<UnknownKey>> {
        let members = self.object()?.iter();
        let members = members.filter(|(key, value)| !place.knows(key) && !value.is_null());
        let unknown = |(key, value): (&String, &'a Value)| {
            // What follows an `=` is most likely a variable's value.
            let key = key.split('=').next().unwrap_or_default();
            UnknownKey::new(self.member(key, value).path, key, place)
        };
        Ok(members.map(unknown).collect())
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
