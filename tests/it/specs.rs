//! Mounts as text.

use vfs_mount::testing::{compare, sample_tree};
use vfs_mount::{FsConfig, MountSpec};

use crate::fixtures::{as_origin, as_tar_gz, on_disk, published};

#[test]
fn the_guest_path_starts_at_the_last_colon_that_is_not_the_sources() {
    let cases = [
        ("dir", "dir:/:ro"),
        ("dir:rw", "dir:/:rw"),
        ("dir://", "dir://:ro"),
        ("src:/app:ro", "src:/app:ro"),
        ("we:/ird:name:/app:rw", "we:/ird:name:/app:rw"),
        ("http://host:80/v0/?deployment_id=a:b", "http://host:80/v0/?deployment_id=a:b:/:ro"),
        ("https://host/?deployment_id=d:/srv", "https://host/?deployment_id=d:/srv:ro"),
        ("file:///store?deployment_id=d", "file:///store?deployment_id=d:/:ro"),
    ];
    for (text, full) in cases {
        let spec: MountSpec = text.parse().unwrap();
        assert_eq!(spec.to_string(), full);
        assert_eq!(full.parse::<MountSpec>().unwrap(), spec);
    }
}

#[test]
fn the_spellings_of_wazero_and_wasmtime_are_read_where_no_host_path_has_the_colon() {
    let dir = tempfile::tempdir().unwrap();
    for name in ["src", "src:taken", "odd:"] {
        std::fs::create_dir(dir.path().join(name)).unwrap();
    }
    for (text, source, guest) in [
        ("src:", "src", "/"),
        ("src:.", "src", "."),
        ("src:tmp", "src", "tmp"),
        ("src:./a/b/:rw", "src", "./a/b/"),
        ("src::/tmp", "src", "/tmp"),
        ("src::tmp:ro", "src", "tmp"),
        ("src:taken", "src:taken", "/"),
        ("src:taken/below", "src:taken/below", "/"),
        ("src:taken:tmp", "src:taken", "tmp"),
        ("odd::/tmp", "odd:", "/tmp"),
        ("neither:nor", "neither:nor", "/"),
    ] {
        let spec: MountSpec = format!("{}/{text}", dir.path().display()).parse().unwrap();
        assert_eq!((spec.host_path(), spec.guest_path()), (Some(&*dir.path().join(source)), guest));
        assert_eq!(spec.to_string().parse::<MountSpec>().unwrap(), spec);
    }
}

#[tokio::test]
async fn what_only_looks_like_a_mode_gets_a_warning() {
    let dir = tempfile::tempdir().unwrap();
    for (end, warning) in [
        ("/app:readonly", Some(r#""readonly" is no mode, so the guest path is "/app:readonly""#)),
        ("/app:ro,z", Some(r#""ro,z" is no mode"#)),
        ("/app:rw:z", Some(r#""rw:z" is no mode"#)),
        ("readonly", Some(r#""readonly" is no mode"#)),
        ("/app,ro", Some("a mode follows a colon")),
        ("/readonly", None),
        ("/a,b:ro", None),
        ("tmp", None),
    ] {
        let spec = format!("{}:{end}", dir.path().display()).parse().unwrap();
        let fs = FsConfig::new().with_spec(&spec).build().await.unwrap();
        let said = fs.mounts()[0].warnings().collect::<String>();
        assert!(warning.map_or(said.is_empty(), |warning| said.contains(warning)), "{end}: {said}");
    }
}

#[test]
fn malformed_text_is_refused_with_the_cause() {
    for (text, cause) in [
        ("", "needs a source"),
        (":/app", "needs a source"),
        ("dir:/a/..", "`..`"),
        ("dir:/a:RW", "one mode"),
        ("dir:/a:ro:rw", "one mode"),
        ("http://h/:rw", ":rw"),
    ] {
        let error = serde_json::from_value::<MountSpec>(text.into()).unwrap_err();
        assert!(error.to_string().contains(cause), "{text}: {error}");
    }
}

#[tokio::test]
#[cfg_attr(windows, ignore = "needs links on disk")]
async fn a_config_file_mounts_every_sort_of_source() {
    let tree = sample_tree();
    let (dir, store, (url, _origin)) =
        (on_disk(&tree).await, published(&tree).await, as_origin(&tree).await);
    let bundle = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&bundle, as_tar_gz(&tree).await).unwrap();
    let store = format!("file://{}?deployment_id=demo", store.path().display());

    for source in [dir.path().to_str().unwrap(), bundle.path().to_str().unwrap(), &url, &store] {
        let json = serde_json::json!([format!("{source}:/:ro")]);
        let specs: Vec<MountSpec> = serde_json::from_value(json.clone()).unwrap();
        assert_eq!(serde_json::to_value(&specs).unwrap(), json);
        compare(&tree, &FsConfig::from_iter(specs).build().await.unwrap()).await.assert_clean();
    }
}

#[tokio::test]
async fn a_url_that_cannot_be_mounted_is_named_without_its_secrets() {
    for (text, cause) in [
        ("ftp://me:hunter2@host/x?key=hunter2", "scheme"),
        ("file:///store?key=hunter2", "deployment_id"),
    ] {
        let spec: MountSpec = text.parse().unwrap();
        let config = FsConfig::new().with_spec(&spec);
        let said = format!("{spec:?} {config:?} {:?}", config.build().await.unwrap_err());
        assert!(said.contains(cause) && !said.contains("hunter2"), "{said}");
    }
}
