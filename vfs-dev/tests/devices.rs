//! The devices, through the traits that callers use.

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use vfs_core::ErrorKind::{AlreadyExists, IsADirectory, NotADirectory, NotFound, ReadOnly};
use vfs_core::{OpenOptions, ReadOnlyFsExt, WritableFsExt};
use vfs_dev::Devices;

vfs_core::testing::backend_tests!(contract, Devices::new());

async fn first_bytes(name: &str, len: u64) -> Vec<u8> {
    let (file, mut bytes) = (Devices::new().open_with(name, OpenOptions::new()).await, Vec::new());
    file.unwrap().take(len).read_to_end(&mut bytes).await.unwrap();
    bytes
}

#[tokio::test]
async fn null_is_empty_and_the_others_have_no_end() {
    const LEN: u64 = 3 << 20;
    assert_eq!(first_bytes("null", LEN).await, []);
    assert!(first_bytes("zero", LEN).await == [0; LEN as usize]);
    for name in ["random", "urandom"] {
        let (first, second) = (first_bytes(name, LEN).await, first_bytes(name, 32).await);
        assert!(first.len() as u64 == LEN && !first.starts_with(&second), "{name}");
    }
}

#[tokio::test]
async fn every_device_discards_what_is_written() {
    let dev = Devices::new();
    for name in ["null", "zero", "random", "urandom"] {
        dev.write(name, "replaced").await.unwrap();
        let mut log = dev.open_with(name, OpenOptions::new().with_append(true)).await.unwrap();
        log.write_all(b"appended").await.unwrap();
        assert_eq!(
            (dev.metadata(name).await.unwrap().size(), dev.read(name).await.unwrap().len()),
            (0, 0)
        );
    }
}

#[tokio::test]
async fn no_name_can_be_added_moved_or_removed() {
    let (dev, new) = (Devices::new(), OpenOptions::new().with_create_new(true));
    for (outcome, kind) in [
        (dev.write("tty", "").await, ReadOnly),
        (dev.write("shm/a", "").await, NotFound),
        (dev.write("null/a", "").await, NotADirectory),
        (dev.write("/", "").await, IsADirectory),
        (dev.open_with("null", new).await.map(drop), AlreadyExists),
        (dev.create_dir("shm").await, ReadOnly),
        (dev.create_dir("zero").await, AlreadyExists),
        (dev.remove_file("null").await, ReadOnly),
        (dev.rename("null", "zero").await, ReadOnly),
    ] {
        let error = outcome.unwrap_err();
        assert_eq!(error.kind(), kind, "{error}");
    }
}
