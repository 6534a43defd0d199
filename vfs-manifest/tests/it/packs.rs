//! Files that lie in packs.

use std::collections::HashMap;
use std::sync::Arc;

use bytes::Bytes;
use serde_json::{Value, json};
use vfs_core::{ErrorKind, ReadOnlyFsExt};
use vfs_manifest::internal::{Pack, Place};
use vfs_manifest::{Cache, Deployment, DeploymentOptions, Limits, Manifest};

use crate::site::{Ids, MIB, Site, assert_fails, gzip, hashed, noise};

/// `count` directories, `/0/` and on, each with the files `a` and `b` in a pack of its own.
pub(crate) fn packed_site(count: usize) -> Site {
    let paths: Vec<_> =
        (0..count).flat_map(|n| ["", "a", "b"].map(|f| format!("/{n}/{f}"))).collect();
    let files: Vec<_> = paths.iter().map(|path| (path.as_str(), path.as_bytes())).collect();
    let site = Site::new(Ids::Declared, &files);
    files.chunks(3).fold(site, |site, dir| with_pack(site, &[dir[1].1, dir[2].1]))
}

fn with_pack(mut site: Site, members: &[&[u8]]) -> Site {
    let (pack, bytes) = Pack::compress(&members.concat()).unwrap();
    site.blobs.insert(pack.blob().id().to_owned(), bytes);
    let (pack, blobs) = (Arc::new(pack), Vec::from_iter(members.iter().copied().map(hashed)));
    let places = blobs.iter().scan(0, |end, blob| {
        *end += blob.size();
        Some((blob, Place { pack: pack.clone(), offset: *end - blob.size() }))
    });
    Site { manifest: site.manifest.with_places(places).unwrap(), ..site }
}

fn edited(site: &Site, edit: impl FnOnce(&mut Value)) -> vfs_core::Result<Manifest> {
    let mut json = serde_json::from_str(&site.manifest.to_json()).unwrap();
    edit(&mut json);
    Manifest::parse(json.to_string().as_bytes(), Limits::default())
}

async fn in_memory(manifest: Manifest, blobs: HashMap<String, Bytes>) -> Deployment {
    Deployment::from_manifest(manifest, blobs, DeploymentOptions::default()).await.unwrap()
}

#[tokio::test]
async fn the_files_of_a_pack_cost_one_request_whatever_the_cache_keeps() {
    for memory in [0, 1 << 20] {
        let server = packed_site(3).serve().await;
        let options = server.options().with_cache(Cache::in_memory(memory));
        let fs = Deployment::open(options).await.unwrap();
        assert_eq!((fs.read_dir("/1").await.unwrap().len(), server.blob_requests().len()), (2, 0));
        for path in ["/1/b", "/1/a", "/1/b"] {
            assert_eq!(fs.read(path).await.unwrap(), path);
        }
        assert_eq!(server.blob_requests().len(), 1);
    }
}

#[tokio::test]
async fn a_small_read_of_a_larger_file_fetches_one_frame() {
    let contents = noise(3 * MIB + 5);
    let site = with_pack(Site::new(Ids::WithChunkDigests, &[("/f", &contents)]), &[&contents]);
    let server = site.serve().await;
    let fs = Deployment::open(server.options()).await.unwrap();
    let read = fs.open("/f").await.unwrap().read_at(2 * MIB as u64 + 7, 100).await.unwrap();
    assert!(read == contents[2 * MIB + 7..][..100]);
    assert!(fs.stats().bytes_fetched() < MIB as u64 + 8192);
    assert!(fs.read("/f").await.unwrap() == contents);
    assert!(server.blob_requests().iter().all(|sent| sent.query["hash"] != hashed(&contents).id()));
}

#[tokio::test]
async fn a_bad_pack_is_an_error_for_its_files_and_no_others() {
    let cases = [
        (gzip(b"/0/a/0/X"), "/0/b", "fail verification"),
        (gzip(&vec![0; 64 * MIB]), "/0/a", "does not expand to the 8 bytes"),
        (gzip(b"/0/a"), "/0/a", "does not expand to the 8 bytes"),
        (b"no gzip at all".to_vec(), "/0/a", "not valid gzip"),
    ];
    for (pack, path, cause) in cases {
        let (mut site, id) = (packed_site(2), hashed(&pack).id().to_owned());
        let manifest = edited(&site, |json| {
            json["packs"]["blobs"][0] =
                json!({"hash": id, "expanded_size": 8, "frames": [pack.len()]});
        });
        site.blobs.insert(id, pack.into());
        let fs = in_memory(manifest.unwrap(), site.blobs).await;
        assert_fails(fs.read(path).await, ErrorKind::Corrupt, cause);
        assert_eq!(fs.read("/1/a").await.unwrap(), "/1/a");
    }
}

