//! A policy matches a path in one pass. These hold it to the plain way, one directory at a time.

use globset::GlobBuilder;
use proptest::prelude::*;
use proptest::sample::select;
use vfs_mount::{
    DirEntry, ErrorKind, File, FsConfig, MemoryFs, Metadata, Policy, ReadOnlyFs, ReadOnlyFsExt,
    RelPath, Result, async_trait,
};

use crate::fixtures::kind;
use crate::trees::{block_on, seeded};

fn joined(parts: &'static [&str], most: usize) -> impl Strategy<Value = String> {
    prop::collection::vec(select(parts), 1..=most).prop_map(|parts| parts.join("/"))
}

fn glob() -> impl Strategy<Value = String> {
    const PARTS: &[&str] =
        &["a", "b", "*", "**", "*b", "a*", "?", "[!a]", "{a,}b", "*{.c,}", "**b"];
    (select(["", "/", "**/"].as_slice()), joined(PARTS, 3))
        .prop_map(|(start, rest)| format!("{start}{rest}"))
}

fn matches_on_the_way(globs: &[String], path: &str) -> bool {
    let steps = path.match_indices('/').skip(1).map(|(slash, _)| &path[..slash]).chain([path]);
    globs.iter().any(|glob| {
        let start = if glob.starts_with('/') {
            ""
        } else if glob.contains('/') {
            "/"
        } else {
            "/**/"
        };
        let glob = format!("{start}{glob}");
        let glob = GlobBuilder::new(&glob).literal_separator(true).empty_alternates(true).build();
        let matcher = glob.unwrap().compile_matcher();
        steps.clone().any(|step| matcher.is_match(step))
    })
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn a_glob_covers_what_it_matches_and_all_below(
        globs in prop::collection::vec(glob(), 1..=3),
        paths in prop::collection::vec(joined(&["a", "b", "ab", "a.c", "x\ny"], 4), 8),
    ) {
        block_on(async {
            for path in paths.iter().map(|path| format!("/{path}")) {
                let config = FsConfig::new().with_fs_mount(MemoryFs::new().with_file(&path, ""), "/");
                let is_covered = matches_on_the_way(&globs, &path);
                for (add, is_denied) in [
                    (Policy::with_denied as fn(Policy, String) -> Policy, is_covered),
                    (Policy::with_allowed, !is_covered),
                ] {
                    let policy = globs.iter().cloned().fold(Policy::new(), add);
                    let fs = config.with_policy(policy).build().await.unwrap();
                    let want = is_denied.then_some(ErrorKind::Denied);
                    assert_eq!(kind(fs.read(&path).await), want, "{path:?}");
                }
            }
        });
    }
}

/// One file, which also answers to an alias.
struct Aliased {
    tree: MemoryFs,
    names: [&'static str; 2],
}

impl Aliased {
    fn stored<'p>(&self, path: &'p RelPath) -> &'p RelPath {
        let [name, alias] = self.names;
        let is_alias = path.to_string().to_lowercase() == alias.to_lowercase();
        if is_alias { RelPath::new(name).unwrap() } else { path }
    }
}

#[async_trait]
impl ReadOnlyFs for Aliased {
    async fn lstat(&self, path: &RelPath) -> Result<Metadata> {
        self.tree.lstat(self.stored(path)).await
    }

    async fn list_dir(&self, path: &RelPath) -> Result<Vec<DirEntry>> {
        self.tree.list_dir(self.stored(path)).await
    }

    async fn open_file(&self, path: &RelPath) -> Result<File> {
        self.tree.open_file(self.stored(path)).await
    }
}

#[tokio::test]
async fn no_way_of_folding_names_gets_round_a_glob() {
    for (glob, name, alias) in [
        ("*.key", "a.key", "a.\u{212a}ey"),
        ("secret", "secret", "ſecret"),
        ("pass", "pass", "paẞ"),
        ("paß", "paß", "pass"),
        ("config", "config", "conﬁg"),
        (".env", ".env", ".e\u{200d}nv"),
        (".env", ".env", ".e\u{34f}nv"),
        (".env", ".env", "．env"),
        ("cafe*", "cafe\u{301}", "café"),
        ("caf{e,x}*", "cafe\u{301}", "café"),
        ("cafe\u{301}", "cafe\u{301}", "café"),
        ("café", "café", "cafe\u{301}"),
        ("caf??", "café", "cafe\u{301}"),
        ("[[:lower:]]?[!]]x", "aßx", "assx"),
        ("[a[]x", "ax", "AX"),
        ("a\\?\\[", "a?[", "A?["),
        ("a;b", "a;b", "a\u{37e}b"),
        ("\u{37e}", "\u{37e}", ";"),
        ("тайна", "тайна", "ТАЙНА"),
        ("가", "가", "\u{1100}\u{1161}"),
    ] {
        let backend = Aliased { tree: MemoryFs::new().with_file(name, ""), names: [name, alias] };
        let open = FsConfig::new().with_fs_mount(backend, "/");
        assert_eq!(kind(open.build().await.unwrap().read(alias).await), None, "{alias}");
        let fs = open.with_policy(Policy::new().with_denied(glob)).build().await.unwrap();
        for path in [name, alias] {
            assert_eq!(kind(fs.read(path).await), Some(ErrorKind::Denied), "{path} under {glob}");
        }
    }
}
