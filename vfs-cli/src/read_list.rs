//! The file of guest paths that `--record-reads` writes and `--prefetch` reads.

use std::path::Path;

use anyhow::Context;
use tokio::io::AsyncReadExt;
use vfs_mount::{MountTable, ReadOnlyFsExt};

use crate::output;

/// A file named by mistake may have no end.
const MAX_SIZE: u64 = 64 << 20;

/// Starts to fetch the files that `list` names. It may be stale, so a path that is gone is no error.
pub(crate) async fn prefetch(table: &MountTable, list: &Path) -> anyhow::Result<()> {
    let text =
        read(list).await.with_context(|| format!("cannot read the list {}", list.display()))?;
    let lines = text
        .split(|byte| matches!(byte, b'\n' | b'\r' | 0))
        .filter(|line| !tidied(line).is_empty());
    let (mut files, mut is_empty) = (Vec::new(), true);
    for line in lines {
        is_empty = false;
        for path in [line, tidied(line)] {
            if table.metadata(path).await.is_ok_and(|found| found.is_file()) {
                files.push(path);
                break;
            }
        }
    }
    if files.is_empty() && !is_empty {
        let list = list.display();
        output::note(format_args!("warning: no line of {list} is the guest path of a file"));
    }
    table.prefetch_files(files).await;
    Ok(())
}

/// Without what an editor or a spreadsheet puts around a value.
fn tidied(line: &[u8]) -> &[u8] {
    let line = line.strip_suffix(b"\x1a").unwrap_or(line).trim_ascii();
    line.strip_prefix(b"\"").and_then(|line| line.strip_suffix(b"\"")).unwrap_or(line)
}

/// The bytes as they are, since a name need not be text, unless a mark says that they are UTF-16.
async fn read(list: &Path) -> anyhow::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    tokio::fs::File::open(list).await?.take(MAX_SIZE + 1).read_to_end(&mut bytes).await?;
    anyhow::ensure!(bytes.len() as u64 <= MAX_SIZE, "it has over {} MiB", MAX_SIZE >> 20);
    let utf16 = |units: &[u8], unit: fn([u8; 2]) -> u16| {
        let units: Vec<_> = units.as_chunks().0.iter().copied().map(unit).collect();
        String::from_utf16_lossy(&units).into_bytes()
    };
    Ok(match &bytes[..] {
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [0xEF, 0xBB, 0xBF, rest @ ..] => rest.to_vec(),
        _ => bytes,
    })
}
