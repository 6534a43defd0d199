//! Turns a deployment into what a JavaScript host needs to start it: its config, its modules and
//! its files.
//!
//! ```
//! use vfs_isolate::{IsolateConfig, ModuleGraph};
//!
//! let config = IsolateConfig::parse(br#"{
//!     "entrypoint": "file:///main.js",
//!     "layers": [{"kind": "bundle", "id": "app:1", "specifier": "file:///main.js"}],
//!     "permissions": {"net": ["api.example.com"]}
//! }"#)?;
//! assert!(config.net().allows_url("https://API.example.com/v1"));
//! assert!(!config.net().allows_host("example.com"));
//!
//! let modules = ModuleGraph::from_layers(&config, |_layer| Some("console.log(1)".into()))?;
//! assert_eq!(modules.get(config.entrypoint()).unwrap().source(), "console.log(1)");
//! # Ok::<(), vfs_core::Error>(())
//! ```
//!
//! [`boot`] gets all of that from an origin in one call. The engine is the host's own, and so is
//! enforcing the [permission](NetPermission) and handing over the [variables](IsolateConfig::envs).

mod boot;
mod config;
mod contents;
mod eszip;
mod graph;
mod module;
mod vet;

pub use boot::{Isolate, boot};
pub use config::{IsolateConfig, IsolateConfigBuilder, Layer, LayerKind, NetPermission};
pub use graph::ModuleGraph;
pub use module::{Module, ModuleKind, NpmPackage};
pub use vet::vet;
