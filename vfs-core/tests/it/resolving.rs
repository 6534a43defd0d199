use vfs_core::testing::{Operation, Recorder, sample_tree};
use vfs_core::{ErrorKind, MemoryFs, ReadOnlyFsExt, View};

#[tokio::test]
async fn paths_mean_what_they_do_on_linux() {
    let fs = sample_tree();
    let cases = [
        ("", Err(ErrorKind::NotFound)),
        ("/", Ok("/")),
        ("/../..", Ok("/")),
        ("docs//./guide.md", Ok("/docs/guide.md")),
        ("missing/../hello.txt", Err(ErrorKind::NotFound)),
        ("hello.txt/..", Err(ErrorKind::NotADirectory)),
        ("hello.txt/", Err(ErrorKind::NotADirectory)),
        ("hello.txt/x", Err(ErrorKind::NotADirectory)),
        ("links/dir/..", Ok("/")),
        ("links/dir/guide.md", Ok("/docs/guide.md")),
        ("links/absolute", Ok("/docs/guide.md")),
        ("links/here/here/file", Ok("/hello.txt")),
        ("links/file/", Err(ErrorKind::NotADirectory)),
        ("links/dangling", Err(ErrorKind::NotFound)),
        ("links/cycle", Err(ErrorKind::LinkLoop)),
        ("a\0b", Err(ErrorKind::InvalidInput)),
    ];
    for (path, want) in cases {
        let got =
            fs.canonicalize(path).await.map(|real| real.to_string()).map_err(|error| error.kind());
        assert_eq!(got, want.map(String::from), "{path:?}");
        assert_eq!(fs.metadata(path).await.err().map(|error| error.kind()), want.err(), "{path:?}");
    }
}

#[tokio::test]
async fn forty_links_resolve_and_one_more_is_a_loop() {
    let chain = (1..=41).fold(MemoryFs::new().with_file("0", "end"), |fs, n| {
        fs.with_symlink(n.to_string(), (n - 1).to_string())
    });
    assert_eq!(chain.read("40").await.unwrap(), "end");
    assert_eq!(chain.read("41").await.unwrap_err().kind(), ErrorKind::LinkLoop);
}

#[tokio::test]
async fn a_slash_after_a_link_follows_it_even_in_lstat() {
    let fs = sample_tree();
    assert!(fs.symlink_metadata("links/dir").await.unwrap().is_symlink());
    assert!(fs.symlink_metadata("links/dir/").await.unwrap().is_dir());
    assert_eq!(fs.read_link("links/dir").await.unwrap(), "../docs");
    assert_eq!(fs.read_link("docs").await.unwrap_err().kind(), ErrorKind::InvalidInput);
}

#[tokio::test]
async fn try_exists_fails_only_where_the_answer_is_unknown() {
    let fs = sample_tree();
    for (path, exists) in
        [("links/file", true), ("links/dangling", false), ("hello.txt/x", false), ("nope", false)]
    {
        assert_eq!(fs.try_exists(path).await.unwrap(), exists, "{path}");
    }
    assert_eq!(fs.try_exists("links/cycle").await.unwrap_err().kind(), ErrorKind::LinkLoop);
}

#[tokio::test]
async fn at_moves_the_start_of_relative_paths_only() {
    let fs = sample_tree();
    let docs = fs.at("links/dir").await.unwrap();
    assert_eq!(docs.dir(), "/docs");
    for path in ["guide.md", "./guide.md", "../docs/guide.md", "/docs/guide.md"] {
        assert_eq!(docs.read(path).await.unwrap(), "# Guide\n", "{path}");
    }
    assert_eq!(fs.at("hello.txt").await.unwrap_err().kind(), ErrorKind::NotADirectory);
}

#[tokio::test]
async fn beneath_refuses_every_way_out() {
    let fs = sample_tree();
    let links = fs.beneath("links").await.unwrap();
    for path in ["/", "/links", "..", "../links/here", "file", "absolute", "here/.."] {
        assert_eq!(links.metadata(path).await.unwrap_err().kind(), ErrorKind::Escape, "{path}");
    }
    assert!(links.symlink_metadata("here/absolute").await.unwrap().is_symlink());

    let docs = fs.beneath("docs").await.unwrap();
    let deep = docs.at("deep").await.unwrap();
    assert!(deep.try_exists("../guide.md").await.unwrap());
    assert_eq!(deep.metadata("../..").await.unwrap_err().kind(), ErrorKind::Escape);
}

#[tokio::test]
async fn absolute_links_can_restart_at_the_confining_directory() {
    let fs = MemoryFs::new()
        .with_file("f", "outer")
        .with_file("jail/f", "inner")
        .with_symlink("jail/sub/l", "/f");
    let jail = fs.beneath("jail").await.unwrap().with_absolute_links(true);
    assert_eq!(jail.read("sub/l").await.unwrap(), "inner");
    assert_eq!(
        jail.beneath("sub").await.unwrap().read("l").await.unwrap_err().kind(),
        ErrorKind::Escape
    );
}

#[tokio::test]
async fn locate_allows_only_the_last_part_to_be_missing() {
    let view = View::new(sample_tree());
    let target = view.locate("links/dangling", true).await.unwrap();
    assert_eq!(
        (target.path().to_str(), target.metadata(), target.requires_dir()),
        (Some("/links/nowhere"), None, false)
    );
    assert!(view.locate("new/", true).await.unwrap().requires_dir());
    assert_eq!(view.locate("new/file", true).await.unwrap_err().kind(), ErrorKind::NotFound);
}

#[tokio::test]
async fn limits_are_named_and_can_be_changed() {
    let long = "a".repeat(4097);
    let fs = MemoryFs::new().with_file(&long, "long").with_file("b", "12345");
    let error = fs.read(&long).await.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::NameTooLong);
    assert!(error.to_string().ends_with("over the limit of 4096 bytes"));

    let view = View::new(fs).with_max_path_len(5000).with_max_read_size(4);
    assert_eq!(view.read(&long).await.unwrap(), "long");
    assert_eq!(view.read("b").await.unwrap_err().kind(), ErrorKind::LimitExceeded);
}

#[tokio::test]
async fn a_plain_hit_or_miss_is_one_call_to_the_backend() {
    let fs = Recorder::new(sample_tree());
    fs.metadata("/docs/deep/er/large.bin").await.unwrap();
    fs.metadata("/docs/deep/no/such/file").await.unwrap_err();
    assert_eq!(fs.paths(Operation::Stat), ["/docs/deep/er/large.bin", "/docs/deep/no/such/file"]);
}

#[tokio::test]
async fn a_walk_is_depth_first_and_can_skip() {
    let fs = sample_tree();
    let (mut walk, mut seen) = (fs.walk("links/dir").await.unwrap(), Vec::new());
    while let Some(entry) = walk.next_entry().await.unwrap() {
        if entry.name() == "er" {
            walk.skip_contents();
        }
        seen.push(format!("{} {}", entry.depth(), entry.path()));
    }
    assert_eq!(
        seen,
        ["1 /docs/deep", "2 /docs/deep/er", "1 /docs/größe 大小.md", "1 /docs/guide.md"]
    );
}
