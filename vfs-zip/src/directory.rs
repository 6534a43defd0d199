//! From the central directory to a tree. All of it blocks.

use std::borrow::Cow;
use std::time::{Duration, UNIX_EPOCH};

use rawzip::time::{UtcDateTime, ZipDateTimeKind};
use rawzip::{ZipArchive, ZipFileHeaderRecord};
use vfs_bundle::entries::{Rules, TreeBuilder};
use vfs_bundle::fault::{Place, damaged, excerpt};
use vfs_bundle::input::Input;
use vfs_bundle::settings::Settings;
use vfs_bundle::storage::{self, Source};
use vfs_bundle::watch::Watch;
use vfs_bundle::{Warning, Warnings};
use vfs_core::{Error, Metadata, Result, Tree};

use crate::end::{self, End};
use crate::member::Member;
use crate::names;

/// The least that one entry takes in the directory.
const RECORD: usize = 46;
const TYPE_BITS: u32 = 0o170_000;
const DIRECTORY: u32 = 0o040_000;
const SYMLINK: u32 = 0o120_000;
const DOS_READ_ONLY: u32 = 0x01;
const DOS_DIRECTORY: u32 = 0x10;

pub(crate) struct Index {
    /// A file's token is its index in `members`.
    pub(crate) tree: Tree,
    /// The files and links, in the order of their data.
    pub(crate) members: Vec<Member>,
    pub(crate) warnings: Vec<Warning>,
}

/// One record of the directory.
struct Entry<'a> {
    at: Place,
    name: Cow<'a, [u8]>,
    /// A link is described as a file until its target is read.
    metadata: Metadata,
    is_link: bool,
    token: usize,
}

pub(crate) fn read(
    end: &End,
    source: &Source,
    settings: &Settings,
    watch: &Watch,
) -> Result<Index> {
    let directory = load(end, source, watch)?;
    let (mut entries, mut members) = parse(&directory, end, settings)?;
    let owners = arrange(&mut entries, &mut members, end)?;
    check_size(&members, settings)?;

    let mut builder = TreeBuilder::new(settings.limits, Rules::Archive);
    builder.tree.reserve(entries.len(), entries.iter().map(|entry| entry.name.len()).sum());
    let mut input = Input::new(source, 0..end.directory.start, watch);
    for (member, &owner) in members.iter().zip(&owners) {
        let entry = &mut entries[owner];
        if entry.is_link && member.check_readable().is_ok() {
            settings.limits.path.admit(member.size, entry.at)?;
            builder.budget.spend(member.size as usize, entry.at)?;
            entry.metadata = Metadata::symlink(member.read_all(&mut input, &settings.limits)?)
                .with_modified(entry.metadata.modified());
        } else if source.size() - member.offset <= end::TAIL {
            // This part was read with the end record, so its check need not wait for a reader.
            member.enter(&mut input)?;
        }
    }
    for Entry { at, name, metadata, is_link, token } in entries {
        builder.admit(&name, b"", at)?;
        if is_link && !metadata.is_symlink() {
            builder
                .warnings
                .about_entry(&name, "listed as a file, since its target cannot be read");
        }
        builder.add(&name, metadata, token as u64, at)?;
    }
    let TreeBuilder { mut tree, mut warnings, .. } = builder;
    tree.finish();
    warn_of_surroundings(end, source.size(), &mut warnings);
    Ok(Index { tree, members, warnings: warnings.finish() })
}

/// The directory alone, with an end record that says so: rawzip parses only whole archives.
fn load(end: &End, source: &Source, watch: &Watch) -> Result<Vec<u8>> {
    let (mut bytes, len) = (Vec::new(), (end.directory.end - end.directory.start) as usize);
    storage::reserve(&mut bytes, len + end::LEN)?;
    bytes.resize(len, 0);
    watch.read(source, end.directory.start, &mut bytes)?;
    bytes.extend([end::SIGNATURE, &[0; 8], &(len as u32).to_le_bytes(), &[0; 6]].concat());
    Ok(bytes)
}

fn parse<'a>(
    directory: &'a [u8],
    end: &End,
    settings: &Settings,
) -> Result<(Vec<Entry<'a>>, Vec<Member>)> {
    let mut at = Place::Stored(end.directory.start);
    let malformed = |at| damaged("the zip's directory is malformed", at);
    let archive = ZipArchive::from_slice(directory).map_err(|_| malformed(at))?;
    let expected =
        end.entries.min(settings.limits.nodes.max).min((directory.len() / RECORD) as u64);
    let mut entries = Vec::with_capacity(expected as usize);
    let mut members = Vec::with_capacity(expected as usize);
    for record in archive.entries() {
        let record = record.map_err(|_| malformed(at))?;
        let start = record.central_directory_offset();
        at = Place::Stored(end.directory.start + start);
        settings.limits.nodes.check(entries.len() as u64, at)?;
        let raw_len = record.file_path().as_ref().len();
        let raw = &directory[start as usize + RECORD..][..raw_len];
        let name = names::decode(&record, raw);
        let (metadata, is_link) = describe(&record, &name);
        if !metadata.is_dir() {
            members.push(Member::new(&record, end.shift));
        }
        entries.push(Entry { at, name, metadata, is_link, token: 0 });
    }
    // More entries than the count is a count that wrapped, and all ones stands for any number.
    if (entries.len() as u64) < end.entries && end.entries != u64::from(u16::MAX) {
        let found =
            format!("the zip's directory has {} of its {} entries", entries.len(), end.entries);
        return Err(damaged(found, at));
    }
    Ok((entries, members))
}

