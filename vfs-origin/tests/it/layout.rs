//! What a store holds on disk, now and from earlier releases.

use std::collections::{BTreeMap, HashSet};
use std::fs;
use std::path::Path;

use vfs_core::testing::compare;
use vfs_core::{ErrorKind, MemoryFs, ReadOnlyFsExt};
use vfs_isolate::{IsolateConfig, Layer};
use vfs_origin::object_store::ObjectStoreExt;
use vfs_origin::{PublishOptions, Store};

use crate::doubles::watched_store;

/// Written by `publish` from [`fixture_tree`] and [`fixture_options`].
pub(crate) const VERSION_1: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/store-v1");

fn fixture_tree() -> MemoryFs {
    MemoryFs::new().with_file("docs/a.md", "# A\n").with_dir("empty").with_symlink("latest", "docs")
}

fn fixture_options() -> PublishOptions {
    let config = IsolateConfig::builder("file:///main.js")
        .with_layer(Layer::bundle("app:1", "file:///main.js"))
        .with_inline_layer("app:1")
        .with_env("GREETING", "grüß\ndich");
    PublishOptions::from("v1").with_config(config.build().unwrap()).with_layer("app:1", "main();\n")
}

/// Every file below `directory`, by its key.
fn contents(directory: &Path) -> BTreeMap<String, String> {
    let mut files = BTreeMap::new();
    for entry in fs::read_dir(directory).unwrap().map(Result::unwrap) {
        let name = entry.file_name().into_string().unwrap();
        if entry.path().is_dir() {
            files.extend(
                contents(&entry.path())
                    .into_iter()
                    .map(|(key, text)| (format!("{name}/{key}"), text)),
            );
        } else {
            files.insert(name, fs::read_to_string(entry.path()).unwrap());
        }
    }
    files
}

/// A record without its checksum, as the first publishers wrote them.
pub(crate) fn unsealed(record: &str) -> String {
    let (members, sealed) = record.split_once(r#","seal":"#).unwrap();
    [members, &sealed[66..]].concat()
}

/// A store that may be written to.
pub(crate) fn copy_of(fixture: &str) -> tempfile::TempDir {
    fn copy(from: &Path, to: &Path) {
        fs::create_dir_all(to).unwrap();
        for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
            let (from, to) = (entry.path(), to.join(entry.file_name()));
            if from.is_dir() { copy(&from, &to) } else { fs::copy(from, to).map(drop).unwrap() }
        }
    }
    let directory = tempfile::tempdir().unwrap();
    copy(fixture.as_ref(), directory.path());
    directory
}

#[tokio::test]
async fn a_store_of_version_1_opens() {
    let store = Store::open(VERSION_1).await.unwrap();
    compare(&fixture_tree(), &store.deployment("v1").await.unwrap()).await.assert_clean();
    #[cfg(feature = "serve")]
    {
        let server = crate::server::Server::start(&store).await;
        let isolate = vfs_isolate::boot(server.options("v1")).await.unwrap();
        assert_eq!(isolate.config().env("GREETING"), Some("grüß\ndich"));
        assert_eq!(isolate.modules().get("file:///main.js").unwrap().source(), "main();\n");
    }
}

