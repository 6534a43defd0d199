//! Configs, archives and graphs that are built here, and booting from an origin on loopback.

mod archive;
mod boot;
mod config;
mod eszip;
mod graph;
mod mistakes;

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(outcome: vfs_core::Result<T>, cause: &str) {
    let message = outcome.expect_err(cause).to_string();
    assert!(message.contains(cause), "{message:?} does not say {cause:?}");
}
