//! Stacking layers.

use bytes::Bytes;
use vfs_core::testing::{check, compare};
use vfs_core::{MemoryFs, Result};
use vfs_isolate::{IsolateConfig, Layer, ModuleGraph};

use crate::archive::Archive;
use crate::assert_refused;

/// Stacks archives under the ids `0`, `1` and so on, with `main` for the entrypoint.
fn stack(layers: &[Bytes]) -> Result<ModuleGraph> {
    let ids = (0..layers.len()).map(|index| Layer::eszip(index.to_string()));
    let config = ids
        .fold(IsolateConfig::builder("main"), |config, layer| config.with_layer(layer))
        .build()?;
    ModuleGraph::from_layers(&config, |layer| {
        Some(layers[layer.id().parse::<usize>().unwrap()].clone())
    })
}

#[test]
fn the_earliest_layer_wins_and_redirects_cross_layers_both_ways() {
    let top =
        Archive::latest().script("both", "top").redirect("main", "down").redirect("masked", "both");
    let bottom = Archive::latest()
        .script("both", "bottom")
        .script("masked", "bottom")
        .script("only", "bottom")
        .redirect("down", "both");
    let graph = stack(&[top.finish(), bottom.finish()]).unwrap();
    for (asked, found, source) in [
        ("both", "both", "top"),
        ("main", "both", "top"),
        ("masked", "both", "top"),
        ("only", "only", "bottom"),
    ] {
        let module = graph.get(asked).unwrap();
        assert_eq!((module.specifier(), module.source()), (found, &source.into()), "{asked}");
    }
    assert!(graph.redirects().eq([("down", "both"), ("main", "down"), ("masked", "both")]));
}

#[test]
fn the_earliest_layer_wins_an_npm_requirement() {
    let layer =
        |id| Archive::latest().script("main", "").package(id, &[]).requirement("a@1", 0).finish();
    let graph = stack(&[layer("a@1.1.0"), layer("a@1.0.0")]).unwrap();
    assert!(graph.npm_requirements().eq([("a@1", "a@1.1.0")]));
    assert_eq!(graph.npm_packages().len(), 2);
}

#[test]
fn a_chain_of_any_length_resolves_and_a_cycle_or_a_dead_end_does_not() {
    let chain = (0..20_000).fold(Archive::latest(), |archive, link: u32| {
        archive.redirect(&link.to_string(), &(link + 1).to_string())
    });
    let top = chain.script("20000", "end").redirect("main", "0").redirect("ping", "pong");
    let bottom =
        Archive::latest().redirect("pong", "ping").redirect("self", "self").redirect("dead", "end");
    let graph = stack(&[top.finish(), bottom.finish()]).unwrap();
    assert_eq!(graph.get("main").unwrap().source(), "end");
    assert_eq!(["ping", "pong", "self", "dead"].map(|specifier| graph.get(specifier)), [None; 4]);
}

#[test]
fn a_missing_entrypoint_or_a_bad_layer_is_named() {
    let main = Archive::latest().script("main", "").finish();
    assert_refused(stack(&[]), r#"no layer provides the entrypoint "main""#);
    assert_refused(
        stack(&[Archive::latest().redirect("main", "gone").finish()]),
        r#"entrypoint "main""#,
    );
    assert_refused(stack(&[main.clone(), main.slice(..20)]), r#"layer "1": invalid ESZIP"#);

    let config =
        IsolateConfig::builder("main").with_layer(Layer::bundle("app", "main")).build().unwrap();
    assert_refused(
        ModuleGraph::from_layers(&config, |_| None),
        r#"layer "app": its bytes were not given"#,
    );
}

#[tokio::test]
async fn the_file_modules_are_a_filesystem() {
    let left_out = [
        "https://a.test/a.js",
        "file://host/a.js",
        "file:///",
        "file:///dir/",
        "file:///main.js?v=2",
        "file:///src/../main.js",
        "file:///%2E%2E/up.js",
        "file:///a%2Fb.js",
        "file:///nul%00.js",
        "file:///src",
    ];
    let archive = Archive::latest()
        .script("file:///main.js", "main")
        .script("file:///src/gr%C3%B6%C3%9Fe%201.js", "encoded")
        .script("https://a.test/remote.js", "remote")
        .redirect("file:///vendor/remote.js", "https://a.test/remote.js")
        .redirect("file:///dead.js", "nowhere");
    let archive =
        left_out.iter().fold(archive, |archive, specifier| archive.script(specifier, "left out"));
    let fs = ModuleGraph::from_eszip(archive.finish()).unwrap().to_fs();

    let expected = MemoryFs::from_iter([
        ("main.js", "main"),
        ("src/größe 1.js", "encoded"),
        ("vendor/remote.js", "remote"),
    ]);
    compare(&expected, &fs).await.assert_clean();
    check(&fs).await.assert_clean();
}

#[test]
fn specifiers_are_compared_as_urls_when_their_text_does_not_match() {
    let archive = Archive::latest()
        .script("file:///my%20app/main.js", "encoded")
        .script("file:///größe.js", "plain")
        .script("file:///a b.js", "with a space")
        .script("file:///a%20b.js", "with an escape")
        .script("https://a.test/x.js", "remote")
        .redirect("alias", "file:///gr%C3%B6%C3%9Fe.js")
        .finish();
    let config = IsolateConfig::builder("file:///my app/main.js").with_layer(Layer::eszip("app"));
    let graph = ModuleGraph::from_layers(&config.build().unwrap(), |_| Some(archive.clone()));
    let graph = graph.unwrap();
    for (asked, source) in [
        ("file:///my app/main.js", "encoded"),
        ("file:///gr%C3%B6%C3%9Fe.js", "plain"),
        ("alias", "plain"),
        ("file:///a b.js", "with a space"),
        ("file:///a%20b.js", "with an escape"),
        ("HTTPS://A.test:443/lib/../x.js", "remote"),
    ] {
        assert_eq!(graph.get(asked).expect(asked).source(), source);
    }
    assert_eq!(["https://a.test/X.js", "ALIAS"].map(|other| graph.get(other)), [None; 2]);
}

#[test]
fn a_first_json_entry_with_imports_or_scopes_is_an_import_map_and_stays_a_module() {
    let first = Archive::latest();
    let cases = [
        (first.clone(), r#"{"imports": {"a": "./a.js"}}"#, true),
        (first.clone(), "\u{FEFF}{\"tasks\": {}, \"scopes\": {}}", true),
        (first.clone(), r#"{"imports": ["tea", "silk"]}"#, false),
        (first.clone(), r#"["imports"]"#, false),
        (first.script("main", ""), r#"{"imports": {}}"#, false),
    ];
    for (archive, json, is_map) in cases {
        let graph = ModuleGraph::from_eszip(archive.module("map", 1, json, "").finish()).unwrap();
        let source = graph.get("map").unwrap().source();
        assert_eq!(source, json);
        assert!(graph.import_maps().eq(is_map.then_some(("map", source))), "{json}");
        assert!(graph.iter().any(|module| module.specifier() == "map"));
    }
}
