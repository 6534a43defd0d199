//! An origin's URL, taken apart.

use std::fmt;
use std::time::SystemTime;

use url::Url;
use url::form_urlencoded::byte_serialize;
use vfs_core::{Error, ErrorKind, Result};

use crate::fetch::Ask;

#[derive(Clone)]
pub(super) struct Address {
    /// Ends in `/`, and keeps whatever else the query had.
    root: Url,
    deployment_parameter: String,
    deployment_id: String,
}

impl Address {
    pub(super) fn parse(url: &str, deployment_parameter: &str) -> Result<Self> {
        // No message repeats the text, which may hold a password.
        let invalid = |fault: String| {
            Error::new(ErrorKind::InvalidInput, format!("the origin's URL {fault}"))
        };
        let mut root = Url::parse(url).map_err(|cause| invalid(format!("is invalid: {cause}")))?;
        if !matches!(root.scheme(), "http" | "https") {
            return Err(invalid("does not start with http:// or https://".into()));
        }
        let (ids, others): (Vec<_>, Vec<_>) =
            root.query_pairs().into_owned().partition(|(name, _)| name == deployment_parameter);
        let deployment_id = match ids.as_slice() {
            [(_, id)] if !id.is_empty() => id.clone(),
            _ => {
                return Err(invalid(format!(
                    "must name one deployment, with ?{deployment_parameter}=ID"
                )));
            }
        };
        if !root.path().ends_with('/') {
            root.set_path(&format!("{}/", root.path()));
        }
        root.set_query(None);
        root.set_fragment(None);
        others.iter().for_each(|(name, value)| append_query(&mut root, name, value));
        Ok(Self { root, deployment_parameter: deployment_parameter.to_owned(), deployment_id })
    }

    pub(super) fn deployment_id(&self) -> &str {
        &self.deployment_id
    }

    /// What tells this origin from others in a cache.
    pub(super) fn namespace(&self) -> &str {
        self.root.as_str()
    }

    pub(super) fn endpoint(&self, path: &str, parameter: Option<(&str, &str)>, ask: Ask) -> Url {
        let mut url = self.root.clone();
        url.set_path(&format!("{}{path}", self.root.path()));
        append_query(&mut url, &self.deployment_parameter, &self.deployment_id);
        if let Some((name, value)) = parameter {
            append_query(&mut url, name, value);
        }
        // Many caches take no orders from a request, and none has a URL that is new.
        if ask == Ask::Afresh {
            let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
            append_query(&mut url, "fresh", &now.as_nanos().to_string());
        }
        url
    }
}

/// Leaves out the user, the password and the rest of the query, any of which may be a secret.
impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (host, path) = (self.root.origin().ascii_serialization(), self.root.path());
        write!(
            f,
            "{host}{path}?{}={}",
            encode(&self.deployment_parameter),
            encode(&self.deployment_id)
        )
    }
}

fn append_query(url: &mut Url, name: &str, value: &str) {
    let earlier = url.query().map(|query| format!("{query}&")).unwrap_or_default();
    url.set_query(Some(&format!("{earlier}{}={}", encode(name), encode(value))));
}

/// A space becomes `%20`, which every server decodes, and not `+`, which only some do.
fn encode(text: &str) -> String {
    byte_serialize(text.as_bytes()).collect::<String>().replace('+', "%20")
}
