//! Tells the formats apart, and takes each to an index and a storage. All of it blocks.

use bytes::Bytes;

use crate::codec::Codec;
use crate::evfs;
use crate::expand::expand;
use crate::fault::{Fault, Place};
use crate::index::Index;
use crate::input::Input;
use crate::options::{BundleOptions, Location};
use crate::storage::{self, Source, Storage};
use crate::watch::Watch;

pub(crate) fn load(options: &BundleOptions, watch: &Watch) -> Result<(Index, Storage), Fault> {
    let source = match &options.location {
        Location::Path(path) => Source::open(path)?,
        Location::Memory(bytes) => Source::Memory(bytes.clone()),
    };
    let size = source.size();
    let mut input = Input::new(&source, 0..size, watch);
    let loaded = if let Some(codec) = Codec::detect(&mut input)? {
        expand(codec, input, options, watch)?
    } else if let Some(members) = evfs::Members::find(&source, options, watch)? {
        let ending = members.ending;
        let (mut index, storage) = evfs::load(source, members, options, watch)?;
        index.warn_of(ending);
        (index, storage)
    } else {
        let (index, _) = Index::scan(&mut input, options)?;
        match source {
            Source::File { .. } if options.eager => {
                (index, read_whole(&source, options, watch)?.into())
            }
            _ => (index, Storage::Plain(source)),
        }
    };
    watch.report(size, size)?;
    Ok(loaded)
}

fn read_whole(source: &Source, options: &BundleOptions, watch: &Watch) -> Result<Bytes, Fault> {
    const STEP: usize = 1 << 20;
    let limit = options.limits.expanded;
    limit.check(source.size(), Place::Stored(limit.max))?;
    let (mut tar, size) = (Vec::new(), source.size().try_into().unwrap_or(usize::MAX));
    storage::reserve(&mut tar, size)?;
    for start in (0..size).step_by(STEP) {
        watch.check()?;
        tar.resize(size.min(start + STEP), 0);
        source.blocking_read(start as u64, &mut tar[start..])?;
    }
    Ok(tar.into())
}
