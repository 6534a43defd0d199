//! Reading and writing configs, and the network permission.

use serde_json::{Value, json};
use vfs_core::Result;
use vfs_isolate::{IsolateConfig, Layer};

use crate::assert_refused;

fn sample() -> Value {
    json!({
        "entrypoint": "file:///main.js",
        "layers": [{"kind": "bundle", "id": "app:1", "specifier": "file:///main.js"}, {"kind": "eszip", "id": "std"}],
        "inline_layer": "app:1",
        "envs": {"KEY": "hunter2"},
        "permissions": {"net": ["example.com"]},
    })
}

fn parse_with(field: &str, value: Value) -> Result<IsolateConfig> {
    let mut config = sample();
    config[field] = value;
    IsolateConfig::parse(config.to_string().as_bytes())
}

#[test]
fn a_parsed_config_is_the_built_one_and_is_written_back() {
    let built = IsolateConfig::builder("file:///main.js")
        .with_layer(Layer::bundle("app:1", "file:///main.js"))
        .with_layer(Layer::eszip("std"))
        .with_inline_layer("app:1")
        .with_env("KEY", "hunter2")
        .with_allowed_hosts(["example.com"]);
    assert!(!format!("{built:?} {:?}", built.clone().build()).contains("hunter2"));
    let built = built.build().unwrap();
    assert_eq!(parse_with("unknown", json!([1])).unwrap(), built);
    assert_eq!(serde_json::from_str::<Value>(&built.to_json()).unwrap(), sample());
}

#[test]
fn a_config_reads_the_same_however_it_was_saved() {
    let text = format!("\u{FEFF}{:#}\n", sample()).replace('\n', "\r\n");
    for bytes in
        [text.clone().into_bytes(), text.encode_utf16().flat_map(u16::to_le_bytes).collect()]
    {
        assert_eq!(IsolateConfig::parse(&bytes).unwrap().env("KEY"), Some("hunter2"));
    }
}

#[test]
fn any_text_in_a_variable_is_written_as_printable_ascii() {
    let text: String = ('\0'..='\u{200}').chain(['\u{2028}', '大', '🦀']).collect();
    let config = IsolateConfig::builder("é").with_env("ü", &text).build().unwrap();
    let json = config.to_json();
    assert!(json.bytes().all(|byte| matches!(byte, b' '..=b'~')), "{json}");
    assert!(IsolateConfig::parse(json.as_bytes()).unwrap().envs().eq([("ü", text.as_str())]));
}

#[test]
fn an_error_names_the_field_and_never_a_value() {
    let cases = [
        ("entrypoint", json!(null), "`entrypoint` is missing"),
        ("entrypoint", json!(""), "`entrypoint` is empty"),
        ("layers", json!({}), "`layers` must be a list"),
        ("layers", json!([7]), "`layers[0]` must be an object"),
        (
            "layers",
            json!([{"kind": "zip", "id": "a"}]),
            r#"`layers[0].kind` is the unknown kind "zip""#,
        ),
        ("layers", json!([{"kind": "bundle", "id": "a"}]), "`layers[0].specifier` is missing"),
        ("layers", json!([{"kind": "eszip", "id": ""}]), "`layers[0].id` is empty"),
        ("inline_layer", json!("other"), r#"`inline_layer` is "other", and no layer has that id"#),
        ("envs", json!({"": "hunter2"}), "`envs` has an empty name"),
        ("envs", json!({"KEY=hunter2": 1}), r#"`envs` has a name with `=` in it, after "KEY""#),
        ("envs", json!({"KEY": ["hunter2"]}), "`envs.KEY` must be a string"),
        ("envs", json!("KEY=hunter2"), "`envs` must be an object"),
        ("permissions", json!({"net": ["*.a.test"]}), "not a bare host name"),
        ("permissions", json!(false), "`permissions` must be an object"),
        (
            "permissions",
            json!({"net": "example.com"}),
            "`permissions.net` must be true, false or a list",
        ),
        ("permissions", json!({"net": [1]}), "`permissions.net[0]` must be a string"),
        ("permissions", json!({"net": ["a.test:443"]}), r#"`permissions.net` lists "a.test:443""#),
    ];
    for (field, value, cause) in cases {
        let outcome = parse_with(field, value);
        assert!(!format!("{outcome:?}").contains("hunter2"), "{outcome:?}");
        assert_refused(outcome, cause);
    }
    let twice = br#"{"other": [-1, 0.5, null, {"net": false, "net": true}]}"#;
    assert_refused(IsolateConfig::parse(twice), r#"the key "net" is repeated at line 1"#);
    assert_refused(IsolateConfig::parse(b"[]"), "not a JSON object");
    assert_refused(IsolateConfig::parse(b"{\n,"), "line 2 column 1");
    assert_refused(
        IsolateConfig::builder("a").with_env("A=", "").build(),
        "`envs` has a name with `=`",
    );
}

#[test]
fn the_network_is_open_unless_the_config_closes_it() {
    let cases = [
        (json!(null), true),
        (json!({}), true),
        (json!({"net": true}), true),
        (json!({"net": false}), false),
        (json!({"net": []}), false),
    ];
    for (permissions, is_open) in cases {
        let config = parse_with("permissions", permissions).unwrap();
        assert_eq!(
            [config.net().allows_host("a.test"), config.net().allows_url("https://a.test")],
            [is_open; 2]
        );
        assert_eq!(IsolateConfig::parse(config.to_json().as_bytes()).unwrap(), config);
    }
}

#[test]
fn a_list_allows_exactly_its_hosts() {
    let config = parse_with(
        "permissions",
        json!({"net": ["Example.COM", "bücher.test", "::1", "192.0.2.1"]}),
    )
    .unwrap();
    for host in [
        "example.com",
        "EXAMPLE.com",
        "BÜCHER.test",
        "xn--bcher-kva.test",
        "[::1]",
        "0::1",
        "192.0.2.1",
    ] {
        assert!(config.net().allows_host(host), "{host}");
    }
    for host in [
        "www.example.com",
        "badexample.com",
        "example.com.evil.test",
        "com",
        "ex%61mple.com",
        "example.com:80",
        "",
    ] {
        assert!(!config.net().allows_host(host), "{host}");
    }
    for url in [
        "https://example.com:8443/a",
        "wss://user@EXAMPLE.com",
        "postgres://Example.com/db",
        "http://[::1]:80/",
    ] {
        assert!(config.net().allows_url(url), "{url}");
    }
    let others = [
        "https://example.com@evil.test",
        "https://evil.test/example.com",
        r"https://evil.test\@example.com",
        "data:,example.com",
        "example.com",
    ];
    for url in others {
        assert!(!config.net().allows_url(url), "{url}");
    }
}
