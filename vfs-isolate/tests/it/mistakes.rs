//! What is warned of, and what is refused before it is published.

use bytes::Bytes;
use serde_json::{Value, json};
use vfs_isolate::{IsolateConfig, Layer, ModuleGraph, vet};

use crate::archive::Archive;
use crate::assert_refused;

/// A good config, with one more member in the object at `pointer`.
fn config_with(pointer: &str, key: &str, value: Value) -> IsolateConfig {
    let mut config = json!({
        "entrypoint": "main",
        "layers": [{"kind": "bundle", "id": "app", "specifier": "main"}],
        "permissions": {},
    });
    config.pointer_mut(pointer).unwrap()[key] = value;
    IsolateConfig::parse(config.to_string().as_bytes()).unwrap()
}

fn script(_: &Layer) -> Option<Bytes> {
    Some("start()".into())
}

#[test]
fn a_near_miss_of_a_key_is_warned_of_and_cannot_be_published() {
    let cases = [
        ("", "permission", "permissions"),
        ("", "Permissions", "permissions"),
        ("", "premisions", "permissions"),
        ("", "permissions ", "permissions"),
        ("", "permissions.net", "permissions"),
        ("", "net", "permissions.net"),
        ("", "allowNet", "permissions.net"),
        ("", "env", "envs"),
        ("", "enviroment", "envs"),
        ("", "inlineLayer", "inline_layer"),
        ("", "layer", "layers"),
        ("/permissions", "network", "net"),
        ("/permissions", "Net", "net"),
        ("/permissions", "nte", "net"),
        ("/permissions", "allow-net", "net"),
        ("/permissions", "permissions", "permissions"),
        ("/layers/0", "permissions", "permissions"),
        ("/layers/0", "specifer", "specifier"),
    ];
    for (pointer, key, meant) in cases {
        let config = config_with(pointer, key, json!(false));
        let hint = format!("is it meant for `{meant}`?");
        let warnings: Vec<_> = config.warnings().collect();
        assert!(matches!(&*warnings, [line] if line.ends_with(&hint)), "{key}: {warnings:?}");
        assert_refused(vet(&config, script), &format!("{key}` is an unknown key: {hint}"));
    }
}

#[test]
fn any_other_unknown_key_is_only_warned_of() {
    let cases = [
        ("", "$schema", "$schema"),
        ("", "name", "name"),
        ("", "next", "next"),
        ("", "id", "id"),
        ("", "KEY=hunter2", "KEY"),
        ("/permissions", "read", "permissions.read"),
        ("/permissions", "env", "permissions.env"),
        ("/layers/0", "size", "layers[0].size"),
    ];
    for (pointer, key, path) in cases {
        let config = config_with(pointer, key, json!(1));
        assert!(
            config.warnings().eq([format!("the config's key `{path}` is unknown and ignored")])
        );
        vet(&config, script).expect(key);
    }
    assert_eq!(config_with("", "envs", json!({"net": "a name is no key"})).warnings().len(), 0);
}

#[test]
fn a_missing_key_points_to_its_near_miss() {
    assert_refused(
        IsolateConfig::parse(br#"{"entryPoint": "main", "layers": []}"#),
        "`entrypoint` is missing: is `entryPoint` meant for it?",
    );
}

#[test]
fn a_value_that_no_host_could_use_cannot_be_published() {
    let hosts = |hosts| config_with("/permissions", "net", hosts);
    let cases = [
        (config_with("", "envs", json!({"KEY": "a\0b"})), "`envs.KEY` holds a NUL"),
        (config_with("", "envs", json!({"K\0": ""})), r"`envs.K\0` holds a NUL"),
        (hosts(json!(["a.test,b.test"])), "not a bare host name"),
        (hosts(json!([".a.test"])), "not a bare host name"),
    ];
    for (config, cause) in cases {
        assert_refused(vet(&config, script), cause);
    }
    vet(&hosts(json!(["a_b.test.", "bücher.test", "::1", "192.0.2.1"])), script).unwrap();
}

#[test]
fn a_bundle_that_is_not_javascript_cannot_be_published_but_still_loads() {
    let config = config_with("", "envs", json!({}));
    let eszip = Archive::latest().script("main", "").finish();
    let tar = [&b"main.js"[..], &[0; 250], b"ustar\0"].concat();
    let cases: [(&[u8], _); 11] = [
        (&eszip, "give the layer the kind `eszip`"),
        (br#"{"version": 1, "modules": {}}"#, "give the layer the kind `eszip`"),
        (br#"{"entrypoint": "main"}"#, "a JSON document"),
        (b"\0asm\x01\0\0\0", "a Wasm module"),
        (b"\x1f\x8b\x08", "gzip"),
        (b"PK\x03\x04", "a zip file"),
        (&tar, "a tar archive"),
        (b"\n<!DOCTYPE html>", "HTML"),
        (b"version https://git-lfs.example/spec/v1\n", "a Git LFS pointer"),
        (b"\xff\xfea\0", "UTF-16"),
        (b"a\n'Z\xfcrich'", "line 2 is not valid UTF-8"),
    ];
    for (bytes, cause) in cases {
        let layer = |_: &Layer| Some(Bytes::copy_from_slice(bytes));
        assert_refused(vet(&config, layer), r#"layer "app": a bundle is one JavaScript file"#);
        assert_refused(vet(&config, layer), cause);
        ModuleGraph::from_layers(&config, layer).expect(cause);
    }
    for good in ["", "{}", "{ a: 1 }", "\u{FEFF}a()", "#!/usr/bin/env deno\n", "ESZIP()", "a='\0'"]
    {
        vet(&config, |_| Some(good.into())).expect(good);
    }
}

#[test]
fn an_entrypoint_that_is_data_cannot_be_published() {
    let config = IsolateConfig::builder("main").with_layer(Layer::eszip("app")).build().unwrap();
    let archive = Archive::latest().module("main", 1, "{}", "").finish();
    assert_refused(vet(&config, |_| Some(archive.clone())), "is json data, which cannot run");
}
