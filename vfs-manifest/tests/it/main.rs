//! The manifest, and the client against origins on loopback that behave and misbehave.

mod ahead;
mod caching;
mod concurrency;
mod disk;
mod manifest;
mod packs;
mod protocol;
mod ranges;
mod reading;
mod recovery;
mod refusals;
mod retries;
mod server;
mod site;
mod tls;
mod verification;
