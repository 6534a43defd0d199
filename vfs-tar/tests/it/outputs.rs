//! Where `pack` can write to, and what it says of its inputs.

use std::fs;
use std::io::Read;

use vfs_core::{ErrorKind, MemoryFs, ReadOnlyFsExt};
use vfs_tar::{Bundle, PackOptions, pack};

use crate::archive::{SUFFIXES, Tar, assert_says, outline_of, packed};

fn tree() -> MemoryFs {
    MemoryFs::new().with_file("a", "1")
}

#[cfg(unix)]
#[tokio::test]
async fn a_link_at_the_output_stays_and_what_it_leads_to_is_written() {
    use std::os::unix::fs::symlink;

    let dir = tempfile::tempdir().unwrap();
    let at = |name| dir.path().join(name);
    fs::create_dir(at("releases")).unwrap();
    symlink("releases/v1", at("next")).unwrap();
    symlink("next", at("latest.tar")).unwrap();
    for _dangling_then_not in 0..2 {
        pack(&tree(), at("latest.tar")).await.unwrap();
        assert!(at("latest.tar").is_symlink() && at("next").is_symlink());
        assert_eq!(outline_of(at("releases/v1")).await.unwrap(), "a=1");
    }
    symlink("loop.tar", at("loop.tar")).unwrap();
    assert_eq!(pack(&tree(), at("loop.tar")).await.unwrap_err().kind(), ErrorKind::LinkLoop);
}

#[cfg(unix)]
#[tokio::test]
async fn a_pipe_is_written_and_read_as_it_is() {
    use std::os::unix::fs::FileTypeExt;

    let dir = tempfile::tempdir().unwrap();
    for name in ["no-suffix", "pipe.evfs", "pipe.tgz"] {
        let path = dir.path().join(name);
        assert!(std::process::Command::new("mkfifo").arg(&path).status().unwrap().success());
        PackOptions::from(&path).check().await.unwrap();
        let tree = tree();
        let (written, read) = tokio::join!(pack(&tree, &path), outline_of(&path));
        assert!(written.unwrap().size() > 0);
        assert_eq!(read.unwrap(), "a=1");
        assert!(fs::metadata(&path).unwrap().file_type().is_fifo());
    }
}

#[tokio::test]
async fn an_output_is_judged_without_a_tree_and_left_as_it_was() {
    let dir = tempfile::tempdir().unwrap();
    fs::write(dir.path().join("old.tar"), "old").unwrap();
    let cases = [
        ("old.tar", None),
        ("new.tar", None),
        ("new.tar/", Some(ErrorKind::IsADirectory)),
        (".", Some(ErrorKind::IsADirectory)),
        ("missing/new.tar", Some(ErrorKind::NotFound)),
        #[cfg(unix)]
        ("old.tar/new.tar", Some(ErrorKind::NotADirectory)),
        ("new.rar", Some(ErrorKind::InvalidInput)),
    ];
    for (name, expected) in cases {
        let checked = PackOptions::from(dir.path().join(name)).check().await;
        assert_eq!(checked.err().map(|error| error.kind()), expected, "{name}");
    }
    assert_eq!(fs::read_dir(&dir).unwrap().count(), 1);
    assert_eq!(fs::read(dir.path().join("old.tar")).unwrap(), b"old");
}

#[tokio::test]
async fn an_implied_directory_can_be_removed_by_its_owner_and_a_given_mode_stays() {
    let source = Tar::new().file("implied/f", "").dir("given").set(100, "0000555").open().await;
    for suffix in SUFFIXES {
        let bundle = Bundle::open(packed(&source, suffix).await).await.unwrap();
        assert_eq!(bundle.metadata("implied").await.unwrap().mode(), 0o755);
        assert_eq!(bundle.metadata("given").await.unwrap().mode(), 0o555);
    }
}

#[tokio::test]
async fn the_inputs_are_named_without_the_directories_of_the_host() {
    let dir = tempfile::tempdir().unwrap();
    let (input, output) = (dir.path().join("pkg.tgz"), dir.path().join("out.evfs"));
    fs::write(&input, "").unwrap();
    let options = PackOptions::from(&output)
        .with_input(input.display(), "/")
        .with_input(input.join("package/lib").display(), "/lib")
        .with_input(dir.path().display(), "/src")
        .with_input("https://user:secret@localhost/dist/app.zip?signature=x", "/app")
        .with_input("http://localhost/v0/?deployment_id=site", "/site");
    pack(&tree(), options).await.unwrap();

    let (mut members, mut text) =
        (tar::Archive::new(fs::File::open(output).unwrap()), String::new());
    let member = members.entries().unwrap().nth(2).unwrap().unwrap();
    flate2::read::GzDecoder::new(member).read_to_string(&mut text).unwrap();
    let artifacts: serde_json::Value = serde_json::from_str(&text).unwrap();
    let sources: Vec<_> =
        artifacts["inputs"].as_array().unwrap().iter().map(|input| &input["source"]).collect();
    let expected =
        ["pkg.tgz", "pkg.tgz/package/lib", "a host directory", "app.zip", "deployment site"];
    assert_eq!(sources, expected);
    assert_eq!(artifacts["inputs"][1]["guest_path"], "/lib");
}

#[tokio::test]
async fn what_is_packed_opens_under_the_limit_that_its_warning_names() {
    let (dir, long) = (tempfile::tempdir().unwrap(), "n".repeat(5000));
    let tree = MemoryFs::new().with_file(&long, "1");
    for suffix in SUFFIXES {
        let path = dir.path().join(format!("out.{suffix}"));
        assert_eq!(pack(&tree, &path).await.unwrap_err().limit().unwrap().name(), "max_path_len");
        let outcome = pack(&tree, PackOptions::from(&path).with_max_path_len(5000)).await.unwrap();
        let needed = outcome.warnings()[0].limit().unwrap().needed().unwrap().max();
        let options = vfs_tar::BundleOptions::from(path).with_max_path_len(needed as usize);
        Bundle::open(options).await.unwrap();
    }
}

#[tokio::test]
async fn a_plain_tar_that_would_open_as_an_evfs_is_not_written() {
    let (dir, tree) =
        (tempfile::tempdir().unwrap(), MemoryFs::new().with_file("metadata.cfb", "VFS-EVFS"));
    let error = pack(&tree, dir.path().join("out.tar")).await.unwrap_err();
    assert_says(&error, ErrorKind::InvalidInput, "would open as an .evfs");
    assert_eq!(outline_of(packed(&tree, "tgz").await).await.unwrap(), "metadata.cfb=VFS-EVFS");
}
