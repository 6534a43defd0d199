//! Opening and reading a zip of Modules, beside the `zip` crate. Both inflate with zlib-rs.

use std::cell::RefCell;
use std::fs::File;
use std::io::{BufReader, Read};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use anyhow::{Result, ensure};
use zip::ZipArchive;

use super::open::{ours, witness};
use super::{APP, OURS, Row, mount_bundle, read};
use crate::measure::{Sample, Side};
use crate::report::Target::Faster;
use crate::report::Unit::{Millis, Nanos};
use crate::visit::reads;
use crate::workloads::{Member, cached, modules_dir, run, small_files};

pub(super) const ROWS: &[Row] = &[
    Row::new("open-zip", Millis, Faster(3.0), openings),
    Row::new("zip-read", Nanos, Faster(1.5), small_reads),
];

const PEER: &str = "the zip crate";

/// Written by Info-ZIP, so that it favours neither side.
pub(super) fn modules_zip() -> Result<PathBuf> {
    let modules = modules_dir()?;
    cached("modules.zip", |out| {
        run(Command::new("zip").arg("-qry").arg(out).arg("node_modules").current_dir(modules))
    })
}

fn open_peer(archive: &Path) -> Result<ZipArchive<BufReader<File>>> {
    Ok(ZipArchive::new(BufReader::new(File::open(archive)?))?)
}

fn openings() -> Result<Vec<Side>> {
    let (archive, Member { path, size }) = (modules_zip()?, witness()?);
    Ok(vec![
        ours(OURS, archive.clone().into())?,
        Side::stateless(PEER, move || {
            let start = Instant::now();
            let mut zip = open_peer(&archive)?;
            ensure!(zip.by_name(&path)?.size() == size, "{path} has the wrong size");
            Ok(Sample::since(start, 1))
        })?,
    ])
}

/// Each read expands and checks its entry: we cache only what is read in parts.
fn small_reads() -> Result<Vec<Side>> {
    let (archive, files) = (modules_zip()?, small_files()?);
    let read_peer = async |zip: &RefCell<ZipArchive<BufReader<File>>>, path: &str| {
        let mut zip = zip.borrow_mut();
        let mut entry = zip.by_name(path)?;
        let mut contents = Vec::with_capacity(entry.size() as usize);
        entry.read_to_end(&mut contents)?;
        Ok(contents)
    };
    Ok(vec![
        reads(OURS, APP, &files, || mount_bundle(&archive), read)?,
        reads(PEER, "", &files, || open_peer(&archive).map(RefCell::new), read_peer)?,
    ])
}
