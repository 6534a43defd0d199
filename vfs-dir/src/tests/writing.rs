use std::fs;
use std::time::{Duration, SystemTime};

use tokio::task::JoinSet;
use vfs_core::ErrorKind::*;
use vfs_core::{Bytes, ReadOnlyFs, ReadOnlyFsExt};

use super::{Fixture, WAYS, failure, rel};
use crate::OpenOptions;

const READ: OpenOptions = OpenOptions::new();
const WRITE: OpenOptions = READ.with_write(true);
const CREATE: OpenOptions = WRITE.with_create(true);

#[tokio::test]
async fn each_option_does_what_its_open_flag_does() {
    let cases = [
        ("dir/file", READ, Ok(6)),
        ("dir/file", READ.with_read(false), Ok(6)),
        ("dir/file", READ.with_create(true), Ok(6)),
        ("dir/file", CREATE, Ok(6)),
        ("dir/file", READ.with_truncate(true), Ok(0)),
        ("dir/file", CREATE.with_truncate(true), Ok(0)),
        ("dir/file", WRITE.with_create_new(true).with_truncate(true), Err(AlreadyExists)),
        ("new", READ, Err(NotFound)),
        ("new", WRITE.with_truncate(true), Err(NotFound)),
        ("new", READ.with_create(true), Ok(0)),
        ("new", READ.with_create_new(true), Ok(0)),
        ("gone/new", CREATE, Err(NotFound)),
        ("", WRITE, Err(IsADirectory)),
        ("dir", READ, Err(IsADirectory)),
        ("dir", CREATE, Err(IsADirectory)),
        ("dangling", CREATE, Err(LinkLoop)),
        ("dangling", WRITE.with_create_new(true), Err(AlreadyExists)),
        ("absolute", WRITE.with_truncate(true), Err(LinkLoop)),
        ("fifo", WRITE, Err(Unsupported)),
        ("fifo", WRITE.with_read(false), Err(Unsupported)),
    ];
    for way in WAYS {
        for (path, options, expected) in cases {
            let fixture = Fixture::with_every_kind();
            let opened = fixture.mount_writable(way).open_file(rel(path), options).await;
            let size = opened.map(|_| fs::metadata(fixture.inside(path)).unwrap().len());
            assert_eq!(size.map_err(|error| error.kind()), expected, "{way:?} {path} {options:?}");
        }
    }
}

#[tokio::test]
async fn writes_appends_and_resizes_are_seen_by_another_handle() {
    for way in WAYS {
        let fixture = Fixture::new();
        let dir = fixture.mount_writable(way);
        let file = dir.open_file(rel("new"), CREATE).await.unwrap();
        let reader = dir.open_file(rel("new"), READ).await.unwrap();

        file.write_at(2, "cd".into()).await.unwrap();
        assert_eq!(file.append("ef".into()).await.unwrap(), 6);
        file.write_at(0, "a".into()).await.unwrap();
        assert_eq!(reader.read_at(0, usize::MAX).await.unwrap(), "a\0cdef");

        file.set_len(3).await.unwrap();
        assert_eq!(file.append(Bytes::new()).await.unwrap(), 3);
        assert_eq!(reader.read_at(2, 9).await.unwrap(), "c");
        assert_eq!(reader.read_at(u64::MAX, 9).await.unwrap(), "");

        file.sync_data().await.unwrap();
        file.sync_all().await.unwrap();
        dir.sync_dir(rel("")).await.unwrap();
        assert_eq!(
            file.metadata().await.unwrap(),
            dir.read_only().lstat(rel("new")).await.unwrap()
        );
    }
}

