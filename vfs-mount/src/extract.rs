//! Writing a whole tree into a host directory.

use std::collections::{HashMap, HashSet};

use vfs_core::host::unblock;
use vfs_core::{
    Error, ErrorKind, FileKind, GuestPath, Metadata, OpenOptions, ReadOnlyFs, ReadOnlyFsExt,
    RelPath, Result, Times, WalkEntry, WritableFs,
};
use vfs_dir::{DirOptions, WritableDir};

const PIECE: u64 = 1 << 20;
/// How many entries ahead a remote backend hears of the files that will be read.
const AHEAD: usize = 64;
const SET_ID: u32 = 0o6000;
/// What a directory's owner needs in order to fill it.
const OWNER: u32 = 0o700;

/// What [`extract`] did.
#[derive(Clone, Debug, Default)]
pub struct Extracted {
    replaced: usize,
    warnings: Vec<String>,
    failures: Vec<Error>,
}

impl Extracted {
    /// How many files and links that the directory held were replaced.
    pub fn replaced(&self) -> usize {
        self.replaced
    }

    /// What was left out on purpose: special files, and the set-user-id and set-group-id bits.
    pub fn warnings(&self) -> impl ExactSizeIterator<Item = &str> {
        self.warnings.iter().map(String::as_str)
    }

    /// The entries that could not be read or written. The copy is whole only if there is none.
    pub fn failures(&self) -> &[Error] {
        &self.failures
    }
}

/// Writes the whole of `fs` into a host directory, which is made if it is missing.
///
/// Modes, times, links, hard links and holes are kept. No link is ever followed, be it of the tree
/// or one that the directory holds already, so nothing outside the directory is touched. As with
/// tar, directories merge and anything else is replaced, but only once its replacement is whole.
///
/// # Errors
///
/// It fails if the directory cannot be opened, or if the disk or the quota is full. After any other
/// failure it goes on, and adds it to the [`failures`](Extracted::failures).
pub async fn extract(
    fs: &(impl ReadOnlyFs + ?Sized),
    dir: impl Into<DirOptions>,
) -> Result<Extracted> {
    // The tree is listed first, since the directory may lie within it.
    let (mut walk, mut entries, mut report) =
        (fs.walk("/").await?, Vec::new(), Extracted::default());
    while let Some(next) = walk.next_entry().await.transpose() {
        match next {
            Ok(entry) => entries.push(entry),
            Err(error) => report.failures.push(error),
        }
    }
    let dir = open(dir.into()).await?;
    let mut writer =
        Writer { fs, dir, first_names: HashMap::new(), written: HashSet::new(), report };
    writer.write_all(&entries).await?;
    Ok(writer.report)
}

async fn open(options: DirOptions) -> Result<WritableDir> {
    let (path, blame) = (options.path().to_owned(), format!("cannot write into {options}"));
    let opened = match unblock(|| Ok(std::fs::create_dir_all(path)?)).await {
        Err(error) if error.kind() != ErrorKind::AlreadyExists => Err(error),
        _ => WritableDir::open(options).await,
    };
    opened.map_err(|error| error.context(blame))
}

struct Writer<'a, F: ?Sized> {
    fs: &'a F,
    dir: WritableDir,
    /// Where each node of the tree was written, by its id there.
    first_names: HashMap<u64, &'a RelPath>,
    /// The ids that the host gave to what was written.
    written: HashSet<u64>,
    report: Extracted,
}

impl<'a, F: ReadOnlyFs + ?Sized> Writer<'a, F> {
    async fn write_all(&mut self, entries: &'a [WalkEntry]) -> Result<()> {
        let mut dirs = Vec::new();
        let filled = self.fill(entries, &mut dirs).await;
        // Last and innermost first, since filling a directory needs access and changes its time.
        for entry in dirs.into_iter().rev() {
            let outcome = self.finish_dir(entry.path(), entry.metadata()).await;
            self.note(entry.path(), outcome)?;
        }
        filled
    }

    /// Notes in `dirs` the directories that are still to get their own mode and time.
    async fn fill(
        &mut self,
        entries: &'a [WalkEntry],
        dirs: &mut Vec<&'a WalkEntry>,
    ) -> Result<()> {
        let (mut failed, mut announced) = (None, 0);
        for (index, entry) in entries.iter().enumerate() {
            let horizon = entries.len().min(index + AHEAD);
            for coming in
                entries[announced..horizon].iter().filter(|entry| entry.metadata().is_file())
            {
                // The read itself will report whatever is wrong.
                _ = self.fs.will_read(coming.path()).await;
            }
            announced = horizon;
            let (path, node) = (entry.path(), entry.metadata());
            if failed.is_some_and(|dir| path.strip_prefix(dir).is_some()) {
                continue;
            }
            let outcome = match node.kind() {
                FileKind::Directory => self.write_dir(path, node).await.map(|()| dirs.push(entry)),
                FileKind::File | FileKind::Symlink => self.write_leaf(path, node).await,
                FileKind::Other => {
                    self.report.warnings.push(format!("{path}: left out, as it is a special file"));
                    Ok(())
                }
            };
            failed = outcome.is_err().then_some(path.relative());
            self.note(path, outcome)?;
        }
        Ok(())
    }

