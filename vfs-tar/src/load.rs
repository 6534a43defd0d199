//! Tells the formats apart, and takes each to an index and a storage.

use bytes::Bytes;
use vfs_bundle::entries::Rules;
use vfs_bundle::fault::Place;
use vfs_bundle::input::Input;
use vfs_bundle::opening::Opening;
use vfs_bundle::settings::Settings;
use vfs_bundle::storage::{self, Source, Storage};
use vfs_bundle::watch::{Job, Watch};
use vfs_core::Result;

use crate::codec::Codec;
use crate::expand::expand;
use crate::index::Index;
use crate::{cached, evfs, foreign};

pub(crate) async fn load(opening: Opening, rules: Rules) -> Result<(Index, Storage)> {
    let (size, progress) = (opening.source.size(), opening.settings.progress.clone());
    foreign::refuse_archive(&opening.head)?;
    let loaded = if !Codec::starts(&opening.head) {
        let Opening { settings, mut source, .. } = opening;
        evfs::read_ahead(&mut source, &settings).await?;
        let job = Job::reading(&source).with_progress(&progress);
        job.run(move |watch| load_plain(&source, &settings, rules, watch)).await?
    } else if opening.settings.cache.is_some() {
        cached::load(opening, rules).await?
    } else {
        let Opening { settings, source, .. } = opening;
        let job = Job::decoding(&source).with_progress(&progress);
        job.run(move |watch| expand(Input::new(&source, 0..size, watch), &settings, rules, watch))
            .await?
    };
    progress.report(size, size);
    Ok(loaded)
}

fn load_plain(
    source: &Source,
    options: &Settings,
    rules: Rules,
    watch: &Watch,
) -> Result<(Index, Storage)> {
    if let Some(members) = evfs::Members::find(source, options, watch)? {
        let ending = members.ending;
        let (mut index, storage) = evfs::load(source, members, options, watch)?;
        index.warn_of(ending);
        return Ok((index, storage));
    }
    let (index, _) = Index::scan(&mut Input::new(source, 0..source.size(), watch), options, rules)?;
    if options.eager && !matches!(source, Source::Memory(_)) {
        return Ok((index, read_whole(source, options, watch)?.into()));
    }
    Ok((index, Storage::Plain(source.released())))
}

fn read_whole(source: &Source, options: &Settings, watch: &Watch) -> Result<Bytes> {
    const STEP: usize = 1 << 20;
    let limit = options.limits.expanded;
    limit.admit(source.size(), Place::Stored(limit.max))?;
    let (mut tar, size) = (Vec::new(), source.size().try_into().unwrap_or(usize::MAX));
    storage::reserve(&mut tar, size)?;
    for start in (0..size).step_by(STEP) {
        watch.check()?;
        tar.resize(size.min(start + STEP), 0);
        watch.read(source, start as u64, &mut tar[start..])?;
    }
    Ok(tar.into())
}