#[tokio::test]
async fn a_file_refuses_what_it_was_not_opened_for_and_absurd_ranges() {
    let fixture = Fixture::new();
    let dir = fixture.mount_writable(WAYS[0]);
    let reader = dir.open_file(rel("new"), READ.with_create(true)).await.unwrap();
    assert_eq!(failure(reader.write_at(0, "x".into()).await), Some(PermissionDenied));
    assert_eq!(failure(reader.append("x".into()).await), Some(PermissionDenied));
    assert_eq!(failure(reader.set_len(1).await), Some(PermissionDenied));

    let writer = dir.open_file(rel("new"), WRITE.with_read(false)).await.unwrap();
    assert_eq!(failure(writer.read_at(0, 1).await), Some(PermissionDenied));
    assert_eq!(failure(writer.write_at(u64::MAX, "x".into()).await), Some(InvalidInput));
    assert_eq!(failure(writer.set_len(u64::MAX).await), Some(InvalidInput));
    writer.set_len(2 << 30).await.unwrap();
    assert_eq!(failure(reader.read_at(0, usize::MAX).await), Some(LimitExceeded));
}

#[tokio::test]
async fn appends_through_several_handles_lose_nothing() {
    let fixture = Fixture::new();
    let dir = fixture.mount_writable(WAYS[0]);
    let mut appends = JoinSet::new();
    for _ in 0..4 {
        let file = dir.open_file(rel("log"), CREATE).await.unwrap();
        for file in vec![file; 250] {
            appends.spawn(async move { file.append("line\n".into()).await.unwrap() });
        }
    }
    let mut ends = appends.join_all().await;
    ends.sort_unstable();
    assert!(ends.into_iter().eq((1..=1000).map(|line| line * 5)));
    assert_eq!(fs::read_to_string(fixture.inside("log")).unwrap(), "line\n".repeat(1000));
}

#[tokio::test]
async fn names_are_made_moved_and_removed() {
    for way in WAYS {
        let fixture = Fixture::new();
        let dir = fixture.mount_writable(way);
        let fs = dir.read_only();
        let open = dir.open_file(rel("dir/file"), READ).await.unwrap();

        dir.create_dir(rel("dir/sub")).await.unwrap();
        dir.rename(rel("dir/file"), rel("dir/sub/moved")).await.unwrap();
        dir.hard_link(rel("dir/sub/moved"), rel("hard")).await.unwrap();
        dir.symlink(b"/hard", rel("dir/soft")).await.unwrap();
        dir.remove_file(rel("dir/sub/moved")).await.unwrap();
        dir.remove_dir(rel("dir/sub")).await.unwrap();
        assert_eq!(fs.read("dir/soft").await.unwrap(), "inside");
        assert_eq!(fs.read_dir("dir").await.unwrap().len(), 1);

        dir.remove_file(rel("hard")).await.unwrap();
        assert_eq!(open.read_at(0, 9).await.unwrap(), "inside");
    }
}

#[tokio::test]
async fn each_refusal_has_the_kind_that_linux_gives() {
    for way in WAYS {
        let fixture = Fixture::with_every_kind();
        let dir = fixture.mount_writable(way);
        let (root, sub, file) = (rel(""), rel("dir"), rel("dir/file"));
        let cases = [
            (dir.create_dir(root).await, AlreadyExists),
            (dir.create_dir(rel("dangling")).await, AlreadyExists),
            (dir.create_dir(rel("gone/new")).await, NotFound),
            (dir.create_dir(rel(&"n".repeat(256))).await, NameTooLong),
            (dir.remove_dir(root).await, Busy),
            (dir.remove_dir(sub).await, DirectoryNotEmpty),
            (dir.remove_dir(rel("to-dir")).await, NotADirectory),
            (dir.remove_file(root).await, IsADirectory),
            (dir.remove_file(sub).await, IsADirectory),
            (dir.rename(root, rel("new")).await, Busy),
            (dir.rename(sub, rel("dir/new")).await, InvalidInput),
            (dir.rename(sub, rel("fifo")).await, NotADirectory),
            (dir.rename(rel("fifo"), sub).await, IsADirectory),
            (dir.rename(file, rel("gone/new")).await, NotFound),
            (dir.hard_link(sub, rel("new")).await, NotPermitted),
            (dir.hard_link(file, rel("fifo")).await, AlreadyExists),
            (dir.symlink(b"x", file).await, AlreadyExists),
            (dir.symlink(b"a\0b", rel("new")).await, InvalidInput),
            (dir.sync_dir(file).await, NotADirectory),
        ];
        for (index, (outcome, kind)) in cases.into_iter().enumerate() {
            assert_eq!(failure(outcome), Some(kind), "{way:?}, case {index}");
        }
    }
}

