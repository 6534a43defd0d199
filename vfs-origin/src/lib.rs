//! Publishes deployments to an object store, and serves them as an origin.
