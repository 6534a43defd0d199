//! No byte is handed out before it is verified.

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::json;
use vfs_core::{ErrorKind, ReadOnlyFsExt};
use vfs_manifest::{Cache, Deployment, DeploymentOptions, Limits, Manifest};

use crate::server::{Reply, Server};
use crate::site::{Ids, MIB, Site, assert_fails, gzip, hashed, noise};

fn damaged(reply: Reply) -> Reply {
    let mut body = reply.body.to_vec();
    *body.last_mut().unwrap() ^= 1;
    reply.with_body(body)
}

#[tokio::test]
async fn damage_anywhere_in_what_a_digest_covers_fails_the_first_byte_and_is_not_kept() {
    let cases = [
        (Ids::Declared, 5),
        (Ids::Undeclared, 5),
        (Ids::Declared, 3 * MIB),
        (Ids::Declared, 9 * MIB),
        (Ids::WithChunkDigests, 3 * MIB),
    ];
    for (ids, len) in cases {
        let contents = noise(len);
        // Of a blob that comes in nine ranges, the last to be asked for is the damaged one. It
        // is damaged again when it is asked for afresh.
        let bad_replies = if len == 9 * MIB { [8, 17] } else { [0, 1] };
        let server =
            Site::new(ids, &[("/f", &contents)])
                .serve_with(move |request, reply| {
                    if bad_replies.contains(&request.earlier) { damaged(reply) } else { reply }
                })
                .await;
        let fs = Deployment::open(server.options().with_verification(ids == Ids::Undeclared))
            .await
            .unwrap();
        let file = fs.open("/f").await.unwrap();
        assert_fails(file.read_at(0, 1).await, ErrorKind::Corrupt, "fail verification");
        assert!(file.read_at(0, len).await.unwrap() == contents, "{ids:?}, {len} bytes");
    }
}

#[tokio::test]
async fn chunk_digests_spare_fetching_the_rest() {
    let server = Site::new(Ids::WithChunkDigests, &[("/f", &noise(9 * MIB))]).serve().await;
    let fs = Deployment::open(server.options()).await.unwrap();
    fs.open("/f").await.unwrap().read_at(4 * MIB as u64, 10).await.unwrap();
    assert_eq!(server.blob_requests().len(), 1);
}

#[tokio::test]
async fn a_blob_that_was_verified_whole_is_not_fetched_again_for_each_open() {
    let contents = noise(9 * MIB);
    let server = Site::new(Ids::Declared, &[("/f", &contents)]).serve().await;
    let fs = Deployment::open(server.options().with_cache(Cache::in_memory(0))).await.unwrap();
    for start in [7 * MIB, 0, 3 * MIB] {
        let read = fs.open("/f").await.unwrap().read_at(start as u64, 10).await.unwrap();
        assert!(read == contents[start..][..10]);
    }
    assert_eq!(server.blob_requests().len(), 9);
}

#[tokio::test]
async fn chunks_may_have_another_size_than_ours() {
    let contents = noise(100_000);
    let digests: Vec<_> =
        contents.chunks(4099).map(|chunk| hashed(chunk).id().to_owned()).collect();
    let file = json!({"kind": "file", "size": 100_000, "hash": "/f", "chunk_digests": {"size": 4099, "sha256": digests}});
    let json = json!({"entries": {"": {"kind": "directory"}, "/f": file}}).to_string();
    let manifest = Manifest::parse(json.as_bytes(), Limits::default()).unwrap();
    let server = Site { manifest, ..Site::of(&contents) }.serve().await;
    assert!(
        Deployment::open(server.options()).await.unwrap().read("/f").await.unwrap() == contents
    );
    assert_eq!(server.blob_requests().len(), 25);
}

#[tokio::test]
async fn what_was_cached_on_trust_is_not_given_to_a_reader_that_verifies() {
    let site = Site::new(Ids::Undeclared, &[("/f", b"right")]);
    let server = site.serve_with(|_, reply| reply.with_body("wrong")).await;
    let options = server.options().with_cache(Cache::default());
    assert_eq!(Deployment::open(options.clone()).await.unwrap().read("/f").await.unwrap(), "wrong");
    let verifying = Deployment::open(options.with_verification(true)).await.unwrap();
    assert_fails(verifying.read("/f").await, ErrorKind::Corrupt, "fail verification");
}

#[tokio::test]
async fn asking_to_verify_opaque_ids_fails_at_once() {
    let Site { manifest, blobs } = Site::of(b"abc");
    let opened = Deployment::from_manifest(
        manifest,
        blobs,
        DeploymentOptions::default().with_verification(true),
    );
    assert_fails(
        opened.await,
        ErrorKind::Corrupt,
        r#"manifest entry "/f": the blob id "/f" is not a SHA-256"#,
    );
}

#[tokio::test]
async fn a_file_said_to_be_empty_must_have_the_digest_of_nothing() {
    let Site { manifest, blobs } = Site::new(Ids::Declared, &[("/f", b"abc")]);
    let json = manifest.to_json().replace(r#""size":3"#, r#""size":0"#);
    let manifest = Manifest::parse(json.as_bytes(), Limits::default()).unwrap();
    let fs =
        Deployment::from_manifest(manifest, blobs, DeploymentOptions::default()).await.unwrap();
    assert_fails(fs.read("/f").await, ErrorKind::Corrupt, "fail verification");
}

#[tokio::test]
async fn chunk_digests_do_not_excuse_a_wrong_id() {
    let other = hashed(b"other");
    for (id, cause) in [("opaque", "is not a SHA-256"), (other.id(), "of its only chunk")] {
        let digests = json!({"size": 4096, "sha256": [hashed(b"abc").id()]});
        let file = json!({"kind": "file", "size": 3, "hash": id, "chunk_digests": digests});
        let json = json!({"entries": {"": {"kind": "directory"}, "/f": file}}).to_string();
        let manifest = Manifest::parse(json.as_bytes(), Limits::default()).unwrap();
        let options = DeploymentOptions::default().with_verification(true);
        let opened = Deployment::from_manifest(manifest, Site::of(b"abc").blobs, options);
        assert_fails(opened.await, ErrorKind::Corrupt, cause);
    }
}

#[tokio::test]
async fn a_declared_digest_may_be_of_a_document_before_or_after_compression() {
    let json = Site::of(b"abc").manifest.to_json().into_bytes();
    for (covered, is_read) in [(json.clone(), true), (gzip(&json), true), (Vec::new(), false)] {
        let digest = BASE64_STANDARD.encode(hex::decode(hashed(&covered).id()).unwrap());
        let reply = Reply::status(200)
            .with_body(gzip(&json))
            .with_header("content-encoding", "gzip")
            .with_header("repr-digest", format!("sha-256=:{digest}:"));
        let server = Server::start(move |_| reply.clone()).await;
        assert_eq!(Deployment::open(server.options()).await.is_ok(), is_read);
    }
}
