//! Holding a writable backend to its contract.

use std::fmt::Debug;
use std::sync::Arc;
use std::time::{Duration, UNIX_EPOCH};

use super::super::Report;
use crate::ErrorKind::{self, *};
use crate::{FileHandle, GuestPath, OpenOptions, ReadOnlyFsExt, RelPath, Result, Times};
use crate::{WritableFs, WritableFsExt};

const WRITE: OpenOptions = OpenOptions::new().with_write(true);
const CREATE: OpenOptions = WRITE.with_create(true);

/// Makes every kind of change to `fs`, compares the outcomes with the contract of [`WritableFs`],
/// and reports every fault. It runs [`check`](super::check) on what it has made, too.
///
/// It works in a directory `write-check`, which it makes in the root and removes again.
pub async fn check_writes(fs: &(impl WritableFs + ?Sized)) -> Report {
    let mut checker = Checker { fs: &fs, report: Report::default() };
    for round in [Round::Refusals, Round::Contents, Round::Names, Round::Attributes, Round::Pins] {
        if let Err(error) = checker.fs.make_dir(&at("")).await {
            checker.report.add(&at(""), format!("making it fails: {error:#}"));
            break;
        }
        for outcome in [checker.run(round).await, checker.fs.remove_dir_all(at("")).await] {
            if let Err(error) = outcome {
                checker.report.add(&at(""), format!("{round:?}: a valid call fails: {error:#}"));
            }
        }
    }
    checker.report
}

#[derive(Clone, Copy, Debug)]
enum Round {
    Refusals,
    Contents,
    Names,
    Attributes,
    Pins,
}

fn at(path: &str) -> GuestPath {
    let mut whole = GuestPath::root();
    whole.push_trusted(b"write-check");
    whole.join(RelPath::trusted(path.as_bytes()))
}

struct Checker<'a> {
    fs: &'a dyn WritableFs,
    report: Report,
}

