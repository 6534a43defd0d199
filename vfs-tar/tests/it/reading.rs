//! Reading an open bundle, however it is stored.

use std::fs;
use std::sync::{Arc, Mutex, mpsc};

use vfs_core::testing::{check, compare, sample_tree};
use vfs_core::{ErrorKind, Progress, ReadOnlyFsExt};
use vfs_tar::{Bundle, BundleOptions};

use crate::archive::{SUFFIXES, Tar, assert_says, gzip, mixed_bytes, packed, refusal};

#[tokio::test]
async fn every_way_of_opening_passes_the_checker_and_gives_the_same_tree() {
    let (tree, dir) = (sample_tree(), tempfile::tempdir().unwrap());
    for suffix in SUFFIXES {
        // The name says nothing true about the format.
        let (bytes, path) = (packed(&tree, suffix).await, dir.path().join("bundle.zip"));
        fs::write(&path, &bytes).unwrap();
        for options in [BundleOptions::from(bytes), BundleOptions::from(&path)] {
            for options in
                [options.clone(), options.clone().with_max_memory(0), options.with_eager(true)]
            {
                let bundle = Bundle::open(options).await.unwrap();
                check(&bundle).await.assert_clean();
                compare(&tree, &bundle).await.assert_clean();
                assert_eq!(bundle.warnings(), []);
            }
        }
    }
}

#[tokio::test]
async fn an_eager_bundle_needs_its_file_no_more_and_copies_nothing() {
    for suffix in SUFFIXES {
        let file = tempfile::NamedTempFile::new().unwrap();
        fs::write(&file, packed(&sample_tree(), suffix).await).unwrap();
        let bundle = Bundle::open(BundleOptions::from(file.path()).with_eager(true)).await.unwrap();
        file.as_file().set_len(0).unwrap();
        let (first, second) =
            (bundle.read("hello.txt").await.unwrap(), bundle.read("hello.txt").await.unwrap());
        assert_eq!((&first[..], first.as_ptr()), (&b"hello\n"[..], second.as_ptr()));
    }
}

#[tokio::test]
async fn blocks_go_to_an_unlinked_file_only_beyond_the_budget() {
    let (data, dir) = (mixed_bytes(200_000), tempfile::tempdir().unwrap());
    let options = BundleOptions::from(gzip(&Tar::new().file("a", &data).end()));
    let nowhere = options.clone().with_temp_dir(dir.path().join("missing"));
    Bundle::open(nowhere.clone()).await.unwrap();
    assert_says(
        &refusal(nowhere.with_max_memory(100_000)).await,
        ErrorKind::NotFound,
        "temporary file",
    );

    let bundle =
        Bundle::open(options.with_temp_dir(dir.path()).with_max_memory(100_000)).await.unwrap();
    assert!(bundle.read("a").await.unwrap() == data);
    #[cfg(unix)]
    assert_eq!(fs::read_dir(&dir).unwrap().count(), 0);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 4)]
async fn concurrent_readers_share_no_cursor() {
    let data = Arc::new(mixed_bytes(400_000));
    let (tar, file) = (Tar::new().file("a", &*data).end(), tempfile::NamedTempFile::new().unwrap());
    for bytes in [gzip(&tar), tar] {
        fs::write(&file, bytes).unwrap();
        let bundle =
            Bundle::open(BundleOptions::from(file.path()).with_max_memory(0)).await.unwrap();
        let reader = |seed| {
            let (bundle, data) = (bundle.clone(), data.clone());
            async move {
                let (file, mut random) =
                    (bundle.open("a").await.unwrap(), fastrand::Rng::with_seed(seed));
                for _ in 0..50 {
                    let at = random.usize(..data.len() - 5000);
                    assert!(file.read_at(at as u64, 5000).await.unwrap() == data[at..][..5000]);
                }
            }
        };
        (0..8).map(reader).collect::<tokio::task::JoinSet<_>>().join_all().await;
    }
}

#[tokio::test]
async fn opening_reports_progress_up_to_the_whole_file() {
    let bytes = gzip(&Tar::new().file("a", mixed_bytes(300_000)).end());
    let (size, seen) = (bytes.len() as u64, Arc::new(Mutex::new(Vec::new())));
    let log = seen.clone();
    let options =
        BundleOptions::from(bytes).with_progress(move |step| log.lock().unwrap().push(step));
    Bundle::open(options).await.unwrap();
    let seen = seen.lock().unwrap();
    assert!(seen.len() > 2 && seen.is_sorted_by_key(Progress::done));
    assert_eq!(seen.last(), Some(&Progress::new(size, size)));
}

#[tokio::test]
async fn dropping_the_future_stops_the_opening() {
    // Each report waits until the test takes it, and the channel closes when the work has ended.
    let (report, reports) = mpsc::sync_channel(0);
    let tar = gzip(&Tar::new().file("a", mixed_bytes(1_000_000)).end());
    let options = BundleOptions::from(tar).with_progress(move |step| report.send(step).unwrap());
    let mut opening = Box::pin(Bundle::open(options));
    assert!(futures_util::poll!(&mut opening).is_pending());
    drop(opening);
    assert!(reports.iter().count() <= 1);
}
