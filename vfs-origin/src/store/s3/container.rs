//! Credentials from `AWS_CONTAINER_CREDENTIALS_FULL_URI`, with a token in a variable or with none.
//! `object_store` reads that address only with a token in a file.

use std::fmt;
use std::net::Ipv4Addr;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use object_store::CredentialProvider;
use object_store::aws::AwsCredential;
use serde::Deserialize;
use tokio::sync::Mutex;
use url::{Host, Url};
use vfs_core::host::unblock;
use vfs_core::{Error, ErrorKind, Result, async_trait};
use vfs_manifest::reqwest::header::AUTHORIZATION;

/// Credentials are renewed this long before they expire, and after this long if they do not say.
const MARGIN: Duration = Duration::from_secs(300);
const TIMEOUT: Duration = Duration::from_secs(5);
const TRIES: u32 = 3;
/// The agents of ECS and of EKS.
const AGENTS: [Ipv4Addr; 2] = [Ipv4Addr::new(169, 254, 170, 2), Ipv4Addr::new(169, 254, 170, 23)];

pub(super) struct ContainerCredentials {
    url: Url,
    token: Option<String>,
    /// With the time at which to renew them.
    held: Mutex<Option<(Arc<AwsCredential>, SystemTime)>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Reply {
    access_key_id: String,
    secret_access_key: String,
    token: Option<String>,
    expiration: Option<String>,
}

impl ContainerCredentials {
    /// As in Amazon's own clients, the token goes in the clear only to the machine or its agent.
    pub(super) fn new(url: &str, token: Option<String>) -> Result<Self> {
        let is_near = |host: Host<&str>| match host {
            Host::Domain(name) => name == "localhost",
            Host::Ipv4(address) => address.is_loopback() || AGENTS.contains(&address),
            Host::Ipv6(address) => address.is_loopback() || address.to_string() == "fd00:ec2::23",
        };
        let url = Url::parse(url).ok().filter(|url| match url.scheme() {
            "http" => url.host().is_some_and(is_near),
            scheme => scheme == "https",
        });
        let message = "AWS_CONTAINER_CREDENTIALS_FULL_URI is neither an HTTPS URL nor a local one";
        let url = url.ok_or_else(|| Error::new(ErrorKind::InvalidInput, message))?;
        Ok(Self { url, token, held: Mutex::default() })
    }

    async fn fetch(&self) -> Result<(Arc<AwsCredential>, SystemTime)> {
        let failed =
            || Error::new(ErrorKind::Unavailable, "cannot get the container's credentials");
        let builder = vfs_manifest::client_builder().no_proxy().timeout(TIMEOUT);
        let builder =
            if self.url.scheme() == "http" { builder.tls_certs_only([]) } else { builder };
        let client = unblock(|| Ok(builder.build())).await?;
        let body = async {
            let request = client?.get(self.url.clone());
            let request = self
                .token
                .iter()
                .fold(request, |request, token| request.header(AUTHORIZATION, token));
            request.send().await?.error_for_status()?.bytes().await
        };
        let body = body.await.map_err(|cause| failed().with_source(cause.without_url()))?;
        // The cause's own text may quote a secret.
        let reply = serde_json::from_slice(&body).ok().filter(Reply::fits_headers);
        let reply = reply.ok_or_else(|| failed().with_source("the reply is malformed"))?;
        let expiry = reply.expiration.and_then(|time| humantime::parse_rfc3339_weak(&time).ok());
        let renewal = expiry.map_or(SystemTime::now() + MARGIN, |time| time - MARGIN);
        let (key_id, secret_key) = (reply.access_key_id, reply.secret_access_key);
        Ok((Arc::new(AwsCredential { key_id, secret_key, token: reply.token }), renewal))
    }
}

impl Reply {
    /// The signer panics on what does not.
    fn fits_headers(&self) -> bool {
        let mut words = self.token.iter().chain([&self.access_key_id]);
        words.all(|word| word.bytes().all(|byte| byte.is_ascii_graphic()))
    }
}

#[async_trait]
impl CredentialProvider for ContainerCredentials {
    type Credential = AwsCredential;

    async fn get_credential(&self) -> object_store::Result<Arc<AwsCredential>> {
        let mut held = self.held.lock().await;
        if let Some((credential, _)) = held.as_ref().filter(|held| SystemTime::now() < held.1) {
            return Ok(credential.clone());
        }
        let mut fetched = self.fetch().await;
        for tries in 1..TRIES {
            if fetched.is_err() {
                tokio::time::sleep(Duration::from_millis(200) * tries).await;
                fetched = self.fetch().await;
            }
        }
        let failed =
            |error: Error| object_store::Error::Generic { store: "S3", source: error.into() };
        Ok(held.insert(fetched.map_err(failed)?).0.clone())
    }
}

impl fmt::Debug for ContainerCredentials {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ContainerCredentials").finish_non_exhaustive()
    }
}
