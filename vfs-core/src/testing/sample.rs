//! A tree for tests.

use crate::MemoryFs;

/// A small tree with what backends tend to get wrong: links of every sort, an empty file, an empty
/// directory, names that are not ASCII or start alike, equal files, and a file of several blocks.
pub fn sample_tree() -> MemoryFs {
    let large: Vec<u8> =
        (0..50_000_u32).flat_map(|index| index.wrapping_mul(0x9e37_79b9).to_le_bytes()).collect();
    MemoryFs::new()
        .with_file("hello.txt", "hello\n")
        .with_file("hello.txt.copy", "hello\n")
        .with_file("empty.txt", "")
        .with_file(".hidden", "shh\n")
        .with_file("docs/guide.md", "# Guide\n")
        .with_file("docs/größe 大小.md", "not ASCII\n")
        .with_file("docs/deep/er/large.bin", large)
        .with_file("docs-old", "sorts between docs and its entries\n")
        .with_dir("empty")
        .with_symlink("links/file", "../hello.txt")
        .with_symlink("links/dir", "../docs")
        .with_symlink("links/absolute", "/docs/guide.md")
        .with_symlink("links/dangling", "nowhere")
        .with_symlink("links/cycle", "cycle")
        .with_symlink("links/here", ".")
}