    fn note(&mut self, path: &GuestPath, outcome: Result<()>) -> Result<()> {
        match outcome.map_err(|error| error.with_operation("extract", path)) {
            Err(error) if error.kind() != ErrorKind::StorageFull => {
                self.report.failures.push(error)
            }
            outcome => return outcome,
        }
        Ok(())
    }

    async fn write_dir(&mut self, path: &RelPath, node: &Metadata) -> Result<()> {
        match self.occupant(path).await? {
            Some(old) if old.is_dir() => return self.open_up(path, old.mode(), node).await,
            Some(old) => {
                self.require_foreign(&old)?;
                WritableFs::unlink(&self.dir, path).await?;
                self.report.replaced += 1;
            }
            None => {}
        }
        self.dir.make_dir(path).await?;
        self.open_up(path, self.dir.lstat(path).await?.mode(), node).await
    }

    /// Lets the owner fill a directory, and others see no more of it than they will in the end.
    async fn open_up(&self, path: &RelPath, mode: u32, node: &Metadata) -> Result<()> {
        let wanted = OWNER | if is_implied(node) { mode } else { node.mode() };
        if wanted == mode { Ok(()) } else { self.dir.change_mode(path, wanted).await }
    }

    async fn finish_dir(&self, path: &RelPath, node: &Metadata) -> Result<()> {
        if is_implied(node) {
            return Ok(());
        }
        self.dir.change_times(path, times(node)).await?;
        self.dir.change_mode(path, node.mode()).await
    }

    async fn write_leaf(&mut self, path: &'a GuestPath, node: &Metadata) -> Result<()> {
        match self.occupant(path).await? {
            None => self.create(path, path, node).await?,
            Some(old) => {
                self.require_foreign(&old)?;
                self.replace(path, &old, node).await?;
            }
        }
        self.first_names.entry(node.id()).or_insert(path);
        self.written.insert(self.dir.lstat(path).await?.id());
        Ok(())
    }

    /// The old file may be the very one that the tree reads.
    async fn replace(&mut self, path: &GuestPath, old: &Metadata, node: &Metadata) -> Result<()> {
        let dir = path.parent().unwrap_or(RelPath::ROOT);
        let name = format!("/vfs-extract-{}-{:x}.partial", std::process::id(), old.id());
        let partial = GuestPath::new([dir.as_bytes(), name.as_bytes()].concat())?;
        self.create(path, &partial, node).await?;
        let outcome = async {
            if old.is_dir() {
                self.dir.unlink_dir(path).await?;
            }
            self.dir.move_entry(&partial, path).await
        };
        self.or_remove(&partial, outcome.await).await?;
        self.report.replaced += 1;
        Ok(())
    }

    /// Makes the file or link that the tree has at `from`, or nothing.
    async fn create(&mut self, from: &GuestPath, to: &RelPath, node: &Metadata) -> Result<()> {
        if let Some(first) = self.first_names.get(&node.id()) {
            return self.dir.make_hard_link(first, to).await;
        }
        if let Some(target) = node.target() {
            self.dir.make_symlink(target, to).await?;
            return self.dir.change_times(to, times(node)).await;
        }
        // The file would run with the rights of whoever extracts it, and not of its first owner.
        if node.mode() & SET_ID != 0 {
            self.report
                .warnings
                .push(format!("{from}: its set-user-id or set-group-id bit is dropped"));
        }
        let original = self.fs.open_file(from).await?;
        let options = OpenOptions::new().with_write(true).with_create_new(true);
        let copy = self.dir.open_handle(to, options).await?;
        let filled = async {
            // Before the contents, which may be secret.
            self.dir.change_mode(to, node.mode() & !SET_ID).await?;
            let mut end = 0;
            for data in original.data_ranges() {
                end = data.start;
                while end < data.end {
                    let piece = original.read_at(end, (data.end - end).min(PIECE) as usize).await?;
                    if piece.is_empty() {
                        return Err(Error::new(
                            ErrorKind::Io,
                            "the file shrank while it was being read",
                        ));
                    }
                    end += copy.write_at(end, &piece).await? as u64;
                }
            }
            if end < original.size() {
                copy.set_len(original.size()).await?;
            }
            copy.set_times(times(node)).await
        };
        self.or_remove(to, filled.await).await
    }

    async fn or_remove(&self, path: &RelPath, outcome: Result<()>) -> Result<()> {
        if outcome.is_err() {
            _ = WritableFs::unlink(&self.dir, path).await;
        }
        outcome
    }

    async fn occupant(&self, path: &RelPath) -> Result<Option<Metadata>> {
        match self.dir.lstat(path).await {
            Err(error) if error.kind().is_absent() => Ok(None),
            outcome => outcome.map(Some),
        }
    }

    /// On a disk that ignores case, two names of the tree can be one.
    fn require_foreign(&self, old: &Metadata) -> Result<()> {
        if !self.written.contains(&old.id()) {
            return Ok(());
        }
        Err(Error::new(
            ErrorKind::AlreadyExists,
            "the disk takes its name for that of an earlier entry",
        ))
    }
}

/// A directory that a bundle only implies has no mode of its own.
fn is_implied(dir: &Metadata) -> bool {
    dir.modified().is_none() && dir.mode() == Metadata::directory().mode()
}

fn times(node: &Metadata) -> Times {
    Times::new(None, node.modified())
}
