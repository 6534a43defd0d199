//! Parsing, building and writing manifests.

use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use vfs_core::ErrorKind::{Corrupt, LimitExceeded};
use vfs_core::Result;
use vfs_manifest::{Blob, BlobHasher, Limits, Manifest, ManifestBuilder};

use crate::site::{Ids, MIB, Site, assert_fails, hashed, noise};

const SAMPLE: &str = r#"{"entries": {
  "": {"kind": "directory"},
  "/docs": {"kind": "directory"},
  "/docs/größe 🦀.md": {"kind": "file", "size": 3, "hash": "id"},
  "/latest": {"kind": "symlink", "target": "./docs"}
}}
"#;

fn parse(json: impl AsRef<[u8]>) -> Result<Manifest> {
    Manifest::parse(json.as_ref(), Limits::default())
}

fn with_root(entries: &str) -> String {
    format!(r#"{{"entries": {{"": {{"kind": "directory"}}, {entries}}}}}"#)
}

#[test]
fn a_built_manifest_is_written_in_one_way_and_reads_back() {
    let mut builder = ManifestBuilder::default();
    builder.add_symlink("/latest", "./docs").unwrap();
    builder.add_file("/docs/größe 🦀.md", Blob::new("id", 3)).unwrap();
    builder.add_directory("/docs").unwrap();
    let built = builder.build().unwrap();

    let expected = concat!(
        r#"{"entries":{"":{"kind":"directory"},"/docs":{"kind":"directory"},"#,
        r#""/docs/größe 🦀.md":{"kind":"file","size":3,"hash":"id"},"#,
        r#""/latest":{"kind":"symlink","target":"./docs"}}}"#
    );
    assert_eq!(built.to_json(), expected);
    assert_eq!(parse(SAMPLE).unwrap(), built);
    assert_eq!((built.blob("id"), built.blob("other")), (Some(&Blob::new("id", 3)), None));
}

#[test]
fn a_manifest_reads_the_same_however_it_was_saved() {
    let marked = format!("\u{FEFF}{SAMPLE}");
    let utf16 =
        |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
    let utf32 = |text: &str, order: fn(u32) -> [u8; 4]| {
        text.chars().map(u32::from).flat_map(order).collect()
    };
    let reordered = r#"{"version": [1], "entries": {
        "/latest": {"target": "./docs", "kind": "symlink", "size": null},
        "\/docs\/gr\u00f6\u00dfe \ud83e\udd80.md": {"hash": "id", "mode": {"a": 1}, "size": 3.0, "kind": "file"},
        "/docs/": {"kind": "directory"}, "/": {"kind": "directory"}}, "hash_algorithm": null}"#;
    let forms: [(&str, Vec<u8>); 12] = [
        ("UTF-8 with a mark", marked.clone().into()),
        ("UTF-16LE with a mark", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16BE with a mark", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16LE", utf16(SAMPLE, u16::to_le_bytes)),
        ("UTF-16BE", utf16(SAMPLE, u16::to_be_bytes)),
        ("UTF-32LE with a mark", utf32(&marked, u32::to_le_bytes)),
        ("UTF-32BE with a mark", utf32(&marked, u32::to_be_bytes)),
        ("UTF-32LE", utf32(SAMPLE, u32::to_le_bytes)),
        ("CRLF", SAMPLE.replace('\n', "\r\n").into()),
        ("CR", SAMPLE.replace('\n', "\r").into()),
        ("a DOS end mark", format!("{SAMPLE}\u{1A}").into()),
        ("another order, other keys, escapes and unknown fields", reordered.into()),
    ];
    for (form, bytes) in forms {
        assert_eq!(parse(bytes).expect(form), parse(SAMPLE).unwrap(), "{form}");
    }
}

