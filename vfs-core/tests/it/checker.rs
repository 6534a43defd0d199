//! The checker, on backends that are wrong on purpose.

use std::sync::atomic::{AtomicU64, Ordering};

use vfs_core::testing::{Aspect, check, check_aspect, compare, sample_tree};
use vfs_core::{
    Bytes, DirEntry, ErrorKind, File, MemoryFs, Metadata, Probe, ReadAt, ReadOnlyFs, ReadOnlyFsExt,
    RelPath, Result, async_trait,
};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Flaw {
    ListsDotDot,
    ListsTwice,
    ListsFiles,
    ListsDifferently,
    CannotList,
    HasNoEnd,
    StatsAnotherSize,
    HasOneId,
    IgnoresOffsets,
    EndsEarly,
    ReadsTooMuch,
    OpensDirectories,
    OpensThroughLinks,
    StatsThroughLinks,
    CallsEverythingAMiss,
    MatchesByPrefix,
    FailsOnMisses,
}

struct Flawed(MemoryFs, &'static [Flaw], AtomicU64);

impl Flawed {
    fn new(flaws: &'static [Flaw]) -> Self {
        Self(sample_tree(), flaws, AtomicU64::new(0))
    }

    fn has(&self, flaw: Flaw) -> bool {
        self.1.contains(&flaw)
    }

    fn with_id(&self, metadata: Metadata) -> Metadata {
        if self.has(Flaw::HasOneId) { metadata.with_id(7) } else { metadata }
    }
}

#[async_trait]
impl ReadOnlyFs for Flawed {
    async fn lstat(&self, path: &RelPath) -> Result<Metadata> {
        match self.0.lstat(path).await {
            Ok(found) if found.is_file() && self.has(Flaw::StatsAnotherSize) => {
                Ok(Metadata::file(1))
            }
            Err(_) if self.has(Flaw::StatsThroughLinks) => self.0.symlink_metadata(path).await,
            Err(_) if self.has(Flaw::MatchesByPrefix) && b"docs".starts_with(path.as_bytes()) => {
                Ok(Metadata::directory())
            }
            Err(_) if self.has(Flaw::FailsOnMisses) => Err(ErrorKind::Io.into()),
            outcome => outcome.map(|found| self.with_id(found)),
        }
    }

    async fn list_dir(&self, path: &RelPath) -> Result<Vec<DirEntry>> {
        let entries = match self.0.list_dir(path).await {
            _ if self.has(Flaw::HasNoEnd) => {
                return Ok(vec![DirEntry::new("d", Metadata::directory())]);
            }
            _ if self.has(Flaw::CannotList) && path == "docs" => return Err(ErrorKind::Io.into()),
            Err(_) if self.has(Flaw::ListsFiles) => Vec::new(),
            outcome => outcome?,
        };
        let mut entries: Vec<_> = entries
            .into_iter()
            .map(DirEntry::into_parts)
            .map(|(name, found)| DirEntry::new(name, self.with_id(found)))
            .collect();
        if self.has(Flaw::ListsDotDot) {
            entries.push(DirEntry::new("..", Metadata::directory()));
        }
        if self.has(Flaw::ListsTwice) {
            entries.extend(entries.last().cloned());
        }
        if self.has(Flaw::ListsDifferently) {
            entries.push(DirEntry::new(
                self.2.fetch_add(1, Ordering::Relaxed).to_string(),
                Metadata::other(),
            ));
        }
        Ok(entries)
    }

    async fn open_file(&self, path: &RelPath) -> Result<File> {
        match self.0.open_file(path).await {
            Ok(file) => Ok(File::new(file.size(), FlawedFile(file, self.1))),
            Err(_) if self.has(Flaw::OpensThroughLinks) => self.0.open(path).await,
            Err(_) if self.has(Flaw::OpensDirectories) => Ok(Bytes::new().into()),
            Err(error) => Err(error),
        }
    }

    async fn probe(&self, path: &RelPath) -> Result<Probe> {
        let miss =
            if self.has(Flaw::CallsEverythingAMiss) { Probe::Missing } else { Probe::Unsure };
        Ok(self.lstat(path).await.map_or(miss, Probe::Found))
    }
}

struct FlawedFile(File, &'static [Flaw]);

#[async_trait]
impl ReadAt for FlawedFile {
    async fn read_at(&self, offset: u64, len: usize) -> Result<Bytes> {
        match self.1 {
            [Flaw::IgnoresOffsets, ..] => self.0.read_at(0, len).await,
            [Flaw::EndsEarly, ..] => {
                self.0.read_at(offset, len.min(65_536_usize.saturating_sub(offset as usize))).await
            }
            [Flaw::ReadsTooMuch, ..] => self.0.read_at(offset, usize::MAX).await,
            _ => self.0.read_at(offset, len).await,
        }
    }
}

#[tokio::test]
async fn the_backend_without_flaws_passes() {
    check(&Flawed::new(&[])).await.assert_clean();
}

#[tokio::test]
async fn each_flaw_is_found_by_its_aspect() {
    let cases: [(&[Flaw], _, _); _] = [
        (&[Flaw::ListsDotDot], Aspect::Listings, "/: lists the invalid name \"..\""),
        (&[Flaw::ListsTwice], Aspect::Listings, "twice"),
        (&[Flaw::ListsFiles], Aspect::Listings, "/hello.txt: list_dir succeeds"),
        (&[Flaw::ListsDifferently], Aspect::Listings, "/: two listings differ"),
        (&[Flaw::CannotList], Aspect::Reads, "/docs: list_dir fails"),
        (&[Flaw::HasNoEnd], Aspect::Listings, "no end"),
        (&[Flaw::StatsAnotherSize], Aspect::Stats, "/hello.txt: lstat gives"),
        (&[Flaw::HasOneId], Aspect::Stats, "/docs: shares its id with /"),
        (&[Flaw::IgnoresOffsets], Aspect::Reads, "differ from the whole read"),
        (
            &[Flaw::EndsEarly],
            Aspect::Reads,
            "large.bin: a read of 200000 bytes at 0 gives only 65536",
        ),
        (&[Flaw::ReadsTooMuch], Aspect::Reads, "more bytes than were asked for"),
        (&[Flaw::OpensDirectories], Aspect::Reads, "/docs: open_file succeeds"),
        (&[Flaw::OpensThroughLinks], Aspect::Reads, "/links/file: open_file succeeds"),
        (
            &[Flaw::OpensThroughLinks],
            Aspect::Links,
            "/links/dir/guide.md: open_file through a link succeeds",
        ),
        (
            &[Flaw::StatsThroughLinks],
            Aspect::Links,
            "/links/dir/guide.md: lstat through a link succeeds",
        ),
        (&[Flaw::CallsEverythingAMiss], Aspect::Links, "probe through a link gives Ok(Missing)"),
        (&[Flaw::CallsEverythingAMiss], Aspect::Misses, "probe through a file gives Ok(Missing)"),
        (&[Flaw::MatchesByPrefix], Aspect::Misses, "/doc: lstat of an unlisted name succeeds"),
        (&[Flaw::FailsOnMisses], Aspect::Misses, "fails with the wrong kind"),
    ];
    for (flaws, aspect, finding) in cases {
        let report = check_aspect(&Flawed::new(flaws), aspect).await.to_string();
        assert!(report.contains(finding), "{flaws:?} gives:\n{report}");
    }
}

#[tokio::test]
async fn callers_see_a_name_once_even_if_it_is_listed_twice() {
    let once = Flawed::new(&[]).read_dir("/").await.unwrap();
    assert_eq!(Flawed::new(&[Flaw::ListsTwice]).read_dir("/").await.unwrap(), once);
}

#[tokio::test]
async fn every_fault_is_reported_at_once() {
    let report = check(&Flawed::new(&[Flaw::IgnoresOffsets, Flaw::ListsDotDot, Flaw::HasOneId]))
        .await
        .to_string();
    for finding in ["differ from the whole read", "invalid name", "shares its id"] {
        assert!(report.contains(finding), "{report}");
    }
}

#[tokio::test]
#[should_panic(expected = "/docs: list_dir fails")]
async fn a_report_with_findings_fails_the_test() {
    check(&Flawed::new(&[Flaw::CannotList])).await.assert_clean();
}

#[tokio::test]
async fn compare_names_each_difference() {
    let want = MemoryFs::from_iter([("bytes", "abc"), ("gone", ""), ("same", "x")])
        .with_symlink("link", "a");
    let got = MemoryFs::from_iter([("bytes", "abd"), ("extra", ""), ("same", "x")])
        .with_symlink("link", "b");
    let report = compare(&want, &got).await;
    let paths: Vec<_> =
        report.findings().iter().map(|finding| finding.path().to_string()).collect();
    assert_eq!(paths, ["/bytes", "/gone", "/link", "/extra"]);
    assert_eq!(report.findings()[0].message(), "differs at byte 2");
}
