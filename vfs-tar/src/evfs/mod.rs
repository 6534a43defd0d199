//! The `.evfs` bundle: a tar of an index, blocks and a note for people. docs/evfs.md specifies it.

mod envelope;
mod members;
mod read;
#[rustfmt::skip]
#[allow(unsafe_code, unreachable_pub, dead_code, clippy::all, clippy::undocumented_unsafe_blocks, reason = "generated")]
mod schema_generated;
mod write;

pub(crate) use members::{Members, read_ahead, would_be_taken_for_one};
pub(crate) use read::load;
use schema_generated::evfs as schema;
pub(crate) use write::Writer;

const METADATA: &[u8] = b"metadata.cfb";
const DATA: &[u8] = b"fsdata.tar.lz4";
const ARTIFACTS: &[u8] = b"artifacts.json.gz";

/// The magic number and the descriptor, which come before the data member's first block.
const FRAME_HEADER: u64 = 7;