impl Checker<'_> {
    /// Each round starts from `file`, `empty/`, `full/inner` and a link `link` to `full`.
    async fn run(&mut self, round: Round) -> Result<()> {
        self.fs.make_dir(&at("empty")).await?;
        self.fs.make_dir(&at("full")).await?;
        self.fs.make_symlink(b"full", &at("link")).await?;
        self.fs.write(at("file"), "file").await?;
        self.fs.write(at("full/inner"), "inner").await?;
        match round {
            Round::Refusals => self.refusals().await,
            Round::Contents => self.contents().await,
            Round::Names => self.names().await,
            Round::Attributes => self.attributes().await,
            Round::Pins => self.pins().await,
        }
    }

    fn expect<T: PartialEq + Debug>(&mut self, path: &str, what: &str, got: T, want: T) {
        if got != want {
            self.report.add(&at(path), format!("{what} is {got:?}, not {want:?}"));
        }
    }

    fn refuses<T>(&mut self, path: &str, call: &str, outcome: Result<T>, kind: ErrorKind) {
        let failure = outcome.err().map(|error| error.kind());
        self.expect(path, &format!("the error of {call}"), failure, Some(kind));
    }

    async fn holds(&mut self, path: &str, when: &str, want: &[u8]) -> Result<()> {
        let got = self.fs.read(at(path)).await?;
        self.expect(path, &format!("what it holds {when}"), &got[..], want);
        Ok(())
    }

    async fn open(&self, path: &str, options: OpenOptions) -> Result<Arc<dyn FileHandle>> {
        self.fs.open_handle(&at(path), options).await
    }

    async fn id(&self, path: &str) -> Result<u64> {
        Ok(self.fs.lstat(&at(path)).await?.id())
    }

    async fn refusals(&mut self) -> Result<()> {
        let (fs, file) = (self.fs, at("file"));
        for (path, kind) in
            [("missing/x", NotFound), ("file/x", NotADirectory), ("link/inner", NotADirectory)]
        {
            let outcomes = [
                ("open_handle", self.open(path, CREATE).await.map(drop)),
                ("make_dir", fs.make_dir(&at(path)).await),
                ("make_symlink", fs.make_symlink(b"x", &at(path)).await),
                ("make_hard_link", fs.make_hard_link(&file, &at(path)).await),
                ("change_times", fs.change_times(&at(path), Times::default()).await),
                ("change_mode", fs.change_mode(&at(path), 0o644).await),
                ("unlink", fs.unlink(&at(path)).await),
                ("unlink_dir", fs.unlink_dir(&at(path)).await),
                ("move_entry", fs.move_entry(&at("empty"), &at(path)).await),
            ];
            outcomes
                .into_iter()
                .for_each(|(call, outcome)| self.refuses(path, call, outcome, kind));
        }
        for path in ["file", "empty", "link"] {
            let outcomes = [
                ("open_handle", self.open(path, WRITE.with_create_new(true)).await.map(drop)),
                ("make_dir", fs.make_dir(&at(path)).await),
                ("make_symlink", fs.make_symlink(b"x", &at(path)).await),
                ("make_hard_link", fs.make_hard_link(&file, &at(path)).await),
            ];
            for (call, outcome) in outcomes {
                self.refuses(path, call, outcome, AlreadyExists);
            }
        }
        for (path, kind) in [("missing", NotFound), ("empty", IsADirectory), ("link", LinkLoop)] {
            self.refuses(path, "open_handle", self.open(path, WRITE).await, kind);
        }
        for (path, kind) in [("missing", NotFound), ("empty", IsADirectory)] {
            self.refuses(path, "unlink", fs.unlink(&at(path)).await, kind);
        }
        for (path, kind) in
            [("missing", NotFound), ("link", NotADirectory), ("full", DirectoryNotEmpty)]
        {
            self.refuses(path, "unlink_dir", fs.unlink_dir(&at(path)).await, kind);
        }
        for (from, to, kind) in [
            ("missing", "new", NotFound),
            ("full", "full/new", InvalidInput),
            ("full/inner", "full", DirectoryNotEmpty),
            ("empty", "link", NotADirectory),
            ("file", "empty", IsADirectory),
            ("empty", "full", DirectoryNotEmpty),
        ] {
            let outcome = fs.move_entry(&at(from), &at(to)).await;
            self.refuses(from, &format!("move_entry to {to}"), outcome, kind);
        }
        let outcome = fs.make_hard_link(&at("empty"), &at("new")).await;
        self.refuses("empty", "make_hard_link", outcome, NotPermitted);
        self.refuses("", "unlink_dir of the root", fs.unlink_dir(RelPath::ROOT).await, Busy);

        self.expect(
            "",
            "the count of entries after refusals",
            fs.list_dir(&at("")).await?.len(),
            4,
        );
        self.holds("file", "after refusals", b"file").await?;
        self.holds("full/inner", "after refusals", b"inner").await
    }

    async fn contents(&mut self) -> Result<()> {
        let (id, reader) = (self.id("file").await?, self.open("file", OpenOptions::new()).await?);
        let writer = self.open("file", CREATE).await?;
        self.expect("file", "the count written", writer.write_at(6, b"x").await?, 1);
        self.expect("file", "the range appended", writer.append(b"yz").await?, 7..9);
        self.holds("file", "after writes", b"file\0\0xyz").await?;
        let (tail, beyond) = (reader.read_at(7, 100).await?, reader.read_at(99, 1).await?);
        self.expect("file", "what an earlier handle reads", &tail[..], b"yz");
        self.expect("file", "a read past the end", &beyond[..], b"");

        writer.set_len(2).await?;
        writer.set_len(4).await?;
        writer.sync(true).await?;
        self.holds("file", "after shrinking and growing", b"fi\0\0").await?;
        let (open, named) = (reader.inspect().await?.0, self.fs.lstat(&at("file")).await?);
        self.expect("file", "a handle's metadata", &open, &named);
        self.expect("file", "the id after writes", named.id(), id);
        self.expect("file", "whether it has an id", id != 0, true);

        self.open("file", WRITE.with_truncate(true)).await?;
        self.holds("file", "after truncation", b"").await?;
        self.fs.unlink(&at("file")).await?;
        self.fs.write(at("file"), "new").await?;
        writer.write_at(0, b"old").await?;
        self.expect("file", "a removed file's bytes", &reader.read_at(0, 9).await?[..], b"old");
        self.holds("file", "after a write to its predecessor", b"new").await
    }

    async fn names(&mut self) -> Result<()> {
        let (fs, ids) = (self.fs, [self.id("full").await?, self.id("full/inner").await?]);
        let inner = self.open("full/inner", WRITE).await?;
        fs.move_entry(&at("full"), &at("empty")).await?;
        let moved = [self.id("empty").await?, self.id("empty/inner").await?];
        self.expect("empty", "the ids after a move", moved, ids);
        self.refuses("full", "lstat after a move", fs.lstat(&at("full")).await, NotFound);

        fs.make_hard_link(&at("empty/inner"), &at("twin")).await?;
        fs.move_entry(&at("twin"), &at("empty/inner")).await?;
        self.expect("twin", "a hard link's id", self.id("twin").await?, ids[1]);
        fs.move_entry(&at("twin"), &at("file")).await?;
        inner.write_at(0, b"I").await?;
        self.holds("file", "after a write through another name", b"Inner").await?;

        fs.make_hard_link(&at("link"), &at("twin")).await?;
        fs.unlink(&at("link")).await?;
        self.expect("twin", "a link's target", fs.read_link(at("twin")).await?, "full".into());
        for finding in super::check(fs).await.findings() {
            self.report.add(finding.path(), finding.message());
        }
        Ok(())
    }

    async fn attributes(&mut self) -> Result<()> {
        let (fs, time) = (self.fs, |seconds| Some(UNIX_EPOCH + Duration::from_secs(seconds)));
        let paths = ["file", "full", "link"].into_iter().zip(1_000_000_000..);
        for (path, seconds) in paths.clone() {
            fs.change_times(&at(path), Times::new(None, time(seconds))).await?;
            fs.change_times(&at(path), Times::new(time(9), None)).await?;
        }
        for (path, seconds) in paths {
            let (metadata, _) = fs.inspect(&at(path)).await?;
            self.expect(path, "the time that was set", metadata.modified(), time(seconds));
            self.expect(path, "what inspect gives", metadata, fs.lstat(&at(path)).await?);
        }
        // Every system can keep this one bit.
        for mode in [0o444, 0o644] {
            fs.change_mode(&at("file"), mode).await?;
            let got = fs.lstat(&at("file")).await?.mode();
            self.expect("file", "the owner's write bit", got & 0o200, mode & 0o200);
        }
        self.refuses("link", "change_mode", fs.change_mode(&at("link"), 0o700).await, Unsupported);
        fs.flush_dir(&at("full")).await
    }

    async fn pins(&mut self) -> Result<()> {
        let Some(pinned) = self.fs.pin_dir(&at("empty")).await? else { return Ok(()) };
        match self.fs.move_entry(&at("empty"), &at("moved")).await {
            // Windows moves no directory that is open.
            Err(error) if cfg!(windows) && error.kind() != NotFound => return Ok(()),
            outcome => outcome?,
        }
        self.fs.move_entry(&at("full"), &at("empty")).await?;
        pinned.make_dir(&at("empty/made")).await?;
        let landed = self.fs.try_exists(at("moved/made")).await?;
        self.expect("moved", "whether a pinned directory took the write", landed, true);
        let outcome = pinned.unlink(&at("empty/inner")).await;
        self.refuses("empty/inner", "unlink in a pinned directory", outcome, NotFound);

        self.fs.remove_dir_all(at("moved")).await?;
        let outcome = pinned.make_dir(&at("empty/late")).await;
        self.refuses("moved", "make_dir in a removed directory", outcome, NotFound);
        Ok(())
    }
}