#[tokio::test]
async fn a_damaged_pack_is_not_cached() {
    let damage = |request: &crate::server::Request, mut reply: crate::server::Reply| {
        if request.earlier < 2 {
            reply.body = vec![0; reply.body.len()].into();
        }
        reply
    };
    let server = packed_site(1).serve_with(damage).await;
    let fs = Deployment::open(server.options()).await.unwrap();
    assert_fails(fs.read("/0/a").await, ErrorKind::Corrupt, "the file's pack is damaged");
    assert_eq!(fs.read("/0/a").await.unwrap(), "/0/a");
}

#[tokio::test]
async fn a_mirror_that_has_the_files_and_no_packs_is_read_by_the_file() {
    let large = noise(2 * MIB + 1);
    let chunked = with_pack(Site::new(Ids::WithChunkDigests, &[("/f", &large)]), &[&large]);
    for (mut site, path, expected) in
        [(packed_site(1), "/0/a", "/0/a".into()), (chunked, "/f", large)]
    {
        site.blobs.retain(|id, _| site.manifest.blob(id).is_some());
        let fs = in_memory(site.manifest.clone(), site.blobs.clone()).await;
        assert!(fs.read(path).await.unwrap() == expected);
        let server = site.serve().await;
        let fs = Deployment::open(server.options()).await.unwrap();
        assert!(fs.read(path).await.unwrap() == expected);
    }
}

#[test]
fn a_manifest_whose_packs_cannot_be_is_refused() {
    let cases = [
        ("/packs/blobs/0/hash", json!("x"), "pack 0: its id is not a SHA-256"),
        ("/packs/blobs/0/expanded_size", json!(1_u64 << 40), "a frame is not between"),
        ("/packs/blobs/0/expanded_size", json!(7), r#""/0/b": it does not fit"#),
        ("/packs/blobs/0/frames", json!([u64::MAX]), "a frame is not between"),
        ("/packs/blobs/0/frames", json!([1, 1]), "2 frames of 8 bytes do not make 8"),
        ("/packs/blobs", json!(3), "within `packs`"),
        ("/entries/~10~1a/packed", json!([9, 0]), r#""/0/a": there is no pack 9"#),
        ("/entries/~10~1a/packed", json!([0, u64::MAX]), "it does not fit"),
        ("/entries/~10~1a/packed", json!("yes"), "`packed` is not"),
    ];
    for (pointer, value, cause) in cases {
        let manifest = edited(&packed_site(1), |json| *json.pointer_mut(pointer).unwrap() = value);
        assert_fails(manifest, ErrorKind::Corrupt, cause);
    }
}

#[tokio::test]
async fn packs_of_another_version_and_fields_of_other_writers_are_passed_over() {
    let site = packed_site(1);
    assert_eq!(edited(&site, |_| ()).unwrap(), site.manifest);
    for packs in [json!({"version": 2, "blobs": 0}), json!([1]), json!(null)] {
        let manifest = edited(&site, |json| {
            json["packs"] = packs;
            json["entries"]["/0/a"]["packed"] = json!(false);
            json["entries"]["/0/a"]["executable"] = json!("perhaps");
        });
        let manifest = manifest.unwrap();
        assert!(manifest.stored_blobs().eq(manifest.blobs()));
        assert_eq!(
            in_memory(manifest, site.blobs.clone()).await.read("/0/a").await.unwrap(),
            "/0/a"
        );
    }
}

#[tokio::test]
async fn a_missing_pack_does_not_keep_the_others_from_being_used() {
    let mut site = packed_site(2);
    let pack_of = |file: &[u8]| site.manifest.place(hashed(file).id()).unwrap().pack.blob().id();
    let kept = [hashed(b"/0/a").id().to_owned(), pack_of(b"/1/a").to_owned()];
    site.blobs.retain(|id, _| kept.contains(id));
    let fs = in_memory(site.manifest, site.blobs).await;
    for path in ["/0/a", "/1/a", "/1/b"] {
        assert_eq!(fs.read(path).await.unwrap(), path);
    }
    assert_fails(fs.read("/0/b").await, ErrorKind::Io, "is missing");
}
