//! Replies that are not the range that was asked for.

use vfs_core::{ErrorKind, ReadOnlyFsExt};
use vfs_manifest::{Cache, Deployment};

use crate::server::{Delivery, Reply, Request};
use crate::site::{Ids, MIB, Site, assert_fails, gzip, noise};

const SECOND_CHUNK: u64 = MIB as u64;

#[tokio::test]
async fn an_origin_that_ignores_range_gives_the_right_slices_from_one_reply() {
    let contents = noise(8 * MIB + 1);
    for (delivery, is_read_to_its_end) in [(Delivery::Whole, false), (Delivery::Unannounced, true)]
    {
        let whole = Reply::status(200).with_body(contents.clone()).delivered(delivery);
        let server = Site::of(&contents).serve_with(move |_, _| whole.clone()).await;
        let fs = Deployment::open(server.options().with_cache(Cache::in_memory(0))).await.unwrap();
        let slice = fs.open("/f").await.unwrap().read_at(SECOND_CHUNK + 1, 100).await.unwrap();
        assert!(slice == contents[MIB + 1..][..100]);
        assert_eq!(fs.stats().bytes_fetched() > 4 * MIB as u64, is_read_to_its_end);

        assert!(fs.read("/f").await.unwrap() == contents);
        assert_eq!(server.blob_requests().len(), 1);
    }
}

#[tokio::test]
async fn a_whole_reply_that_is_cut_before_the_range_is_asked_for_again() {
    let contents = noise(3 * MIB);
    let whole = Reply::status(200).with_body(contents.clone());
    let server = Site::of(&contents)
        .serve_with(move |request, _| match request.earlier {
            0 => whole.clone().delivered(Delivery::CutAfter(MIB + 5)),
            _ => whole.clone(),
        })
        .await;
    let file = Deployment::open(server.options()).await.unwrap().open("/f").await.unwrap();
    assert!(file.read_at(SECOND_CHUNK, 10).await.unwrap() == contents[MIB..][..10]);
    assert_eq!(server.blob_requests().len(), 2);
}

#[tokio::test]
async fn a_reply_for_something_else_is_refused_and_not_cached() {
    fn ranged(reply: Reply, range: &str) -> Reply {
        reply.with_header("content-range", range)
    }
    type Fault = fn(Reply) -> Reply;
    let cases: [(Fault, &str); 10] = [
        (
            |reply| Reply { status: 200, ..reply },
            "with 200 and `Content-Range: bytes 1048576-2097151/3145728`",
        ),
        (
            |reply| ranged(reply, "bytes 0-1048575/3145728"),
            "with 206 and `Content-Range: bytes 0-1048575",
        ),
        (
            |reply| ranged(reply, "bytes 1048576-2097151/9999999"),
            "has 9999999 bytes, and the manifest says 3145728",
        ),
        (|reply| ranged(reply, "pages 1-2"), "`Content-Range: pages 1-2`"),
        (|reply| Reply::status(206).with_body(reply.body), "206 without a Content-Range"),
        (
            |reply| Reply::status(200).with_body(reply.body),
            "has 1048576 bytes, and the manifest says 3145728",
        ),
        (|reply| reply.with_body("x"), "does not fit its Content-Range"),
        (
            |reply| reply.with_body(noise(MIB + 1)).delivered(Delivery::Unannounced),
            "sent more of the blob",
        ),
        (|_| Reply::status(416), "shorter than the manifest says"),
        (
            |reply| {
                reply.clone().with_body(gzip(&reply.body)).with_header("content-encoding", "gzip")
            },
            "`Content-Encoding: gzip`",
        ),
    ];
    let contents = noise(3 * MIB);
    for (fault, cause) in cases {
        let twice =
            move |request: &Request, reply| if request.earlier < 2 { fault(reply) } else { reply };
        let server = Site::of(&contents).serve_with(twice).await;
        let file = Deployment::open(server.options()).await.unwrap().open("/f").await.unwrap();
        assert_fails(file.read_at(SECOND_CHUNK, 10).await, ErrorKind::Corrupt, cause);
        assert!(file.read_at(SECOND_CHUNK, 10).await.unwrap() == contents[MIB..][..10], "{cause}");
        assert_eq!(server.blob_requests()[0].headers["accept-encoding"], "identity");
    }
}

#[tokio::test]
async fn a_range_of_an_unknown_total_is_taken() {
    let contents = noise(2 * MIB);
    let unknown =
        |_: &_, reply: Reply| reply.with_header("content-range", "bytes 1048576-2097151/*");
    let server = Site::of(&contents).serve_with(unknown).await;
    let file = Deployment::open(server.options()).await.unwrap().open("/f").await.unwrap();
    assert!(file.read_at(SECOND_CHUNK, 10).await.unwrap() == contents[MIB..][..10]);
}

#[tokio::test]
async fn a_strong_etag_that_changes_between_ranges_is_an_error_unless_digests_vouch() {
    let contents = noise(2 * MIB);
    let cases =
        [(Ids::Opaque, "", false), (Ids::Opaque, "W/", true), (Ids::WithChunkDigests, "", true)];
    for (ids, weakness, is_read) in cases {
        let server = Site::new(ids, &[("/f", &contents)])
            .serve_with(move |request, reply| {
                reply.with_header("etag", format!("{weakness}\"{}\"", request.earlier))
            })
            .await;
        let read = Deployment::open(server.options()).await.unwrap().read("/f").await;
        if is_read {
            assert!(read.unwrap() == contents);
        } else {
            assert_fails(read, ErrorKind::Corrupt, "different ETags");
        }
    }
}

#[tokio::test]
async fn a_chunk_from_the_disk_is_not_spliced_with_a_newer_version() {
    let directory = tempfile::tempdir().unwrap();
    let server = Site::of(&vec![1; 2 * MIB])
        .serve_with(|request, reply| match request.earlier {
            0 => reply.with_header("etag", "\"old\""),
            _ => reply.with_header("etag", "\"new\"").with_body(vec![2; MIB]),
        })
        .await;
    let open = async || {
        let cache = Cache::open(directory.path()).await.unwrap();
        Deployment::open(server.options().with_cache(cache)).await.unwrap()
    };
    assert_eq!(open().await.open("/f").await.unwrap().read_at(0, 1).await.unwrap(), [1].as_slice());
    assert_fails(open().await.read("/f").await, ErrorKind::Corrupt, "different ETags");
    assert!(
        open().await.read("/f").await.unwrap() == vec![2; 2 * MIB],
        "the old version is forgotten"
    );
}

#[tokio::test]
async fn a_whole_reply_without_a_length_must_end_at_the_size_of_the_blob() {
    let cases = [
        (3 * MIB, ErrorKind::Corrupt, "sent more"),
        (2 * MIB + 1, ErrorKind::Corrupt, "sent more"),
        (2 * MIB - 1, ErrorKind::Unavailable, "cut short"),
    ];
    for (len, kind, cause) in cases {
        let whole = Reply::status(200).with_body(noise(len)).delivered(Delivery::Unannounced);
        let server = Site::of(&noise(2 * MIB)).serve_with(move |_, _| whole.clone()).await;
        let fs = Deployment::open(server.options().with_max_retries(0)).await.unwrap();
        for _ in 0..2 {
            assert_fails(fs.open("/f").await.unwrap().read_at(0, 1).await, kind, cause);
        }
    }
}
