use vfs_core::{ErrorKind, GuestPath, Name, RelPath};

#[test]
fn guest_paths_are_normalised() {
    let cases = [
        (&["", ".", "/", "./", "//"][..], "/"),
        (&["tmp", "/tmp", "./tmp", "././tmp", "tmp/", "//tmp/."], "/tmp"),
        (&[".foo"], "/.foo"),
        (&["a//b/./..."], "/a/b/..."),
    ];
    for (spellings, clean) in cases {
        for spelling in spellings {
            assert_eq!(GuestPath::new(spelling).unwrap(), clean, "{spelling:?}");
        }
    }
}

#[test]
fn guest_paths_refuse_dot_dot_and_nul() {
    for (path, cause) in [("..", "`..`"), ("/a/../b", "`..`"), ("a\0b", "NUL")] {
        let error = GuestPath::new(path).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidInput);
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn a_relative_path_is_accepted_exactly_when_every_part_is_a_name() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut accepted = 0;
    for _ in 0..50_000 {
        // Faults are rare, so that one alone can fall on any offset of a long path.
        let pieces: Vec<&str> = (0..rng.usize(1..30))
            .map(|_| {
                if rng.u8(..20) == 0 {
                    ["/", "/./", "/../", "\0", "/.a", "."][rng.usize(..6)]
                } else {
                    ["a", "bc", "d/e"][rng.usize(..3)]
                }
            })
            .collect();
        let path = pieces.concat();
        let clean =
            path.split('/').all(|part| !matches!(part, "" | "." | "..") && !part.contains('\0'));
        assert_eq!(RelPath::new(&path).is_some(), clean, "{path:?}");
        accepted += usize::from(clean);
    }
    assert!((10_000..40_000).contains(&accepted), "{accepted}");
}

#[test]
fn prefixes_match_whole_names() {
    let path = GuestPath::new("/tmp/a").unwrap();
    for (base, matches) in
        [("/", true), ("/tmp", true), ("tmp/a/", true), ("/tm", false), ("/tmp/a/b", false)]
    {
        assert_eq!(path.starts_with(base), matches, "{base}");
    }
}

#[test]
fn names_display_without_control_characters_or_loss() {
    assert_eq!(Name::from(&b"a\x1b[0m\n\xe4"[..]).to_string(), r"a\u{1b}[0m\n\xe4");
    assert_eq!(Name::from("größe").to_string(), "größe");
}
