//! Reading one archive.

use serde_json::json;
use vfs_isolate::{ModuleGraph, ModuleKind};

use crate::archive::{Archive, NONE, SHA256, XXH3};
use crate::assert_refused;

fn verified_forms() -> [Archive; 6] {
    [
        Archive::new("ESZIP_V2", &[], SHA256),
        Archive::new("ESZIP2.1", &[], SHA256),
        Archive::new("ESZIP2.2", &[0, 1, 1, 32], SHA256),
        Archive::new("ESZIP2.2", &[0, 2], XXH3),
        Archive::new("ESZIP2.3", &[0, 1], SHA256),
        Archive::new("ESZIP2.3", &[9, 9, 1, 8, 0, 2], XXH3),
    ]
}

fn unverified_forms() -> [Archive; 3] {
    [
        Archive::new("ESZIP2.2", &[], NONE),
        Archive::new("ESZIP2.3", &[0, 0, 1, 0], NONE),
        Archive::new("ESZIP2.3", &[0, 77, 1, 3], |_| vec![1, 2, 3]),
    ]
}

fn filled(archive: Archive) -> Archive {
    let archive = archive
        .script("file:///main.ts", "replaced")
        .module("file:///main.ts", 0, "main", "the map")
        .script("not a URL", "")
        .module("file:///data.json", 1, "1234", "")
        .module("file:///deno.jsonc", 2, "{}", "")
        .module("file:///blob", 3, "opaque", "")
        .module("file:///math.wasm", 4, "\0asm", "")
        .redirect("file:///old.ts", "file:///main.ts");
    if archive.magic == "ESZIP_V2" {
        return archive;
    }
    archive.requirement("a@^1", 0).package("a@1.2.0", &[("alias", 1)]).package("b@2.0.0", &[])
}

#[test]
fn every_version_and_checksum_reads_alike() {
    for archive in verified_forms().into_iter().chain(unverified_forms()).map(filled) {
        let graph = ModuleGraph::from_eszip(archive.finish()).expect(archive.magic);
        let modules: Vec<_> = graph
            .iter()
            .map(|module| (module.specifier(), module.kind(), &module.source()[..]))
            .collect();
        let expected: [(_, _, &[u8]); 5] = [
            ("file:///blob", ModuleKind::Opaque, b"opaque"),
            ("file:///data.json", ModuleKind::Json, b"1234"),
            ("file:///main.ts", ModuleKind::JavaScript, b"main"),
            ("file:///math.wasm", ModuleKind::Wasm, b"\0asm"),
            ("not a URL", ModuleKind::JavaScript, b""),
        ];
        assert_eq!(modules, expected);
        assert_eq!(graph.get("file:///old.ts").unwrap().source_map().unwrap(), "the map");
        assert_eq!(graph.get("file:///data.json").unwrap().source_map(), None);
        assert_eq!(graph.get("file:///deno.jsonc"), None);
        assert!(graph.import_maps().eq([("file:///deno.jsonc", &"{}".into())]));
    }
}

#[test]
fn npm_requirements_and_packages_refer_to_each_other_by_id() {
    for archive in verified_forms().into_iter().skip(1).map(filled) {
        let graph = ModuleGraph::from_eszip(archive.finish()).unwrap();
        assert!(graph.npm_requirements().eq([("a@^1", "a@1.2.0")]));
        let packages =
            graph.npm_packages().map(|package| (package.id(), package.dependencies().collect()));
        assert_eq!(
            packages.collect::<Vec<_>>(),
            [("a@1.2.0", vec![("alias", "b@2.0.0")]), ("b@2.0.0", vec![])]
        );
        assert_eq!(graph.get("a@^1"), None);
    }
}

#[test]
fn sources_are_slices_of_the_archive() {
    let bytes = filled(Archive::latest()).finish();
    let graph = ModuleGraph::from_eszip(bytes.clone()).unwrap();
    assert!(
        bytes.as_ptr_range().contains(&graph.get("file:///main.ts").unwrap().source().as_ptr())
    );
}

