//! The policy on a backend that answers to several spellings of a name.

use vfs_mount::testing::Recorder;
use vfs_mount::{
    DirEntry, ErrorKind, File, FsConfig, MemoryFs, Metadata, Policy, ReadOnlyFs, ReadOnlyFsExt,
    RelPath, Result, Source, async_trait,
};

use crate::fixtures::{kind, names};

/// Ignores case, Unicode normalisation and 8.3 aliases, as macOS and Windows do between them.
struct Folding(MemoryFs);

impl Folding {
    fn stored(path: &RelPath) -> String {
        path.to_string().to_lowercase().replace("e\u{301}", "é").replace("privat~1", "private-keys")
    }
}

#[async_trait]
impl ReadOnlyFs for Folding {
    async fn lstat(&self, path: &RelPath) -> Result<Metadata> {
        self.0.lstat(RelPath::new(&Self::stored(path)).unwrap()).await
    }

    async fn list_dir(&self, path: &RelPath) -> Result<Vec<DirEntry>> {
        self.0.list_dir(RelPath::new(&Self::stored(path)).unwrap()).await
    }

    async fn open_file(&self, path: &RelPath) -> Result<File> {
        self.0.open_file(RelPath::new(&Self::stored(path)).unwrap()).await
    }
}

#[tokio::test]
async fn no_other_spelling_gets_round_a_denial() {
    let files = ["conf/secret", "conf/open", "private-keys/id", "é", "я"];
    let folding = Source::fs(Folding(files.into_iter().map(|path| (path, path)).collect()));
    let deny = |globs: &[&str]| globs.iter().copied().fold(Policy::new(), Policy::with_denied);
    let base = FsConfig::new().with_mount(folding, "/m");
    // Plain globs take a shorter way than others, and than a rule.
    let plain = base.with_policy(deny(&["/m/conf/secret", "private-keys"]));
    let (ascii, unicode) =
        (["conf/SECRET", "CONF/secret", "Private-Keys/id", "PRIVAT~1/id"], ["e\u{301}", "É", "Я"]);
    let cases = [
        (plain.clone(), ascii.to_vec()),
        (plain.with_layer(Source::fs(MemoryFs::new()), "/m"), ascii.to_vec()),
        (plain.with_policy(deny(&["é", "я"])), [&ascii[..], &unicode].concat()),
        (
            base.with_policy(Policy::new().with_rule(|_, path| path != "/m/conf/secret")),
            ascii[..2].to_vec(),
        ),
    ];
    for (config, denied) in cases {
        let fs = config.build().await.unwrap();
        let m = fs.at("/m").await.unwrap();
        for path in denied {
            assert_eq!(kind(m.read(path).await), Some(ErrorKind::Denied), "{path}");
            assert_eq!(kind(m.metadata(path).await), Some(ErrorKind::Denied), "{path}");
        }
        assert_eq!(names(&m, "CONF").await, ["open"]);
        assert_eq!(m.read("Conf/OPEN").await.unwrap(), "conf/open");
    }
}

#[tokio::test]
async fn a_backend_that_minds_case_keeps_its_names_apart() {
    let tree = MemoryFs::from_iter([("secret", "lower"), ("SECRET", "upper")]);
    let config =
        FsConfig::new().with_fs_mount(tree, "/").with_policy(Policy::new().with_denied("secret"));
    assert_eq!(config.build().await.unwrap().read("SECRET").await.unwrap(), "upper");
}

#[tokio::test]
async fn a_path_that_no_denial_resembles_costs_no_further_lookup() {
    let deep = "a/".repeat(600);
    let backend = Recorder::new(MemoryFs::new().with_dir(&deep));
    let config = FsConfig::new()
        .with_fs_mount(backend.clone(), "/")
        .with_policy(Policy::new().with_denied("*.key"));
    let fs = config.build().await.unwrap();
    fs.metadata(format!("{deep}a")).await.unwrap_err();
    assert_eq!(backend.calls().len(), 1);
    assert_eq!(kind(fs.metadata(format!("{deep}a.KEY")).await), Some(ErrorKind::NameTooLong));
}