#[test]
fn a_document_that_is_no_manifest_is_refused_with_the_cause() {
    let cases: [(&[u8], &str); 14] = [
        (b" \n", "it is empty"),
        (b"```json", "Markdown"),
        (b"// note", "a comment"),
        (b"{,", "line 1 column 2"),
        (b"<html>", "HTML"),
        (b"[]", "an object with `entries`"),
        (b"{}", "missing field `entries`"),
        (br#"{"entries": {}, "entries": {}}"#, "duplicate field"),
        (br#"{"entries": {}}"#, "no directory entry for the root"),
        (
            br#"{"entries": {"": {"kind": "symlink", "target": "a"}}}"#,
            "no directory entry for the root",
        ),
        (br#"{"entries": {"": {"kind": "directory"}}} {}"#, "trailing characters"),
        (br#"{"hash_algorithm": "md5"}"#, r#"unknown `hash_algorithm` "md5""#),
        (b"{\n\"gr\xF6\xDFe\"", "line 2 is not valid UTF-8: save the text as UTF-8"),
        (b"\xFF\xFE{\0\n\0}", "line 2 is not valid UTF-16"),
    ];
    for (json, cause) in cases {
        assert_fails(parse(json), Corrupt, cause);
    }
}

#[test]
fn a_bad_entry_is_refused_by_name() {
    let file = |extra: &str| format!(r#"{{"kind": "file", "size": 1, "hash": "x"{extra}}}"#);
    let chunks =
        |size, list| file(&format!(r#", "chunk_digests": {{"size": {size}, "sha256": [{list}]}}"#));
    let cases = [
        ("/no/a", file(""), r#"its parent "/no" has no entry"#),
        ("/f/a", file(""), r#"its parent "/f" is not a directory"#),
        ("/f", file(""), "another entry has the same path"),
        ("/f/", r#"{"kind": "directory"}"#.into(), "another entry has the same path"),
        ("/", r#"{"kind": "directory"}"#.into(), "another entry has the same path"),
        ("a", file(""), "the path does not start with `/`"),
        ("//a", file(""), "the path has an empty name"),
        ("/a/", file(""), "the path has an empty name"),
        ("/.", file(""), "the path has `.` for a name"),
        ("/../a", file(""), "the path has `..` for a name"),
        ("/a\0", file(""), "the path holds a NUL"),
        ("/a", r#"{"kind": "fifo"}"#.into(), r#"unknown kind "fifo""#),
        ("/a", "{}".into(), "missing field `kind`"),
        ("/a", r#"{"kind": "file", "size": 1}"#.into(), "missing field `hash`"),
        ("/a", r#"{"kind": "file", "size": 1, "hash": ""}"#.into(), "the blob id is empty"),
        (
            "/a",
            r#"{"kind": "file", "size": -1, "hash": "y"}"#.into(),
            "invalid type: integer `-1`, expected a whole number of bytes for `size`",
        ),
        ("/a", r#"{"size": 1.5}"#.into(), "invalid value: floating point `1.5`"),
        (
            "/a",
            r#"{"kind": "file", "size": 2, "hash": "x"}"#.into(),
            r#"the blob "x" has two sizes, 1 and 2"#,
        ),
        ("/a", r#"{"kind": "symlink", "target": ""}"#.into(), "the link target is empty"),
        ("/a", chunks(0, ""), "the chunk size 0 is not between"),
        ("/a", chunks(4096, ""), "it has 1 chunks and 0 chunk digests"),
        ("/a", chunks(4096, r#""abc""#), "a digest is not a SHA-256"),
    ];
    for (key, entry, cause) in cases {
        let json = with_root(&format!(r#""/f": {}, {}: {entry}"#, file(""), json!(key)));
        assert_fails(parse(json), Corrupt, &format!("manifest entry {key:?}: {cause}"));
    }
}

#[test]
fn declared_digests_must_be_digests() {
    let json = SAMPLE.replacen('{', r#"{"hash_algorithm": "sha256", "#, 1);
    assert_fails(parse(json), Corrupt, r#"🦀.md": the blob id "id" is not a SHA-256"#);
}

#[test]
fn each_limit_is_exact_and_named() {
    type Setter = fn(Limits, usize) -> Limits;
    let cases: [(Setter, usize, &str); 5] = [
        (|limits, bytes| limits.with_max_manifest_size(bytes as u64), SAMPLE.len(), "the manifest"),
        (Limits::with_max_entries, 4, "the manifest"),
        (Limits::with_max_path_len, "/docs/größe 🦀.md".len(), "the path"),
        (|limits, bytes| limits.with_max_blob_size(bytes as u64), 3, "the file"),
        (Limits::with_max_blob_id_len, 2, "the blob id"),
    ];
    for (set, needed, what) in cases {
        let parse =
            |limit: usize| Manifest::parse(SAMPLE.as_bytes(), set(Limits::default(), limit));
        parse(needed).unwrap();
        assert_fails(
            parse(needed - 1),
            LimitExceeded,
            &format!("{what} is over the limit of {}", needed - 1),
        );
    }
    let link =
        with_root(&format!(r#""/l": {{"kind": "symlink", "target": "{}"}}"#, "a".repeat(4097)));
    assert_fails(parse(link), LimitExceeded, "the link target is over the limit of 4096 bytes");
}

#[test]
fn a_blob_over_a_mebibyte_lists_the_digest_of_each() {
    let sha256 = |bytes: &[u8]| hex::encode(Sha256::digest(bytes));
    for len in [0, 1, MIB, MIB + 1, 2 * MIB, 2 * MIB + 7] {
        let contents = noise(len);
        let mut hasher = BlobHasher::new();
        contents.chunks(100_003).for_each(|piece| hasher.update(piece));
        assert_eq!(hasher.finish(), hashed(&contents));

        let manifest = Site::new(Ids::WithChunkDigests, &[("/f", &contents)]).manifest;
        let mut expected = json!({"kind": "file", "size": len, "hash": sha256(&contents)});
        if len > MIB {
            let digests: Vec<_> = contents.chunks(MIB).map(sha256).collect();
            expected["chunk_digests"] = json!({"size": MIB, "sha256": digests});
        }
        assert_eq!(
            serde_json::from_str::<Value>(&manifest.to_json()).unwrap()["entries"]["/f"],
            expected
        );
        assert_eq!(parse(manifest.to_json()).unwrap(), manifest);
    }
}