/// Also tells whether it is a link.
fn describe(record: &ZipFileHeaderRecord<'_>, name: &[u8]) -> (Metadata, bool) {
    let (attributes, size) = (record.external_attributes(), record.uncompressed_size_hint());
    let unix = if names::is_from_dos(record) { 0 } else { attributes >> 16 };
    let is_marked_dir =
        unix & TYPE_BITS == DIRECTORY || (unix == 0 && attributes & DOS_DIRECTORY != 0);
    // Any other type is a file: what `zip` reads from a pipe is marked as that pipe.
    let (bare, usual_mode) = match name.ends_with(b"/") || (is_marked_dir && size == 0) {
        true => (Metadata::directory(), 0o755),
        false if attributes & DOS_READ_ONLY != 0 => (Metadata::file(size), 0o444),
        false => (Metadata::file(size), 0o644),
    };
    let is_link = bare.is_file() && unix & TYPE_BITS == SYMLINK;
    let node = bare.with_mode(if unix == 0 { usual_mode } else { unix });
    (with_time(node, &record.last_modified()), is_link)
}

/// A DOS time names no zone, and is taken as UTC so that every machine sees the same.
fn with_time(node: Metadata, time: &ZipDateTimeKind) -> Metadata {
    let (year, month, day) = (time.year(), time.month(), time.day());
    let utc = UtcDateTime::from_components(
        year,
        month,
        day,
        time.hour(),
        time.minute(),
        time.second(),
        0,
    );
    let seconds = utc.map_or(0, |utc| utc.to_unix());
    match (u64::try_from(seconds), time.nanosecond()) {
        (Ok(seconds), nanos @ 1..) => {
            node.with_modified(UNIX_EPOCH.checked_add(Duration::new(seconds, nanos)))
        }
        _ => node.with_modified_secs(seconds),
    }
}

/// Puts the members in the order of their data, and gives each the room up to the next. Returns the
/// index of each one's entry.
fn arrange(entries: &mut [Entry<'_>], members: &mut Vec<Member>, end: &End) -> Result<Vec<usize>> {
    let mut owners: Vec<_> =
        (0..entries.len()).filter(|&index| !entries[index].metadata.is_dir()).collect();
    if !members.is_sorted_by_key(|member| member.offset) {
        let mut both: Vec<_> = members.drain(..).zip(owners).collect();
        both.sort_by_key(|(member, _)| member.offset);
        (*members, owners) = both.into_iter().unzip();
    }
    let mut next: Option<(u64, usize)> = None;
    for (token, (member, &owner)) in members.iter_mut().zip(&owners).enumerate().rev() {
        member.room_end = next.map_or(end.directory.start, |(offset, _)| offset);
        if member.least_end() > member.room_end {
            return Err(overlap(&entries[owner], next.map(|(_, next)| &entries[next])));
        }
        entries[owner].token = token;
        next = Some((member.offset, owner));
    }
    Ok(owners)
}

fn overlap(entry: &Entry<'_>, next: Option<&Entry<'_>>) -> Error {
    let name = excerpt(&entry.name);
    let problem = match next {
        Some(next) => format!("the entries {name} and {} overlap", excerpt(&next.name)),
        None => format!("the entry {name} overlaps the zip's directory, or lies beyond it"),
    };
    damaged(problem, entry.at)
}

/// Stored entries cost a deferred zip nothing, as those of a plain tar do.
fn check_size(members: &[Member], settings: &Settings) -> Result<()> {
    let counted = || members.iter().filter(|member| settings.eager || !member.is_stored());
    let total = counted().map(|member| member.size).fold(0, u64::saturating_add);
    let largest = counted().max_by_key(|member| member.size).map_or(0, |member| member.offset);
    settings.limits.expanded.admit(total, Place::Stored(largest))
}

fn warn_of_surroundings(end: &End, size: u64, warnings: &mut Warnings) {
    if let Some(what) = end.odd_prefix {
        let start = Place::Stored(end.shift);
        warnings
            .about_bundle(format!("{what} comes before this zip, up to {start}, and is not read"));
    }
    if end.last < size {
        let at = Place::Stored(end.last);
        warnings.about_bundle(format!("data follows the zip, at {at}, and is ignored"));
    }
}