#[test]
fn a_change_to_any_byte_after_the_magic_is_noticed() {
    for bytes in verified_forms().map(|archive| filled(archive).finish()) {
        for place in 8..bytes.len() {
            let mut damaged = bytes.to_vec();
            // This turns one known checksum into the other: an unknown one would be read
            // unverified.
            damaged[place] ^= 0b11;
            assert!(ModuleGraph::from_eszip(damaged).is_err(), "byte {place} of {}", bytes.len());
        }
    }
}

#[test]
fn an_archive_cut_anywhere_is_refused() {
    for bytes in verified_forms()
        .into_iter()
        .chain(unverified_forms())
        .map(|archive| filled(archive).finish())
    {
        for len in 0..bytes.len() {
            assert_refused(
                ModuleGraph::from_eszip(bytes.slice(..len)),
                if len < 8 { "not an ESZIP" } else { "cut short" },
            );
        }
    }
}

#[test]
fn a_malformed_archive_is_refused_with_the_cause() {
    let plain = || Archive::new("ESZIP2.3", &[], NONE).script("a", "abcdef");
    let huge = u32::MAX as usize;
    let cases = [
        (
            Archive::new("ESZIP2.4", &[], NONE),
            "version ESZIP2.4, and this build reads 1 and 2 to 2.3",
        ),
        (Archive::new("ESZIP2.2", &[0, 77], NONE), "the checksum 77 is unknown"),
        (Archive::new("ESZIP2.2", &[0, 1, 1, 0], NONE), "does not have digests of 0 bytes"),
        (Archive::new("ESZIP2.2", &[0], NONE), "a key has no value"),
        (
            Archive::new("ESZIP2.2", &[0, 2], SHA256),
            "the options section: its digest does not match",
        ),
        (plain().entry("b", 3, &[]), r#"entry "b": unknown entry kind 3"#),
        (plain().entry(b"\xFF", 0, &[]), "not UTF-8"),
        (plain().module("b", 5, "", ""), r#"entry "b": unknown module type 5"#),
        (plain().module_at("b", 0, [[huge, huge], [0, 0]]), "the source: it lies outside"),
        (plain().module_at("b", 0, [[0, 0], [0, 1]]), "the source map: it lies outside"),
        (plain().module_at("b", 0, [[1, 5], [0, 0]]), "it overlaps another"),
        (plain().requirement("b@1", 0), "there is no npm package 0"),
        (plain().package("b@1", &[("c", huge)]), "there is no npm package 4294967295"),
    ];
    for (archive, cause) in cases {
        assert_refused(ModuleGraph::from_eszip(archive.finish()), cause);
    }
    assert_refused(
        ModuleGraph::from_eszip([&plain().finish()[..], b"xy"].concat()),
        "2 bytes follow its end",
    );
}

#[test]
fn two_entries_may_share_one_source() {
    let archive = Archive::latest().script("a", "abc").module_at("b", 0, [[0, 3], [0, 0]]);
    assert_eq!(
        ModuleGraph::from_eszip(archive.finish()).unwrap().get("b").unwrap().source(),
        "abc"
    );
}

#[test]
fn version_1_prefers_the_transpiled_source() {
    let archive = json!({"version": 1, "modules": {
        "https://a.test/a.ts": {"Source": {"source": "let a: 1", "transpiled": "let a", "deps": []}},
        "https://a.test/b.js": {"Source": {"source": "let b", "transpiled": null}},
        "https://a.test/c.js": {"Redirect": "https://a.test/b.js"},
    }});
    let graph = ModuleGraph::from_eszip(format!("\u{FEFF}\n{archive}")).unwrap();
    for (specifier, source) in [("a.ts", "let a"), ("b.js", "let b"), ("c.js", "let b")] {
        assert_eq!(graph.get(&format!("https://a.test/{specifier}")).unwrap().source(), source);
    }
    assert_refused(ModuleGraph::from_eszip(r#"{"version": 7, "modules": []}"#), "version 7");
    assert_refused(ModuleGraph::from_eszip(r#"{"version": 1, "modul"#), "invalid ESZIP: EOF");
}
