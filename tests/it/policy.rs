//! The access policy, for reads.

use proptest::prelude::*;
use proptest::sample::select;
use vfs_mount::testing::{Recorder, check};
use vfs_mount::{Access, ErrorKind, FsConfig, MemoryFs, MountTable, Policy, ReadOnlyFsExt};

use crate::fixtures::{kind, names};
use crate::trees::{self, NAMES, block_on, seeded};

async fn guarded(policy: Policy) -> MountTable {
    let paths = [
        ".env",
        "app/.env",
        "app/main.js",
        "app/lib/util.js",
        "app/lib/data.json",
        "keys/a.key",
        "keys/b.",
    ];
    let tree: MemoryFs = paths.into_iter().map(|path| (path, path)).collect();
    let tree = tree.with_symlink("app/to-keys", "/keys").with_symlink("to-app", "app");
    let fs = FsConfig::new().with_fs_mount(tree, "/").with_policy(policy).build().await.unwrap();
    check(&fs).await.assert_clean();
    fs
}

async fn files(fs: &MountTable) -> String {
    let (mut walk, mut files) = (fs.walk("/").await.unwrap(), Vec::new());
    while let Some(entry) = walk.next_entry().await.unwrap() {
        files.extend(entry.metadata().is_file().then(|| entry.path().relative().to_string()));
    }
    files.join(" ")
}

#[tokio::test]
async fn globs_work_as_in_a_gitignore() {
    let (deny, allow) =
        (|glob| Policy::new().with_denied(glob), |glob| Policy::new().with_allowed(glob));
    let cases = [
        (deny(".env").with_denied("lib/"), "app/main.js keys/a.key keys/b."),
        (
            deny("/.env").with_denied("app/*.js").with_denied("keys"),
            "app/.env app/lib/data.json app/lib/util.js",
        ),
        (deny("**/*.{js,json,key}").with_denied("b."), ".env app/.env"),
        (deny("/app/**").with_denied("./keys/"), ".env"),
        (deny("/"), ""),
        (allow("/app/lib"), "app/lib/data.json app/lib/util.js"),
        (allow("/app/**/*.js"), "app/lib/util.js app/main.js"),
        (allow("*.key"), "keys/a.key"),
        (allow("/app").with_denied("lib"), "app/.env app/main.js"),
    ];
    for (policy, visible) in cases {
        assert_eq!(files(&guarded(policy.clone()).await).await, visible, "{policy:?}");
    }
}

#[tokio::test]
async fn every_operation_enforces_a_denial_on_the_real_path() {
    let fs = guarded(Policy::new().with_denied("/keys")).await;
    for path in [
        "/keys",
        "/keys/a.key",
        "/keys/missing",
        "/app/../keys/a.key",
        "/app/to-keys/a.key",
        "/keys/../.env",
    ] {
        let outcomes = [
            kind(fs.metadata(path).await),
            kind(fs.symlink_metadata(path).await),
            kind(fs.try_exists(path).await),
            kind(fs.open(path).await),
            kind(fs.read_dir(path).await),
            kind(fs.read_link(path).await),
            kind(fs.canonicalize(path).await),
            kind(fs.walk(path).await),
            kind(fs.at(path).await),
            kind(fs.check_access(Access::Read, path).await),
        ];
        assert_eq!(outcomes, [Some(ErrorKind::Denied); _], "{path}");
    }
    assert_eq!(names(&fs, "/").await, [".env", "app", "to-app"]);
}

#[tokio::test]
async fn a_spelling_through_a_link_is_not_what_is_judged() {
    let fs = guarded(Policy::new().with_denied("/to-app/*")).await;
    assert_eq!(fs.read("/to-app/main.js").await.unwrap(), "app/main.js");
    assert!(fs.try_exists("/to-app/main.js").await.unwrap());
}

#[tokio::test]
async fn an_allow_list_does_not_tell_which_other_files_exist() {
    let fs = guarded(Policy::new().with_allowed("*.js")).await;
    for path in ["/app/.env", "/app/missing"] {
        assert_eq!(kind(fs.metadata(path).await), Some(ErrorKind::Denied), "{path}");
    }
    assert_eq!(kind(fs.metadata("/app/missing.js").await), Some(ErrorKind::NotFound));
}

#[tokio::test]
async fn a_rule_and_a_later_policy_only_narrow() {
    let base = FsConfig::new()
        .with_fs_mount(MemoryFs::from_iter([("a/f", ""), ("b", ""), ("c", "")]), "/");
    let first = base.with_policy(Policy::new().with_rule(|_, path| path != "/a"));
    let fs = first
        .with_policy(Policy::new().with_allowed("/a").with_allowed("/b"))
        .build()
        .await
        .unwrap();
    assert_eq!(files(&fs).await, "b");
}

#[tokio::test]
async fn a_denied_mount_point_is_hidden_too() {
    let config =
        FsConfig::new().with_bytes_mount("", "/a/secret").with_fs_mount(MemoryFs::new(), "/a/open");
    let fs = config.with_policy(Policy::new().with_denied("secret")).build().await.unwrap();
    assert_eq!(names(&fs, "/a").await, ["open"]);
    assert_eq!(kind(fs.read("/a/secret").await), Some(ErrorKind::Denied));
}