#[tokio::test]
async fn no_change_goes_through_a_link() {
    for way in WAYS {
        let fixture = Fixture::with_every_kind();
        let before = fixture.describe_outside();
        let dir = fixture.mount_writable(way);
        let epoch = Some(SystemTime::UNIX_EPOCH);
        for through in ["up/file", "up/new", "to-dir/file"].map(rel) {
            let outcomes = [
                dir.open_file(through, CREATE).await.map(drop),
                dir.create_dir(through).await,
                dir.remove_dir(through).await,
                dir.remove_file(through).await,
                dir.rename(through, rel("new")).await,
                dir.rename(rel("fifo"), through).await,
                dir.hard_link(through, rel("new")).await,
                dir.hard_link(rel("fifo"), through).await,
                dir.symlink(b"x", through).await,
                dir.set_times(through, epoch, epoch).await,
                dir.sync_dir(through).await,
            ];
            assert_eq!(outcomes.map(failure), [Some(NotADirectory); 11], "{way:?} {through}");
        }

        dir.set_times(rel("absolute"), None, epoch).await.unwrap();
        dir.hard_link(rel("absolute"), rel("twin")).await.unwrap();
        dir.remove_file(rel("absolute")).await.unwrap();
        let twin = dir.read_only().lstat(rel("twin")).await.unwrap();
        assert_eq!((twin.is_symlink(), twin.modified()), (true, epoch));
        assert_eq!(fixture.describe_outside(), before);
    }
}

#[tokio::test]
async fn setting_one_time_leaves_the_other() {
    let at = |seconds| SystemTime::UNIX_EPOCH + Duration::new(seconds, 5000);
    for way in WAYS {
        let fixture = Fixture::new();
        let times = |path| {
            let stat = fs::metadata(fixture.inside(path)).unwrap();
            [stat.accessed().unwrap(), stat.modified().unwrap()]
        };
        let dir = fixture.mount_writable(way);
        for path in ["", "dir", "dir/file"] {
            dir.set_times(rel(path), Some(at(1)), Some(at(2))).await.unwrap();
            dir.set_times(rel(path), None, Some(at(3))).await.unwrap();
            assert_eq!(times(path), [at(1), at(3)]);
        }
        let file = dir.open_file(rel("dir/file"), READ).await.unwrap();
        file.set_times(Some(at(4)), None).await.unwrap();
        assert_eq!(times("dir/file"), [at(4), at(3)]);
    }
}

#[tokio::test]
async fn a_time_before_1970_is_set() {
    let early = SystemTime::UNIX_EPOCH - Duration::from_millis(100_250);
    let fixture = Fixture::new();
    fixture.mount_writable(WAYS[0]).set_times(rel("dir"), None, Some(early)).await.unwrap();
    assert_eq!(fs::metadata(fixture.inside("dir")).unwrap().modified().unwrap(), early);
}

#[tokio::test]
async fn a_status_counts_names_and_shows_the_other_times() {
    let accessed = Some(SystemTime::UNIX_EPOCH + Duration::from_secs(7));
    for way in WAYS {
        let fixture = Fixture::with_every_kind();
        let dir = fixture.mount_writable(way);
        dir.hard_link(rel("dir/file"), rel("second")).await.unwrap();
        dir.set_times(rel("second"), accessed, accessed).await.unwrap();

        let status = dir.status(rel("dir/file")).await.unwrap();
        assert_eq!((status.link_count(), status.accessed()), (2, accessed));
        assert!(status.changed() > accessed);
        let file = dir.open_file(rel("second"), READ).await.unwrap();
        assert_eq!(file.status().await.unwrap(), status);
        assert_eq!(dir.status(rel("to-file")).await.unwrap().link_count(), 1);
        assert_eq!(failure(dir.status(rel("up/file")).await), Some(NotADirectory));
    }
}
