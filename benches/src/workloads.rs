//! The inputs, made on first use and kept under the target directory.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

const PACKAGES: [&str; 10] = [
    "typescript@5.6.3",
    "date-fns@3.6.0",
    "lodash-es@4.17.21",
    "lodash@4.17.21",
    "rxjs@7.8.1",
    "core-js@3.38.1",
    "core-js-pure@3.38.1",
    "ramda@0.30.1",
    "caniuse-lite@1.0.30001667",
    "es-abstract@1.23.3",
];

/// The largest file that counts as small.
const SMALL: u64 = 16 << 10;
/// The size of the file in the Large workload.
pub(crate) const LARGE: usize = 256 << 20;
/// The name of the file in a [`text_dir`].
pub(crate) const TEXT: &str = "source.txt";

/// The Modules workload: a directory that holds `node_modules`.
pub(crate) fn modules_dir() -> Result<PathBuf> {
    let installed = cached("npm", |dir| {
        fs::create_dir_all(dir.join("modules"))?;
        run(Command::new("npm")
            .args(["install", "--ignore-scripts", "--no-audit", "--before=2024-10-15", "--prefix"])
            .arg(dir)
            .args(PACKAGES))?;
        Ok(fs::rename(dir.join("node_modules"), dir.join("modules/node_modules"))?)
    })?;
    Ok(installed.join("modules"))
}

pub(crate) fn modules_tar() -> Result<PathBuf> {
    archive("modules.tar", "-cf", &modules_dir()?, "node_modules")
}

pub(crate) fn modules_tar_gz() -> Result<PathBuf> {
    archive("modules.tar.gz", "-czf", &modules_dir()?, "node_modules")
}

/// A directory with one file, [`TEXT`]: the scripts of Modules, repeated up to `size` bytes.
pub(crate) fn text_dir(size: usize) -> Result<PathBuf> {
    let modules = modules_dir()?;
    cached(&format!("text-{size}"), |dir| {
        let mut scripts = Listing::of(&modules)?.files;
        scripts.retain(|file| file.path.ends_with("js") || file.path.ends_with(".ts"));
        fs::create_dir(dir)?;
        let (mut text, mut left) = (fs::File::create(dir.join(TEXT))?, size);
        for script in scripts.iter().cycle() {
            let content = fs::read(modules.join(&script.path))?;
            text.write_all(&content[..content.len().min(left)])?;
            left = left.saturating_sub(content.len());
            if left == 0 {
                break;
            }
        }
        Ok(())
    })
}

pub(crate) fn text_tar_gz(size: usize) -> Result<PathBuf> {
    archive(&format!("text-{size}.tar.gz"), "-czf", &text_dir(size)?, TEXT)
}

/// What the system's `tar` makes of `member` in `dir`.
pub(crate) fn archive(name: &str, flags: &str, dir: &Path, member: &str) -> Result<PathBuf> {
    cached(name, |out| run(Command::new("tar").arg(flags).arg(out).arg("-C").arg(dir).arg(member)))
}

/// A regular file of a workload.
#[derive(Clone, Debug)]
pub(crate) struct Member {
    /// Relative, with `/` between the parts.
    pub(crate) path: String,
    pub(crate) size: u64,
}

/// What a directory holds according to `std::fs`, which every side must agree with.
#[derive(Debug, Default)]
pub(crate) struct Listing {
    /// In the order of a sorted walk.
    pub(crate) files: Vec<Member>,
    /// How many entries of any kind lie below the root.
    pub(crate) entries: usize,
}

impl Listing {
    pub(crate) fn of(root: &Path) -> Result<Self> {
        let mut listing = Self::default();
        listing.add(root, "")?;
        Ok(listing)
    }

    fn add(&mut self, dir: &Path, prefix: &str) -> Result<()> {
        let mut entries = fs::read_dir(dir)?.collect::<Result<Vec<_>, _>>()?;
        entries.sort_by_key(fs::DirEntry::file_name);
        self.entries += entries.len();
        for entry in entries {
            let path = format!("{prefix}{}", entry.file_name().display());
            let metadata = entry.metadata()?;
            if metadata.is_dir() {
                self.add(&entry.path(), &format!("{path}/"))?;
            } else if metadata.is_file() {
                self.files.push(Member { path, size: metadata.len() });
            }
        }
        Ok(())
    }
}

/// Every file of Modules, in a shuffled order that is the same in each run.
pub(crate) fn all_files() -> Result<Vec<Member>> {
    let mut files = Listing::of(&modules_dir()?)?.files;
    fastrand::Rng::with_seed(1).shuffle(&mut files);
    Ok(files)
}

/// Those of [`all_files`] that are small.
pub(crate) fn small_files() -> Result<Vec<Member>> {
    Ok(all_files()?.into_iter().filter(|file| file.size <= SMALL).collect())
}

/// The input called `name`, which `make` writes at the path it is given unless it is there.
pub(crate) fn cached(name: &str, make: impl FnOnce(&Path) -> Result<()>) -> Result<PathBuf> {
    let path = home()?.join(name);
    if !path.exists() {
        eprintln!("preparing {name}");
        // An interrupted run must not leave half an input under its final name.
        let scratch = scratch()?;
        let draft = scratch.path().join(name);
        make(&draft).with_context(|| format!("cannot prepare {name}"))?;
        fs::rename(draft, &path)?;
    }
    Ok(path)
}

/// A temporary directory on the same filesystem as the workloads.
pub(crate) fn scratch() -> Result<tempfile::TempDir> {
    Ok(tempfile::tempdir_in(home()?)?)
}

fn home() -> Result<PathBuf> {
    let home = Path::new(env!("CARGO_TARGET_TMPDIR")).join("workloads");
    fs::create_dir_all(&home)?;
    Ok(home)
}

/// Runs a program to its end, and shows what it said only if it fails.
pub(crate) fn run(command: &mut Command) -> Result<()> {
    let program = command.get_program().display().to_string();
    let output = command.output().with_context(|| format!("cannot run `{program}`"))?;
    let complaint = String::from_utf8_lossy(&output.stderr);
    ensure!(output.status.success(), "`{program}` failed: {complaint}");
    Ok(())
}
