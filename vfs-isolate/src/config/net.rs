//! Which hosts an isolate may reach.

use std::net::Ipv6Addr;

use url::{Host, Url};

/// All hosts, which is the default, or exactly those of a list.
///
/// Names compare as in a URL: without case, and in their ASCII form. A listed name allows every
/// port, and neither its subdomains nor names that merely end in it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct NetPermission {
    allowed_hosts: Option<Vec<String>>,
}

impl NetPermission {
    /// Fails with the first of `hosts` that is not a host.
    pub(super) fn only(hosts: &[String]) -> Result<Self, &str> {
        let hosts = hosts.iter().map(|host| canonical(host).ok_or(host.as_str()));
        Ok(Self { allowed_hosts: Some(hosts.collect::<Result<_, _>>()?) })
    }

    /// A listed name that a URL may hold but no resolver answers for, as `a.test,b.test` or
    /// `.a.test`.
    pub(super) fn unreachable_host(&self) -> Option<&str> {
        let is_label = |label: &str| {
            !label.is_empty()
                && label.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte))
        };
        let mut hosts = self.allowed_hosts()?.iter().map(String::as_str);
        hosts.find(|host| !host.starts_with('[') && !host.split_terminator('.').all(is_label))
    }

    /// Whether the isolate may reach `host`, a name or an IP address without a port.
    pub fn allows_host(&self, host: &str) -> bool {
        self.allowed_hosts()
            .is_none_or(|allowed| canonical(host).is_some_and(|host| allowed.contains(&host)))
    }

    /// Whether the isolate may reach the host of `url`. No list allows a URL that has no host.
    ///
    /// Ask again for each redirect.
    pub fn allows_url(&self, url: &str) -> bool {
        let url = Url::parse(url).ok();
        self.allows_host(url.as_ref().and_then(Url::host_str).unwrap_or_default())
    }

    /// The listed hosts in their canonical form, or `None` if all are allowed.
    pub fn allowed_hosts(&self) -> Option<&[String]> {
        self.allowed_hosts.as_deref()
    }
}

fn canonical(host: &str) -> Option<String> {
    let host = match host.parse::<Ipv6Addr>() {
        Ok(address) => Host::Ipv6(address),
        // The URL parser would decode an escape, and a resolver would not. There are no wildcards.
        Err(_) if host.contains(['%', '*']) => return None,
        Err(_) => Host::parse(host).ok()?,
    };
    Some(host.to_string())
}