#[tokio::test]
async fn a_malformed_glob_fails_the_build() {
    for glob in ["[a", "", "../x", "!a", "{.git/,target/}", "{/a,/b}"] {
        let error =
            FsConfig::new().with_policy(Policy::new().with_denied(glob)).build().await.unwrap_err();
        assert!(error.to_string().starts_with(&format!("bad glob {glob:?}: ")), "{error}");
    }
}

#[tokio::test]
async fn an_empty_choice_is_a_choice() {
    let tree = MemoryFs::from_iter([(".env", ""), (".env.local", ""), (".envrc", ""), ("id", "")]);
    for (policy, visible) in [
        (Policy::new().with_denied(".env{,.*}"), ".envrc id"),
        (Policy::new().with_denied("/{ssh_,}id"), ".env .env.local .envrc"),
        (Policy::new().with_allowed(".env{rc,{,.x}}"), ".env .envrc"),
    ] {
        let config = FsConfig::new().with_fs_mount(tree.clone(), "/").with_policy(policy);
        assert_eq!(files(&config.build().await.unwrap()).await, visible);
    }
}

#[tokio::test]
async fn a_glob_that_leads_through_a_link_gets_a_warning() {
    let deny = |glob| Policy::new().with_denied(glob);
    for (policy, link) in [
        (deny("/to-app/main.js"), Some("/to-app, which is a link to /app")),
        (deny("to-app/lib/**"), Some("/to-app, which is a link to /app")),
        (deny("/app/*/a.key"), Some("/app/to-keys, which is a link to /keys")),
        (deny("/{app,x}/to-keys/*.key"), Some("/app/to-keys, which is a link to /keys")),
        (Policy::new().with_write_denied("/to-app/x"), Some("/to-app, which is a link to /app")),
        (Policy::new().with_allowed("/to-app/lib"), Some("/to-app, which is a link to /app")),
        (deny("/*/main.js"), None),
        (deny("/to-app"), None),
        (deny("/app/lib/x"), None),
    ] {
        let fs = guarded(policy.clone()).await;
        let warnings: Vec<_> = fs.mounts()[0].warnings().collect();
        assert_eq!(warnings.len(), link.iter().len(), "{policy:?}: {warnings:?}");
        assert!(link.is_none_or(|link| warnings[0].contains(link)), "{warnings:?}");
    }
}

#[tokio::test]
async fn globs_that_match_nothing_are_told() {
    let denied = ["*.key", "*.pem", "/app/lib", "site/.env", "**/to-app/main.js", ".env"];
    let fs = guarded(denied.into_iter().fold(Policy::new(), Policy::with_denied)).await;
    assert_eq!(fs.unmatched_globs().await.unwrap(), ["*.pem", "site/.env", "**/to-app/main.js"]);
}

#[tokio::test]
async fn a_table_with_a_policy_can_be_a_layer_and_can_have_mounts_below_it() {
    let below = MemoryFs::from_iter([("keys/lower", "lower"), ("app/.env", "lower")]);
    let outer = Policy::new().with_rule(|_, _| true);
    for policy in [
        Policy::new().with_denied("/keys").with_denied(".env"),
        Policy::new().with_allowed("/app/main.js"),
    ] {
        let inner = FsConfig::new().with_fs_mount(guarded(policy).await, "/");
        let layered = inner.with_layer(vfs_mount::Source::fs(below.clone()), "/");
        let mounted = inner.with_bytes_mount("lower", "/keys/deep/lower");
        for (config, path) in [(layered, "/keys/lower"), (mounted, "/keys/deep/lower")] {
            for config in [config.with_policy(outer.clone()), config] {
                let fs = config.build().await.unwrap();
                check(&fs).await.assert_clean();
                assert!(fs.metadata("/keys").await.unwrap().is_dir());
                assert_eq!(fs.read(path).await.unwrap(), "lower");
                assert!(fs.read("/keys/a.key").await.is_err());
                assert!(!files(&fs).await.contains("a.key"));
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn no_path_through_any_links_reads_a_denied_file(
        (outer, inner) in (trees::dir(3), trees::dir(2)),
        denied in prop::collection::vec(select(NAMES), 1..=3),
        paths in prop::collection::vec(trees::path(5), 150),
    ) {
        block_on(async {
            let denied = format!("/{}", denied.join("/"));
            let config = FsConfig::new()
                .with_fs_mount(trees::in_memory(&outer, ""), "/")
                .with_fs_mount(trees::in_memory(&inner, "/ab"), "/ab");
            let open = Recorder::new(config.build().await.unwrap());
            let fs = config.with_policy(Policy::new().with_denied(&denied)).build().await.unwrap();
            check(&fs).await.assert_clean();

            for path in &paths {
                open.clear();
                // Each file holds its own real path.
                match (fs.read_to_string(path).await, open.read_to_string(path).await) {
                    (Ok(real), unguarded) => {
                        assert!(!format!("{real}/").starts_with(&format!("{denied}/")), "{path} reads {real}");
                        assert_eq!(real, unguarded.unwrap());
                    }
                    (Err(error), _) if error.kind() == ErrorKind::Denied => {
                        assert!(open.calls().iter().any(|(_, seen)| seen.starts_with(&denied)), "{path} is denied");
                    }
                    (Err(error), unguarded) => assert_eq!(Some(error.kind()), kind(unguarded), "{path}"),
                }
            }
        });
    }
}
