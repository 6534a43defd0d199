//! Publishing to real stores, and serving them on loopback.

#[cfg(feature = "serve")]
mod access;
mod collecting;
#[cfg(feature = "serve")]
mod connections;
mod doubles;
#[cfg(feature = "serve")]
mod http;
mod layers;
mod layout;
mod opening;
mod packs;
mod publishing;
#[cfg(feature = "serve")]
mod server;
mod upkeep;
