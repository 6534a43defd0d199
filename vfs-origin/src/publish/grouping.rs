//! Which small files share a pack.
//!
//! The files are put in the order of their directories, and cut at the widest gap until each part is
//! small enough. A gap is judged by the two paths beside it alone, so a change to one file moves no
//! boundary far from it, and the other packs keep their bytes.

use std::cmp::Reverse;
use std::ops::Range;

use sha2::{Digest, Sha256};

use super::scan::ListedFile;

/// The most that a pack of small files expands to. It is one frame.
const MAX_SIZE: u64 = 1 << 20;

/// Sorts the files of a directory together, before those of its subdirectories.
pub(super) fn position(file: &ListedFile) -> (Vec<&str>, &str) {
    let mut parts: Vec<_> = file.path.split('/').collect();
    let name = parts.pop().unwrap_or_default();
    (parts, name)
}

/// Cuts `files`, which are in the order of their [`position`]s, into the members of each pack.
pub(super) fn groups(files: &[&ListedFile]) -> Vec<Range<usize>> {
    let gaps: Vec<_> = files.windows(2).map(|pair| gap(pair[0], pair[1])).collect();
    let (mut groups, mut pending) = (Vec::new(), Vec::new());
    pending.push(0..files.len());
    while let Some(part) = pending.pop() {
        let size: u64 = files[part.clone()].iter().map(|file| file.size).sum();
        match (part.start + 1..part.end).max_by_key(|&cut| gaps[cut - 1]) {
            Some(cut) if size > MAX_SIZE => pending.extend([cut..part.end, part.start..cut]),
            _ => groups.push(part),
        }
    }
    groups
}

/// The fewer directories two neighbours share, the wider. The digest of the path breaks ties.
fn gap(before: &ListedFile, after: &ListedFile) -> (Reverse<usize>, bool, [u8; 32]) {
    let (from, to) = (position(before).0, position(after).0);
    let shared = from.iter().zip(&to).take_while(|(a, b)| a == b).count();
    (Reverse(shared), from != to, Sha256::digest(&after.path).into())
}
