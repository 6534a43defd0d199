//! The view for hosts that are not async.

use std::io::{BufRead, Read, Seek, SeekFrom};
use std::time::Duration;

use tokio::runtime::{Builder, Runtime};
use vfs_mount::blocking::BlockingFs;
use vfs_mount::testing::{Fault, Faulty, Operation, sample_tree};
use vfs_mount::{Access, ErrorKind, FsConfig};

use crate::fixtures::{as_origin, as_tar_gz, kind, on_disk};

fn use_every_mount(config: &FsConfig) {
    let fs = BlockingFs::build(config).unwrap();
    for mount in fs.mounts() {
        let here = fs.beneath(mount.guest_path()).unwrap();
        assert_eq!(here.read_to_string("links/file").unwrap(), "hello\n");
        assert_eq!(here.walk("docs").unwrap().map(Result::unwrap).count(), 5);
        assert_eq!(kind(here.metadata("..")), Some(ErrorKind::Escape));
        assert_eq!(kind(here.check_access(Access::Write, "new")), Some(ErrorKind::ReadOnly));

        let (mut file, mut line, mut tail) =
            (here.open("docs/guide.md").unwrap(), String::new(), String::new());
        file.read_line(&mut line).unwrap();
        file.seek(SeekFrom::End(-6)).unwrap();
        file.read_to_string(&mut tail).unwrap();
        assert_eq!((&*line, &*tail), ("# Guide\n", "Guide\n"));
    }
}

#[test]
#[cfg_attr(windows, ignore = "needs links on disk")]
fn it_works_without_a_runtime_and_inside_any() {
    let (tree, server) = (sample_tree(), Runtime::new().unwrap());
    let (dir, bundle, (url, _store)) = server
        .block_on(async { (on_disk(&tree).await, as_tar_gz(&tree).await, as_origin(&tree).await) });
    let slow = Faulty::new(tree).with_fault(
        Operation::Read,
        "hello.txt",
        Fault::delay(Duration::from_millis(1)),
    );
    let config = FsConfig::new()
        .with_read_only_dir_mount(dir.path(), "/dir")
        .with_bundle_mount(bundle, "/bundle")
        .with_origin_mount(url, "/origin")
        .with_fs_mount(slow, "/slow");

    use_every_mount(&config);
    // Neither has timers or sockets of its own, or a second thread to make progress on.
    for runtime in [
        Builder::new_current_thread().build(),
        Builder::new_multi_thread().worker_threads(1).build(),
    ] {
        let (runtime, config) = (runtime.unwrap(), config.clone());
        runtime.block_on(runtime.spawn(async move { use_every_mount(&config) })).unwrap();
    }
}

#[test]
#[cfg_attr(windows, ignore = "no thread can start while Windows runs such a destructor")]
fn it_works_in_the_destructor_of_a_thread_local_whichever_was_made_first() {
    use std::cell::RefCell;
    use std::sync::mpsc::{Sender, channel};

    struct Last(FsConfig, BlockingFs, Sender<String>);

    impl Drop for Last {
        fn drop(&mut self) {
            for fs in [&self.1, &BlockingFs::build(&self.0).unwrap()] {
                self.2.send(fs.read_to_string("/hello.txt").unwrap()).unwrap();
            }
        }
    }

    thread_local!(static LAST: RefCell<Option<Last>> = const { RefCell::new(None) });

    let delay = Fault::delay(Duration::from_millis(1));
    let slow = Faulty::new(sample_tree()).with_fault(Operation::Read, "hello.txt", delay);
    let config = FsConfig::new().with_fs_mount(slow, "/");
    // tokio has two thread-locals: one for the current runtime, and one for parking.
    let uses: [fn(); 2] = [
        || drop(tokio::runtime::Handle::try_current()),
        || Runtime::new().unwrap().block_on(async {}),
    ];
    for made_before in 0..=uses.len() {
        let (sender, texts) = channel();
        let last = Last(config.clone(), BlockingFs::build(&config).unwrap(), sender);
        let thread = std::thread::spawn(move || {
            uses[..made_before].iter().for_each(|make| make());
            LAST.set(Some(last));
            uses[made_before..].iter().for_each(|make| make());
        });
        thread.join().unwrap();
        assert_eq!(Vec::from_iter(texts), ["hello\n"; 2]);
    }
}
