//! An S3 client, set up by the environment.

mod container;
mod service;
mod upload;
mod values;

use std::env;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::time::Duration;

use object_store::aws::{AmazonS3Builder, AmazonS3ConfigKey as Key};
use object_store::path::Path;
use object_store::prefix::PrefixStore;
use object_store::{BackoffConfig, ClientConfigKey as ClientKey, ClientOptions, RetryConfig};
use url::Url;
use vfs_core::{Error, ErrorKind, Result};
use vfs_manifest::internal::DEFAULT_MIN_SPEED;

use self::container::ContainerCredentials;
use self::service::Connector;
use self::upload::client_options;
pub(super) use self::upload::plain_client;
use self::values::{invalid, is_on};
use super::location::Connection;
use super::requests::Requests;
use super::uploads::Uploads;

pub(super) fn connect(url: &Url, requests: Requests) -> Result<Connection> {
    let variables = env::vars_os()
        .filter_map(|(name, value)| Some((name.into_string().ok()?, value.into_string().ok()?)));
    connect_with(url, variables, requests)
}

fn connect_with(
    url: &Url,
    variables: impl Iterator<Item = (String, String)>,
    requests: Requests,
) -> Result<Connection> {
    let unsure_deletes = Arc::default();
    let builder = configure(variables, requests, &unsure_deletes)?.with_url(url.as_str());
    let prefix = Path::from_url_path(url.path()).map_err(|cause| invalid("prefix", cause))?;
    let endpoint = endpoint(&builder).unwrap_or_default();
    let identity = format!("s3 {endpoint} {} {prefix}", url.host_str().unwrap_or_default());
    // Listing uploads takes a signed URL, for which the client would ask a metadata address.
    let options = (!is_anonymous(&builder)).then(|| client_options(&builder));
    let bucket = builder.build().map_err(|cause| invalid("settings", cause))?;
    let uploads = options.map(|options| {
        Arc::new(Uploads { bucket: bucket.clone(), prefix: prefix.clone(), options })
    });
    let objects = Arc::new(PrefixStore::new(bucket, prefix));
    Ok(Connection { objects, identity, uploads, unsure_deletes })
}

fn configure(
    variables: impl Iterator<Item = (String, String)>,
    requests: Requests,
    unsure_deletes: &Arc<AtomicU64>,
) -> Result<AmazonS3Builder> {
    // Both of the client's own timeouts would cut off a transfer that is slow but moving: one bounds
    // the whole request, and the other all of an upload. The `Connector` bounds silence instead.
    let mut builder =
        AmazonS3Builder::new().with_client_options(ClientOptions::new().with_timeout_disabled());
    let (mut decided_on_http, mut stall_timeout, mut token) = (false, None, None);
    for (name, value) in variables {
        match setting(&name, &value)? {
            Some((Key::Client(ClientKey::ReadTimeout), value)) => {
                let malformed = |_| {
                    Error::new(
                        ErrorKind::InvalidInput,
                        format!("{name} is not a time, such as 60s"),
                    )
                };
                stall_timeout = Some(humantime::parse_duration(value).map_err(malformed)?);
            }
            Some((key, value)) => {
                decided_on_http |= key == Key::Client(ClientKey::AllowHttp);
                builder = builder.with_config(key, value);
            }
            None if name == "AWS_CONTAINER_AUTHORIZATION_TOKEN" => {
                token = Some(value.trim().to_owned())
            }
            None => {}
        }
    }
    if !decided_on_http && endpoint(&builder).is_some_and(|url| url.starts_with("http:")) {
        builder = builder.with_allow_http(true);
    }
    if let Some(time) = requests.connect_timeout {
        let time = humantime::format_duration(time).to_string();
        builder = builder.with_config(Key::Client(ClientKey::ConnectTimeout), time);
    }
    let connector = Connector {
        stall_timeout: requests.stall_timeout.or(stall_timeout),
        unsure_deletes: Arc::clone(unsure_deletes),
        min_speed: requests.min_speed.unwrap_or(DEFAULT_MIN_SPEED),
    };
    with_credentials(builder.with_retry(retries(requests)).with_http_connector(connector), token)
}