#[tokio::test]
async fn a_tree_without_packs_is_written_in_version_1() {
    let directory = tempfile::tempdir().unwrap();
    let store = Store::open(directory.path()).await.unwrap();
    store.publish(&fixture_tree(), fixture_options()).await.unwrap();
    let mut written = contents(directory.path());
    let record = written.values_mut().find(|text| text.contains(r#""seal":"#)).unwrap();
    *record = unsealed(record).replace(r#""modes":true,"#, "");
    assert_eq!(written, contents(VERSION_1.as_ref()));
}

#[cfg(unix)]
#[tokio::test]
async fn a_deployment_from_before_modes_were_kept_accepts_its_tree_with_any() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let (store, tree) = (copy_of(VERSION_1), tempfile::tempdir().unwrap());
    let at = |path| tree.path().join(path);
    ["docs", "empty"].into_iter().try_for_each(|name| fs::create_dir(at(name))).unwrap();
    symlink("docs", at("latest")).unwrap();
    fs::write(at("docs/a.md"), "# A\n").unwrap();
    fs::set_permissions(at("docs/a.md"), PermissionsExt::from_mode(0o755)).unwrap();

    let tree = vfs_dir::HostDir::open(tree.path()).await.unwrap();
    let published =
        Store::open(store.path()).await.unwrap().publish(&tree, fixture_options()).await;
    assert!(!published.unwrap().is_new());
    assert_eq!(contents(store.path()), contents(VERSION_1.as_ref()));
}

#[tokio::test]
async fn a_newer_or_damaged_layout_is_refused_by_name() {
    let cases = [
        (
            r#"{"version":2,"more":[]}"#,
            ErrorKind::Unsupported,
            "has layout version 2; this build knows 1",
        ),
        ("{}", ErrorKind::Corrupt, "is malformed at line 1, column 2"),
    ];
    for (marker, kind, fault) in cases {
        let (opened_before, objects) = watched_store().await;
        objects.put(&"layout.json".into(), marker.into()).await.unwrap();
        let publishing = opened_before.publish(&fixture_tree(), "v1").await.unwrap_err();
        for error in [Store::open(objects.clone()).await.unwrap_err(), publishing] {
            assert_eq!(error.kind(), kind);
            assert!(error.to_string().ends_with(&format!("layout.json {fault}")), "{error}");
        }
        assert_eq!(objects.keys().await, ["layout.json"]);
    }
}

#[tokio::test]
async fn a_damaged_record_is_an_error_and_is_not_replaced() {
    let damages: [fn(&str) -> String; 5] = [
        |_| String::new(),
        |record| record[..record.len() - 9].to_owned(),
        |record| record.replace(r#""id":"v1""#, r#""id":"v2""#),
        |record| record.replace(r#""version":1"#, r#""version":9"#),
        |record| record.replace(r#""layers":{"#, r#""layers":["#),
    ];
    for damage in damages {
        let directory = tempfile::tempdir().unwrap();
        let store = Store::open(directory.path()).await.unwrap();
        store.publish(&fixture_tree(), fixture_options()).await.unwrap();
        let (key, record) = contents(directory.path())
            .into_iter()
            .find(|(key, _)| key.ends_with(".jsonl"))
            .unwrap();
        fs::write(directory.path().join(&key), damage(&record)).unwrap();

        let error = store.deployment("v1").await.unwrap_err();
        assert!(error.to_string().contains(&key), "{error}");
        assert!(!error.kind().is_absent() && !format!("{error:?}").contains("dich"), "{error:?}");
        store.publish(&fixture_tree(), fixture_options()).await.unwrap_err();
        assert_eq!(contents(directory.path())[&key], damage(&record));
    }
}

#[tokio::test]
async fn any_id_gets_a_plain_key_of_its_own() {
    let directory = tempfile::tempdir().unwrap();
    let store = Store::open(directory.path()).await.unwrap();
    let long = "大".repeat(170);
    let ids = [
        "..", ".", "../../x", "/", "a/b", "a%2Fb", "a_b", "a", "A", "a#1", "CON", "c:\\", "\0\n",
        &long,
    ];
    for id in ids {
        store.publish(&MemoryFs::new().with_file("id", id.to_owned()), id).await.unwrap();
    }
    for id in ids {
        assert_eq!(store.deployment(id).await.unwrap().read("id").await.unwrap(), id);
    }
    let names: HashSet<_> = contents(&directory.path().join("deployments")).into_keys().collect();
    let is_plain = |byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'_' | b'-' | b'.');
    assert_eq!(names.iter().filter(|name| name.bytes().all(is_plain)).count(), ids.len());
}

#[tokio::test]
async fn an_id_has_1_to_512_bytes() {
    let (store, _) = watched_store().await;
    for (len, refusal) in
        [(0, Some(ErrorKind::InvalidInput)), (512, None), (513, Some(ErrorKind::LimitExceeded))]
    {
        let outcome = store.publish(&MemoryFs::new(), "x".repeat(len)).await;
        assert_eq!(outcome.err().map(|error| error.kind()), refusal, "{len}");
    }
}
