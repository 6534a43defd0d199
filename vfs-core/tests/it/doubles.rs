use std::time::Duration;

use tokio::time::{Instant, timeout};
use vfs_core::testing::{Fault, Faulty, Gate, Operation, Recorder, sample_tree};
use vfs_core::{ErrorKind, ReadOnlyFsExt};

vfs_core::backend_tests!(faulty, Faulty::new(sample_tree()));
vfs_core::backend_tests!(recorder, Recorder::new(sample_tree()));

#[tokio::test]
async fn only_the_nth_call_on_that_path_fails() {
    for operation in [Operation::Open, Operation::Read] {
        for kind in [ErrorKind::Unavailable, ErrorKind::NotFound, ErrorKind::Denied] {
            let fs = Faulty::new(sample_tree()).with_fault(
                operation,
                "/hello.txt",
                Fault::fail(kind).nth(2),
            );
            let mut outcomes = Vec::new();
            for path in ["hello.txt", ".hidden", "hello.txt", "hello.txt"] {
                outcomes.push(fs.read(path).await.err().map(|error| error.kind()));
            }
            assert_eq!(outcomes, [None, None, Some(kind), None], "{operation:?}");
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_delay_runs_on_the_paused_clock() {
    let hour = Duration::from_secs(3600);
    let fs = Faulty::new(sample_tree()).with_fault(Operation::List, "docs", Fault::delay(hour));
    let start = Instant::now();
    fs.read_dir("docs").await.unwrap();
    assert_eq!(start.elapsed(), hour);
}

#[tokio::test(start_paused = true)]
async fn a_call_hangs_until_its_gate_is_released() {
    let gate = Gate::new();
    let fs =
        Faulty::new(sample_tree()).with_fault(Operation::Read, "hello.txt", Fault::hang(&gate));
    let mut reader = tokio::spawn(async move { fs.read("links/file").await });
    gate.reached().await;
    assert!(timeout(Duration::from_secs(3600), &mut reader).await.is_err());
    gate.release();
    assert_eq!(reader.await.unwrap().unwrap(), "hello\n");
}

#[tokio::test]
async fn a_walk_goes_on_after_a_directory_that_cannot_be_listed() {
    let fs = Faulty::new(sample_tree()).with_fault(
        Operation::List,
        "docs/deep",
        Fault::fail(ErrorKind::Io),
    );
    let mut walk = fs.walk("docs").await.unwrap();
    assert_eq!(walk.next_entry().await.unwrap().unwrap().name(), "deep");
    assert_eq!(walk.next_entry().await.unwrap_err().path(), Some(&b"/docs/deep"[..]));
    assert_eq!(walk.next_entry().await.unwrap().unwrap().name(), "größe 大小.md");
}

#[tokio::test]
async fn a_recorder_notes_calls_in_order() {
    let fs = Recorder::new(sample_tree());
    fs.clone().read("hello.txt").await.unwrap();
    let calls: Vec<_> =
        fs.calls().iter().map(|(operation, path)| format!("{operation:?} {path}")).collect();
    assert_eq!(calls, ["Open /hello.txt", "Read /hello.txt"]);
    fs.clear();
    assert_eq!(fs.calls(), []);
}

#[tokio::test]
async fn the_doubles_copy_no_contents() {
    let plain = sample_tree();
    let wrapped = Recorder::new(Faulty::new(plain.clone()));
    let path = "docs/deep/er/large.bin";
    assert_eq!(
        wrapped.read(path).await.unwrap().as_ptr(),
        plain.read(path).await.unwrap().as_ptr()
    );
}