fn retries(requests: Requests) -> RetryConfig {
    let usual = RetryConfig::default();
    RetryConfig {
        backoff: BackoffConfig { max_backoff: Duration::from_secs(2), ..usual.backoff },
        max_retries: requests.max_retries.unwrap_or(40),
        retry_timeout: requests.max_retry_time.unwrap_or(usual.retry_timeout),
    }
}

/// What a variable sets, if anything. The client panics on a value that does not fit into a URL or
/// a header, so such a one is refused here.
fn setting<'a>(name: &str, value: &'a str) -> Result<Option<(Key, &'a str)>> {
    // A file of variables that was saved on Windows leaves a carriage return on each.
    let value = value.trim();
    let key = name.to_ascii_lowercase().parse().ok();
    let Some(key) = key.filter(|_| name.starts_with("AWS_") && !value.is_empty()) else {
        return Ok(None);
    };
    let consists_of = |more: &[u8]| {
        value.bytes().all(|byte| byte.is_ascii_alphanumeric() || more.contains(&byte))
    };
    let expected = match key {
        Key::Endpoint | Key::S3Endpoint if !(consists_of(b":/.-_~%[]") && is_http(value)) => {
            "an http(s) URL"
        }
        Key::Region | Key::DefaultRegion if !consists_of(b"-_") => "a region's name",
        Key::AccessKeyId | Key::Token if !value.bytes().all(|byte| byte.is_ascii_graphic()) => {
            "one word of ASCII"
        }
        _ => return Ok(Some((key, value))),
    };
    Err(Error::new(ErrorKind::InvalidInput, format!("{name} is not {expected}")))
}

fn is_http(url: &str) -> bool {
    (url.starts_with("http://") || url.starts_with("https://")) && Url::parse(url).is_ok()
}

fn endpoint(builder: &AmazonS3Builder) -> Option<String> {
    builder.get_config_value(&Key::S3Endpoint).or_else(|| builder.get_config_value(&Key::Endpoint))
}

fn is_anonymous(builder: &AmazonS3Builder) -> bool {
    builder.get_config_value(&Key::SkipSignature).is_some_and(|skip| is_on(&skip))
}

/// With no other source, the client would try a link-local metadata address, and on most machines
/// fail slowly with an error about that address.
fn with_credentials(builder: AmazonS3Builder, token: Option<String>) -> Result<AmazonS3Builder> {
    const SOURCES: [&[Key]; 4] = [
        &[Key::AccessKeyId, Key::SecretAccessKey],
        &[Key::WebIdentityTokenFile, Key::RoleArn],
        &[Key::ContainerCredentialsRelativeUri],
        &[Key::ContainerCredentialsFullUri, Key::ContainerAuthorizationTokenFile],
    ];
    let is_set = |key: &Key| builder.get_config_value(key).is_some();
    if is_anonymous(&builder) || SOURCES.iter().any(|keys| keys.iter().all(is_set)) {
        return Ok(builder);
    }
    if let Some(url) = builder.get_config_value(&Key::ContainerCredentialsFullUri) {
        let token = token.filter(|token| !token.is_empty());
        return Ok(builder.with_credentials(Arc::new(ContainerCredentials::new(&url, token)?)));
    }
    if is_set(&Key::MetadataEndpoint) {
        return Ok(builder);
    }
    let message = "no S3 credentials: set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or \
                   AWS_METADATA_ENDPOINT for an instance's role";
    Err(Error::new(ErrorKind::InvalidInput, message))
}

#[cfg(test)]
mod tests {
    use super::*;

    const KEYS: &str = "AWS_ACCESS_KEY_ID=id AWS_SECRET_ACCESS_KEY=key";

