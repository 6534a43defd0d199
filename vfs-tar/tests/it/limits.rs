//! Bundles that ask for too much.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use vfs_core::ErrorKind::LimitExceeded;
use vfs_core::MemoryFs;
use vfs_tar::{Bundle, BundleOptions};

use crate::archive::{SUFFIXES, Tar, assert_says, gzip, mixed_bytes, packed, refusal, warnings};
use crate::sparse::FORMS;

#[tokio::test]
async fn each_limit_admits_its_value_and_names_itself_past_that() {
    type Set = fn(BundleOptions, usize) -> BundleOptions;
    let tar = Tar::new().long_name("a/b/c").file("f", "1").symlink("s", "target").end();
    let cases: [(Set, usize, &str); 5] = [
        (BundleOptions::with_max_nodes, 5, "limit of 4 nodes, at byte 2048"),
        (BundleOptions::with_max_path_len, 6, "limit of 5 bytes in a path or link target"),
        (
            |options, max| options.with_max_header_size(max as u64),
            6,
            "limit of 5 bytes in a PAX or long-name header",
        ),
        (|options, max| options.with_max_index_size(max as u64), 12, "limit of 11 bytes of index"),
        (|options, max| options.with_max_expanded_size(max as u64), tar.len(), "of expanded size"),
    ];
    let options = BundleOptions::from(gzip(&tar));
    let names =
        ["max_nodes", "max_path_len", "max_header_size", "max_index_size", "max_expanded_size"];
    for ((set, needed, text), name) in cases.into_iter().zip(names) {
        Bundle::open(set(options.clone(), needed)).await.unwrap();
        let error = refusal(set(options.clone(), needed - 1)).await;
        assert_says(&error, LimitExceeded, text);
        assert_eq!(
            error.limit().map(|limit| (limit.name(), limit.max())),
            Some((name, needed as u64 - 1))
        );
    }
}

#[tokio::test]
async fn only_a_few_of_many_bundles_decode_at_once() {
    let (bytes, threads) =
        (gzip(&Tar::new().file("a", mixed_bytes(200_000)).end()), Arc::new(Mutex::new((0, 0))));
    let open = |_| {
        let threads = Arc::clone(&threads);
        Bundle::open(BundleOptions::from(bytes.clone()).with_progress(move |progress| {
            if progress.done() == 0 {
                let count = |change: i32| {
                    let (now, most) = &mut *threads.lock().unwrap();
                    *now += change;
                    *most = *now.max(most);
                };
                count(1);
                std::thread::sleep(Duration::from_millis(20));
                count(-1);
            }
        }))
    };
    futures_util::future::try_join_all((0..24).map(open)).await.unwrap();
    assert!((1..=8).contains(&threads.lock().unwrap().1));
}

#[tokio::test]
async fn a_header_that_promises_too_much_is_refused_before_its_data_is_read() {
    let cases = [
        (Tar::new().file("f", "").size(17 << 30), "limit of 16 GiB of expanded size"),
        (Tar::new().entry(b'x', "", "").size((1 << 20) + 1), "limit of 1 MiB in a PAX"),
        (Tar::new().entry(b'L', "", "").size(1 << 40), "limit of 1 MiB in a PAX"),
        (Tar::new().long_name(&"a/".repeat(2049)).dir("a"), "limit of 4096 bytes in a path"),
    ];
    for (tar, text) in cases {
        assert_says(&refusal(gzip(&tar.unended())).await, LimitExceeded, text);
    }
}

#[tokio::test]
async fn limits_hold_in_every_format() {
    let tree = MemoryFs::new().with_file("dir/file", vec![0; 100_000]);
    for suffix in SUFFIXES {
        let options = BundleOptions::from(packed(&tree, suffix).await);
        let cases = [
            (options.clone().with_max_nodes(2), "2 nodes"),
            (options.clone().with_max_path_len(7), "7 bytes in a path"),
            (options.clone().with_max_index_size(10), "10 bytes of index"),
        ];
        for (options, text) in cases {
            assert_says(&refusal(options).await, LimitExceeded, text);
        }
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, packed(&tree, suffix).await).unwrap();
        let eager =
            BundleOptions::from(file.path()).with_eager(true).with_max_expanded_size(50_000);
        assert_says(&refusal(eager).await, LimitExceeded, "50 KB of expanded size");
    }
}

#[tokio::test]
async fn what_follows_the_tar_counts_as_expanded() {
    let bomb = gzip(&[Tar::new().file("a", "").end(), vec![1; 2 << 20]].concat());
    let options = BundleOptions::from(bomb).with_max_expanded_size(1 << 20);
    assert_says(&refusal(options).await, LimitExceeded, "of expanded size");
}

#[tokio::test]
async fn sparse_maps_count_towards_the_index() {
    let map: Vec<_> = (0..500).map(|index| (index, 0)).collect();
    for form in FORMS {
        let options = BundleOptions::from(form(&map, 500, b"").end()).with_max_index_size(10_000);
        assert_says(&refusal(options).await, LimitExceeded, "of index");
    }
}

#[tokio::test]
async fn empty_sparse_maps_of_replaced_entries_count_towards_the_index() {
    for form in FORMS {
        let tar = [form(&[], 1, b"").unended().repeat(100), Tar::new().end()].concat();
        let options = BundleOptions::from(tar).with_max_index_size(10_000);
        assert_says(&refusal(options).await, LimitExceeded, "of index");
    }
}

#[tokio::test]
async fn warnings_past_a_thousand_are_only_counted() {
    let tar = [Tar::new().file("../f", "").unended().repeat(1200), Tar::new().end()].concat();
    let warnings = warnings(&Bundle::open(tar).await.unwrap());
    assert_eq!(warnings[1000..], ["there are 200 more warnings about entries"]);
}

#[cfg(feature = "zstd")]
#[tokio::test]
async fn a_zstd_window_is_limited() {
    let mut encoder = zstd::Encoder::new(Vec::new(), 1).unwrap();
    std::io::Write::write_all(&mut encoder, &Tar::new().file("a", "1").end()).unwrap();
    let mut bytes = encoder.finish().unwrap();
    // The window descriptor holds the exponent, less ten, in its top five bits.
    bytes[5] = (28 - 10) << 3;
    let options = BundleOptions::from(bytes);
    assert_says(&refusal(options.clone()).await, LimitExceeded, "128 MiB of decoder window");
    Bundle::open(options.with_max_window_size(1 << 28)).await.unwrap();
}

#[cfg(feature = "xz")]
#[tokio::test]
async fn an_xz_dictionary_is_limited() {
    let options = BundleOptions::from(liblzma::encode_all(&Tar::new().end()[..], 3).unwrap());
    Bundle::open(options.clone().with_max_window_size(4 << 20)).await.unwrap();
    assert_says(
        &refusal(options.with_max_window_size(2 << 20)).await,
        LimitExceeded,
        "decoder window",
    );
}
