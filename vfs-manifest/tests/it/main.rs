//! The manifest, and the client against origins on loopback that behave and misbehave.

mod caching;
mod concurrency;
mod disk;
mod manifest;
mod protocol;
mod ranges;
mod reading;
mod refusals;
mod retries;
mod server;
mod site;
mod tls;
mod verification;
