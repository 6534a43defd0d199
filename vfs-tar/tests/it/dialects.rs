//! The ways in which tars spell names, sizes and times.

use std::time::{Duration, UNIX_EPOCH};

use vfs_core::ReadOnlyFsExt;

use crate::archive::{Tar, outline, outline_of};

#[tokio::test]
async fn every_dialect_gives_its_names_and_sizes() {
    let (tar, long) = (Tar::new, "n".repeat(300));
    let star_prefix = "p".repeat(130);
    let cases = [
        (tar().entry(0, "v7", "1").set(257, [0; 8]).set(345, "junk"), "v7=1".to_owned()),
        (
            tar().file("f", "1").set(345, "ustar/prefix"),
            "ustar/ ustar/prefix/ ustar/prefix/f=1".into(),
        ),
        (
            tar().file("f", "1").set(345, format!("{star_prefix} 11213575217 ")).set(508, "tar\0"),
            format!("{star_prefix}/ {star_prefix}/f=1"),
        ),
        (tar().long_name(&long).file("short", "1").file("z", "2"), format!("{long}=1 z=2")),
        (tar().entry(b'K', "", &long).symlink("s", "short"), format!("s->{long}")),
        (tar().long_name("cut\0here").file("short", "1"), "cut=1".into()),
        (tar().pax(&[("path", &long), ("linkpath", "t")]).symlink("s", "u"), format!("{long}->t")),
        (tar().pax(&[("path", "pax")]).long_name("gnu").file("f", "1"), "pax=1".into()),
        (
            tar().pax(&[("path", "solaris")]).set(156, "X").entry(b'A', "acl", "x").file("f", "1"),
            "solaris=1".into(),
        ),
        (tar().pax(&[("path", "")]).file("f", "1"), "f=1".into()),
        (
            tar().pax(&[("comment", "a\n9 path=x\n"), ("path", "b\nc")]).file("f", "1"),
            r"b\nc=1".into(),
        ),
        (
            tar().pax(&[("size", "3")]).long_name("f").file("g", "abc").size(0).file("z", "2"),
            "f=abc z=2".into(),
        ),
        (tar().pax(&[("comment", "0123abcd")]).set(156, "g").file("f", "1"), "f=1".into()),
        (
            tar().entry(b'V', "label", "").set(100, [0; 48]).set(257, [0; 8]).file("f", "1"),
            "f=1".into(),
        ),
        (
            tar().entry(b'D', "d", "Yf\0\0").gnu().file("d/f", "1").gnu().set(345, "14000000000"),
            "d/ d/f=1".into(),
        ),
        (
            tar().file("f", "abc").set(124, "         3  ").file("z", "").set(124, [b' '; 12]),
            "f=abc z=".into(),
        ),
        (tar().file("f", "abc").size(3), "f=abc".into()),
        (tar().long_name(&format!("{long}/")).file("n", ""), format!("{long}/")),
        (tar().long_name("d/f").file("d/", "1"), "d/ d/f=1".into()),
    ];
    for (tar, expected) in cases {
        let bundle = tar.open().await;
        assert_eq!(outline(&bundle).await.unwrap(), expected);
        assert_eq!(bundle.warnings(), [], "{expected}");
    }
}

#[tokio::test]
async fn times_are_kept_in_every_spelling() {
    let file = |tar: Tar| tar.file("f", "").set(136, "00000000144");
    let with_pax = |time| file(Tar::new().pax(&[("mtime", time)]));
    let cases = [
        (file(Tar::new()), UNIX_EPOCH + Duration::from_secs(100)),
        (file(Tar::new()).set(136, [b' '; 12]), UNIX_EPOCH),
        (file(Tar::new()).set(136, [0xff; 12]), UNIX_EPOCH - Duration::from_secs(1)),
        (with_pax("5.2500000009"), UNIX_EPOCH + Duration::from_millis(5250)),
        (with_pax("-1.5"), UNIX_EPOCH - Duration::from_millis(1500)),
        (with_pax("soon"), UNIX_EPOCH + Duration::from_secs(100)),
        (
            file(Tar::new().pax(&[("mtime", "7")]).set(156, "g").dir("d")),
            UNIX_EPOCH + Duration::from_secs(7),
        ),
    ];
    for (tar, expected) in cases {
        assert_eq!(tar.open().await.metadata("f").await.unwrap().modified(), Some(expected));
    }
}

#[tokio::test]
async fn a_checksum_of_signed_bytes_is_accepted() {
    let mut bytes = Tar::new().file(b"\xe4", "1").end();
    let unsigned = u32::from_str_radix(str::from_utf8(&bytes[148..154]).unwrap(), 8).unwrap();
    bytes[148..154].copy_from_slice(format!("{:06o}", unsigned - 256).as_bytes());
    assert_eq!(outline_of(bytes).await.unwrap(), r"\xe4=1");
}