    fn pairs(variables: &str) -> impl Iterator<Item = (String, String)> {
        let pairs = variables.split(' ').filter_map(|pair| pair.split_once('='));
        pairs.map(|(name, value)| (name.to_owned(), value.to_owned()))
    }

    /// Only settings are looked at: no client is built.
    fn configured(variables: &str) -> Result<AmazonS3Builder> {
        configure(pairs(variables), Requests::default(), &Arc::default())
    }

    /// Connecting sends no request.
    #[test]
    fn unsigned_requests_leave_out_what_would_need_a_signature() {
        for (more, lists_uploads) in [("", true), ("AWS_SKIP_SIGNATURE=1", false)] {
            let variables = format!("{KEYS} AWS_ENDPOINT_URL=http://127.0.0.1:1 {more}");
            let url = Url::parse("s3://bucket").unwrap();
            let connection = connect_with(&url, pairs(&variables), Requests::default()).unwrap();
            assert_eq!(connection.uploads.is_some(), lists_uploads, "{more}");
        }
    }

    #[test]
    fn a_source_of_credentials_must_be_named() {
        let cases = [
            ("", false),
            ("AWS_ACCESS_KEY_ID=id", false),
            ("AWS_ACCESS_KEY_ID= AWS_SECRET_ACCESS_KEY=", false),
            ("AWS_ROLE_ARN=role", false),
            ("AWS_SKIP_SIGNATURE=false", false),
            (KEYS, true),
            ("AWS_ROLE_ARN=role AWS_WEB_IDENTITY_TOKEN_FILE=token", true),
            ("AWS_METADATA_ENDPOINT=http://127.0.0.1:1", true),
            ("AWS_SKIP_SIGNATURE=true", true),
            ("AWS_SKIP_SIGNATURE=1", true),
            ("AWS_SKIP_SIGNATURE=Yes", true),
            ("AWS_CONTAINER_CREDENTIALS_FULL_URI=http://127.0.0.1:1/role", true),
            ("AWS_CONTAINER_CREDENTIALS_FULL_URI=http://example.invalid/role", false),
        ];
        for (variables, accepted) in cases {
            assert_eq!(configured(variables).is_ok(), accepted, "{variables}");
        }
    }

    #[test]
    fn an_http_endpoint_allows_http_unless_that_is_forbidden() {
        let cases = [
            ("AWS_ENDPOINT_URL=http://127.0.0.1:1", "true"),
            ("AWS_ENDPOINT_URL=https://127.0.0.1:1", "false"),
            ("AWS_ENDPOINT_URL=http://127.0.0.1:1 AWS_ALLOW_HTTP=false", "false"),
        ];
        for (variables, allowed) in cases {
            let builder = configured(&format!("{KEYS} {variables}")).unwrap();
            let setting = builder.get_config_value(&Key::Client(ClientKey::AllowHttp));
            assert_eq!(setting.as_deref(), Some(allowed), "{variables}");
        }
    }

    #[test]
    fn a_value_is_trimmed_and_one_that_cannot_be_sent_is_refused_by_name() {
        let cases = [
            ("AWS_REGION", "eu-west-1\r", Ok("eu-west-1")),
            ("AWS_REGION", "EU (Ireland)", Err("AWS_REGION is not a region's name")),
            ("AWS_ENDPOINT_URL", "http://[::1]:9000/", Ok("http://[::1]:9000/")),
            ("AWS_ENDPOINT_URL", "localhost:9000", Err("AWS_ENDPOINT_URL is not an http(s) URL")),
            ("AWS_ENDPOINT", "http://localhost/a b", Err("AWS_ENDPOINT is not an http(s) URL")),
            ("AWS_SESSION_TOKEN", "a\nb", Err("AWS_SESSION_TOKEN is not one word of ASCII")),
        ];
        for (name, value, expected) in cases {
            let outcome =
                setting(name, value).map(|set| set.unwrap().1).map_err(|error| error.to_string());
            assert_eq!(outcome, expected.map_err(str::to_owned));
        }
    }
}
