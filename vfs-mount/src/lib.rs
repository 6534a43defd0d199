//! One file tree for a host runtime's guests, composed from bundles, host directories and remote deployments.
