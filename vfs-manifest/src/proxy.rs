//! The proxy that the environment names, read as curl reads it.
//!
//! reqwest's own reading prefers the uppercase variables, sends an IP address to the proxy in spite
//! of `no_proxy=*`, and goes round a proxy whose scheme it does not know.

use std::env;

use vfs_core::{Error, ErrorKind, Result};

/// reqwest's list of exceptions that has every host.
const EVERY_HOST: &str = "*,0.0.0.0/0,::/0";

/// A proxy, in the forms that reqwest takes. It has no `Debug`, since the URL may hold a password.
#[expect(missing_debug_implementations)]
pub struct Proxy {
    /// Where it is.
    pub url: String,
    /// The hosts that are reached without it.
    pub exceptions: String,
}

impl Proxy {
    /// The proxy for HTTPS, or for plain HTTP.
    pub fn from_env(is_secure: bool) -> Result<Option<Self>> {
        Self::from_variables(is_secure, |name| env::var(name).ok())
    }

    /// The same for reqwest's builder.
    pub fn into_reqwest(self) -> reqwest::Result<reqwest::Proxy> {
        Ok(reqwest::Proxy::all(self.url)?.no_proxy(reqwest::NoProxy::from_string(&self.exceptions)))
    }

    fn from_variables(
        is_secure: bool,
        get: impl Fn(&str) -> Option<String>,
    ) -> Result<Option<Self>> {
        let own: &[_] = match is_secure {
            true => &["https_proxy", "HTTPS_PROXY"],
            // In a CGI program, whoever sends a request can set the uppercase one.
            false if get("REQUEST_METHOD").is_some() => &["http_proxy"],
            false => &["http_proxy", "HTTP_PROXY"],
        };
        let Some((name, value)) =
            first_set(own, &get).or(first_set(&["all_proxy", "ALL_PROXY"], &get))
        else {
            return Ok(None);
        };
        let exceptions = exceptions(&get);
        let (scheme, rest) = value.split_once("://").unwrap_or(("http", &value));
        let url = match scheme.to_ascii_lowercase().as_str() {
            // Whatever the variable holds, it is not used.
            _ if exceptions == EVERY_HOST => "http://proxy.invalid".to_owned(),
            "socks" => format!("socks4://{rest}"),
            known @ ("http" | "https" | "socks4" | "socks4a" | "socks5" | "socks5h") => {
                format!("{known}://{rest}")
            }
            _ => String::new(),
        };
        if url::Url::parse(&url).is_err() {
            let message = format!("{name} is not the URL of an HTTP, HTTPS or SOCKS proxy");
            return Err(Error::new(ErrorKind::InvalidInput, message));
        }
        Ok(Some(Self { url, exceptions }))
    }
}

/// Whether `no_proxy` turns every proxy off.
pub(crate) fn is_turned_off() -> bool {
    exceptions(&|name| env::var(name).ok()) == EVERY_HOST
}

fn exceptions(get: &impl Fn(&str) -> Option<String>) -> String {
    let (_, list) = first_set(&["no_proxy", "NO_PROXY"], get).unwrap_or_default();
    let hosts = list.split([',', ' ', '\t']).map(|host| host.trim_matches(['.', '[', ']']));
    let hosts: Vec<_> = hosts.filter(|host| !host.is_empty()).collect();
    if hosts.contains(&"*") { EVERY_HOST.to_owned() } else { hosts.join(",") }
}

fn first_set<'a>(
    names: &[&'a str],
    get: &impl Fn(&str) -> Option<String>,
) -> Option<(&'a str, String)> {
    let value = |name| Some(get(name)?.trim().to_owned()).filter(|value| !value.is_empty());
    names.iter().find_map(|&name| Some((name, value(name)?)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_variables_are_read_as_curl_reads_them() {
        let cases = [
            ("", true, Ok(None)),
            ("http_proxy=a:1", true, Ok(None)),
            ("http_proxy=a:1;HTTP_PROXY=b:1", false, Ok(Some(("http://a:1", "")))),
            ("http_proxy=;ALL_PROXY=SOCKS5H://b", false, Ok(Some(("socks5h://b", "")))),
            ("HTTP_PROXY=a:1;REQUEST_METHOD=GET", false, Ok(None)),
            (
                "all_proxy=a;no_proxy=.x. y,[::1];NO_PROXY=z",
                true,
                Ok(Some(("http://a", "x,y,::1"))),
            ),
            ("https_proxy=ftp://user:secret@a", true, Err("https_proxy is not the URL of an")),
            (
                "https_proxy=ftp://a;NO_PROXY=*",
                true,
                Ok(Some(("http://proxy.invalid", EVERY_HOST))),
            ),
        ];
        for (variables, is_secure, expected) in cases {
            let pairs = || variables.split(';').filter_map(|pair| pair.split_once('='));
            let get = |name: &str| pairs().find(|pair| pair.0 == name).map(|pair| pair.1.into());
            match (Proxy::from_variables(is_secure, get), expected) {
                (Ok(proxy), Ok(expected)) => {
                    let found = proxy.as_ref().map(|proxy| (&*proxy.url, &*proxy.exceptions));
                    assert_eq!(found, expected, "{variables}");
                }
                (Err(error), Err(start)) => assert!(error.to_string().starts_with(start)),
                _ => panic!("{variables}"),
            }
        }
    }
}
