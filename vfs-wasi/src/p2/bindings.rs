//! Bindings to `wasi:filesystem/types`, on our descriptors and wasmtime-wasi's streams and clocks.

use std::sync::Arc;

pub(super) use self::wasi::filesystem::types;

/// The versions here and in `wit/` must be wasmtime-wasi's, or the linker keeps both and may pick
/// the other.
pub(super) const PREOPENS: &str = "wasi:filesystem/preopens@0.2.12";
pub(super) const TYPES: &str = "wasi:filesystem/types@0.2.12";
pub(super) const STREAMS: &str = "wasi:io/streams@0.2.12";
pub(super) const POLL: &str = "wasi:io/poll@0.2.12";

/// Streams share their descriptor, and keep it open.
#[allow(unreachable_pub, reason = "the generated bindings re-export it")]
pub type Handle = Arc<crate::descriptor::Descriptor>;

wasmtime::component::bindgen!({
    world: "vfs:wasi/host",
    imports: {
        "wasi:filesystem/types.[method]descriptor.create-directory-at": async | trappable,
        "wasi:filesystem/types.[method]descriptor.is-same-object": async | trappable,
        "wasi:filesystem/types.[method]descriptor.link-at": async | trappable,
        "wasi:filesystem/types.[method]descriptor.metadata-hash": async | trappable,
        "wasi:filesystem/types.[method]descriptor.metadata-hash-at": async | trappable,
        "wasi:filesystem/types.[method]descriptor.open-at": async | trappable,
        "wasi:filesystem/types.[method]descriptor.read": async | trappable,
        "wasi:filesystem/types.[method]descriptor.read-directory": async | trappable,
        "wasi:filesystem/types.[method]descriptor.readlink-at": async | trappable,
        "wasi:filesystem/types.[method]descriptor.remove-directory-at": async | trappable,
        "wasi:filesystem/types.[method]descriptor.rename-at": async | trappable,
        "wasi:filesystem/types.[method]descriptor.set-size": async | trappable,
        "wasi:filesystem/types.[method]descriptor.set-times": async | trappable,
        "wasi:filesystem/types.[method]descriptor.set-times-at": async | trappable,
        "wasi:filesystem/types.[method]descriptor.stat": async | trappable,
        "wasi:filesystem/types.[method]descriptor.stat-at": async | trappable,
        "wasi:filesystem/types.[method]descriptor.symlink-at": async | trappable,
        "wasi:filesystem/types.[method]descriptor.sync": async | trappable,
        "wasi:filesystem/types.[method]descriptor.sync-data": async | trappable,
        "wasi:filesystem/types.[method]descriptor.unlink-file-at": async | trappable,
        "wasi:filesystem/types.[method]descriptor.write": async | trappable,
        default: trappable,
    },
    trappable_error_type: { "wasi:filesystem/types.error-code" => super::convert::Failure },
    with: {
        "wasi:io": wasmtime_wasi::p2::bindings::io,
        "wasi:clocks": wasmtime_wasi::p2::bindings::clocks,
        "wasi:filesystem/types.descriptor": Handle,
        "wasi:filesystem/types.directory-entry-stream": super::entries::Entries,
    },
});
