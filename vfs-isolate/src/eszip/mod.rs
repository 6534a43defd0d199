//! Reading ESZIP, Deno's archive of a module graph.

mod checksum;
mod fault;
mod input;
mod npm;
mod sources;
mod v1;
mod v2;

use bytes::Bytes;
use vfs_core::Result;

use self::fault::unsupported;
use self::v2::Version;
use crate::contents::Contents;

pub(crate) fn parse(archive: Bytes) -> Result<Contents> {
    let version = match archive.first_chunk() {
        Some(b"ESZIP_V2") => Version::V2_0,
        Some(b"ESZIP2.1") => Version::V2_1,
        Some(b"ESZIP2.2") => Version::V2_2,
        Some(b"ESZIP2.3") => Version::V2_3,
        Some(magic) if magic.starts_with(b"ESZIP") => {
            return Err(unsupported(magic.escape_ascii()));
        }
        _ => return v1::parse(&archive),
    };
    v2::parse(archive.slice(8..), version).map_err(|error| error.context("invalid ESZIP"))
}
