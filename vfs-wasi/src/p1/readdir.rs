//! `fd_readdir`: a listing as a run of `dirent` records, which the guest reads a buffer at a time.

use vfs_mount::DirEntry;
use wiggle::GuestMemory;

use super::convert::filetype;
use super::memory::Buffers;
use super::outcome::Result;
use super::table::Open;

/// A cookie is a place in the descriptor's listing. Cookie 0 lists afresh, which is what
/// `rewinddir` means. Any other goes on in the same listing, so a guest that removes what it reads
/// misses nothing.
pub(super) async fn read(
    open: &mut Open,
    memory: &mut GuestMemory<'_>,
    mut buffer: Buffers,
    cookie: u64,
) -> Result<u32> {
    let listing = match open.listing.take().filter(|_| cookie != 0) {
        Some(listing) => listing,
        None => open.descriptor.dir()?.list_with_dots().await?,
    };
    let entries = open.listing.insert(listing).entries();
    let first = usize::try_from(cookie).unwrap_or(usize::MAX).min(entries.len());

    // Anything less than a full buffer means the end, so the last record is cut rather than left
    // out.
    let mut records = Vec::new();
    for (entry, next) in entries[first..].iter().zip(first as u64 + 1..) {
        if records.len() >= buffer.remaining() {
            break;
        }
        encode(entry, next, &mut records);
    }
    buffer.fill(memory, &records)?;
    Ok(buffer.used())
}

fn encode(entry: &DirEntry, next_cookie: u64, records: &mut Vec<u8>) {
    let name = entry.name();
    records.extend_from_slice(&next_cookie.to_le_bytes());
    records.extend_from_slice(&entry.metadata().id().to_le_bytes());
    records.extend_from_slice(&(name.len() as u32).to_le_bytes());
    records.extend_from_slice(&[filetype(entry.metadata().kind()) as u8, 0, 0, 0]);
    records.extend_from_slice(name);
}
