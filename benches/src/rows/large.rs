//! Random reads from one large file in a `.tar.gz`.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use vfs_mount::ReadOnlyFsExt;

use super::{APP, OURS, Row, mount_bundle};
use crate::measure::{Sample, Side, block_on};
use crate::ratarmount::Ratarmount;
use crate::report::Target::Faster;
use crate::report::Unit::Micros;
use crate::workloads::{LARGE, TEXT, text_dir, text_tar_gz};

pub(super) const ROWS: &[Row] =
    &[Row::new("large-random-read", Micros, Faster(25.0), sides).with_rounds(ROUNDS)];

const ROUNDS: usize = 9;
const PIECE: usize = 4 << 10;
/// No two reads of a run fall into the same stretch of this size, so no small block is read twice.
const STRETCH: usize = 128 << 10;
/// The size of the floor's LZ4 blocks, which is that of ours.
const BLOCK: usize = 32 << 10;

/// One round's offsets, and the CRC-32 of what they must give.
struct Batch {
    offsets: Vec<u64>,
    crc: u32,
}

/// The same batches for each side: one to warm up, and one a round.
fn batches() -> Result<impl FnMut() -> Result<Batch>> {
    let mut random = fastrand::Rng::with_seed(2);
    let in_stretch = |start| (start + random.usize(..STRETCH / 2 - PIECE)) as u64;
    let mut offsets: Vec<_> = (0..LARGE).step_by(STRETCH).map(in_stretch).collect();
    random.shuffle(&mut offsets);
    let (text, count) = (text()?, offsets.len() / (ROUNDS + 1));
    Ok(move || {
        let offsets = offsets.split_off(offsets.len().checked_sub(count).context("no offsets")?);
        let pieces = offsets.iter().map(|&offset| slice(&text, offset, PIECE));
        Ok(Batch { crc: crc(&pieces.collect::<Result<Vec<_>>>()?), offsets })
    })
}

fn sides() -> Result<Vec<Side>> {
    Ok(vec![ours()?, peer()?, floor()?])
}

fn ours() -> Result<Side> {
    let (archive, mut next) = (text_tar_gz(LARGE)?, batches()?);
    let open = || Ok(block_on(mount_bundle(archive)?.open(format!("{APP}{TEXT}")))?);
    Side::new(OURS, open, move |file| {
        let (batch, mut pieces, start) = (next()?, Vec::new(), Instant::now());
        block_on(async {
            for &offset in &batch.offsets {
                pieces.push(file.read_at(offset, PIECE).await?);
            }
            anyhow::Ok(())
        })?;
        let sample = Sample::since(start, pieces.len());
        ensure!(crc(&pieces) == batch.crc, "the bytes are wrong");
        Ok(sample)
    })
}

/// On one thread, since rapidgzip's prefetching only gets in the way of random reads.
fn peer() -> Result<Side> {
    let (archive, mut next) = (text_tar_gz(LARGE)?, batches()?);
    let open = || {
        let mut python = Ratarmount::start()?;
        python.open(&archive, 1, 1)?;
        Ok(python)
    };
    Side::new("ratarmountcore", open, move |python| {
        let Batch { offsets, crc } = next()?;
        python.read(&format!("/{TEXT}"), &offsets, PIECE, crc)
    })
}

fn floor() -> Result<Side> {
    let (text, mut next) = (text()?, batches()?);
    Side::stateless("one LZ4 block", move || {
        let pack = |&offset: &u64| Ok(lz4_flex::block::compress(&slice(&text, offset, BLOCK)?));
        let batch = next()?;
        let blocks = batch.offsets.iter().map(pack).collect::<Result<Vec<_>>>()?;
        let (mut plain, mut pieces, start) = (vec![0; BLOCK], Vec::new(), Instant::now());
        for block in &blocks {
            lz4_flex::block::decompress_into(block, &mut plain)?;
            pieces.push(plain[..PIECE].to_vec());
        }
        let sample = Sample::since(start, pieces.len());
        ensure!(crc(&pieces) == batch.crc, "the bytes are wrong");
        Ok(sample)
    })
}

fn text() -> Result<File> {
    Ok(File::open(text_dir(LARGE)?.join(TEXT))?)
}

fn slice(file: &File, offset: u64, len: usize) -> Result<Vec<u8>> {
    let mut bytes = vec![0; len];
    file.read_exact_at(&mut bytes, offset)?;
    Ok(bytes)
}

fn crc(pieces: &[impl AsRef<[u8]>]) -> u32 {
    let mut crc = flate2::Crc::new();
    pieces.iter().for_each(|piece| crc.update(piece.as_ref()));
    crc.sum()
}
