//! `Store::open`.

use std::fs;

use url::Url;
use vfs_core::{ErrorKind, MemoryFs, ReadOnlyFsExt};
use vfs_origin::{Store, StoreOptions};

#[tokio::test]
async fn a_directory_and_its_file_url_are_one_store() {
    let parent = tempfile::tempdir().unwrap();
    let directory = parent.path().join("new/größe 100%41 #1");
    let store = Store::open(StoreOptions::from(&directory).with_create(true)).await.unwrap();
    store.publish(&MemoryFs::new().with_file("f", "a"), "v1").await.unwrap();
    assert!(directory.join("layout.json").is_file());

    let store = Store::open(Url::from_file_path(&directory).unwrap().as_str()).await.unwrap();
    assert_eq!(store.deployment("v1").await.unwrap().read("f").await.unwrap(), "a");
}

#[tokio::test]
async fn opening_writes_nothing() {
    let directory = tempfile::tempdir().unwrap();
    let missing = Store::open(directory.path().join("typo")).await.unwrap_err();
    assert_eq!(missing.kind(), ErrorKind::NotFound);
    assert!(missing.to_string().contains("typo"), "{missing}");

    let empty = Store::open(directory.path()).await.unwrap();
    assert_eq!(
        empty.deployment("v1").await.unwrap_err().to_string(),
        r#"the store has no deployment "v1""#
    );
    assert_eq!(fs::read_dir(directory.path()).unwrap().count(), 0);
}

#[tokio::test]
async fn a_file_is_no_store() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let error = Store::open(StoreOptions::from(file.path()).with_create(true)).await.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::NotADirectory);
}

#[tokio::test]
async fn a_bad_location_is_refused_with_the_cause_and_without_its_secrets() {
    let cases = [
        ("", "the location is empty"),
        ("gs://bucket", "expected a directory, file:///DIR or s3://BUCKET/PREFIX"),
        ("file://relative/dir", "expected file:///DIR"),
        ("s3://${BUCKET}/prefix", "expected s3://BUCKET/PREFIX"),
        ("s3:///prefix", "expected s3://BUCKET/PREFIX"),
        ("s3://127.0.0.1:9000/bucket", "a server's address belongs in AWS_ENDPOINT_URL"),
        (
            "s3://id:hunter2@bucket",
            "credentials belong in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY",
        ),
        ("s3://id:hunter2/x@bucket", "the URL is malformed"),
        ("s3://bucket?key=hunter2", "a store's URL has no `?` or `#` part"),
    ];
    for (location, cause) in cases {
        let options = StoreOptions::from(location);
        let error = Store::open(options.clone()).await.unwrap_err();
        assert!(error.to_string().ends_with(cause), "{error}");
        assert!(!format!("{error:?} {options} {options:?}").contains("hunter2"), "{error:?}");
    }
}
