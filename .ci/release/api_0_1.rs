//! Written by `witness.py` from a release. A line that no longer compiles is a break of that
//! release's API: mend the library, and never this file.
#![allow(warnings, unused, clippy::all)]

fn main() {}

#[rustfmt::skip]
mod of_vfs_core {
use vfs_core::Bytes as _;
use vfs_core::DirEntry as _;
use vfs_core::Error as _;
use vfs_core::ErrorKind as _;
fn variants_0(it: vfs_core::ErrorKind) { match it { vfs_core::ErrorKind::NotFound {  } => {} vfs_core::ErrorKind::NotADirectory {  } => {} vfs_core::ErrorKind::IsADirectory {  } => {} vfs_core::ErrorKind::LinkLoop {  } => {} vfs_core::ErrorKind::Escape {  } => {} vfs_core::ErrorKind::ReadOnly {  } => {} vfs_core::ErrorKind::Denied {  } => {} vfs_core::ErrorKind::PermissionDenied {  } => {} vfs_core::ErrorKind::NotPermitted {  } => {} vfs_core::ErrorKind::NameTooLong {  } => {} vfs_core::ErrorKind::LimitExceeded {  } => {} vfs_core::ErrorKind::Corrupt {  } => {} vfs_core::ErrorKind::Unavailable {  } => {} vfs_core::ErrorKind::InvalidInput {  } => {} vfs_core::ErrorKind::NotUtf8 {  } => {} vfs_core::ErrorKind::Unsupported {  } => {} vfs_core::ErrorKind::AlreadyExists {  } => {} vfs_core::ErrorKind::DirectoryNotEmpty {  } => {} vfs_core::ErrorKind::CrossDevice {  } => {} vfs_core::ErrorKind::Busy {  } => {} vfs_core::ErrorKind::StorageFull {  } => {} vfs_core::ErrorKind::TooManyOpenFiles {  } => {} vfs_core::ErrorKind::Io {  } => {} _ => {} } }
use vfs_core::File as _;
use vfs_core::FileKind as _;
fn variants_1(it: vfs_core::FileKind) { match it { vfs_core::FileKind::File {  } => {} vfs_core::FileKind::Directory {  } => {} vfs_core::FileKind::Symlink {  } => {} vfs_core::FileKind::Other {  } => {} } }
use vfs_core::GuestPath as _;
use vfs_core::Location as _;
use vfs_core::MemoryFs as _;
use vfs_core::Metadata as _;
use vfs_core::Name as _;
use vfs_core::Probe as _;
fn variants_2(it: vfs_core::Probe) { match it { vfs_core::Probe::Found { 0: f0 } => {let _: vfs_core::Metadata = f0;} vfs_core::Probe::Missing {  } => {} vfs_core::Probe::Unsure {  } => {} _ => {} } }
use vfs_core::Progress as _;
use vfs_core::ReadAt as _;
fn read_at_3<'life0, 'async_trait, This>(a0: &'life0 This, a1: u64, a2: usize) -> std::pin::Pin<Box<dyn Future<Output = vfs_core::Result<bytes::Bytes>> + Send + 'async_trait>> where This: 'async_trait, 'life0: 'async_trait, This: ?Sized + vfs_core::ReadAt { <This as vfs_core::ReadAt>::read_at(a0, a1, a2) }
fn object_4(_: &dyn vfs_core::ReadAt) {}
struct Implementer_5; impl vfs_core::ReadAt for Implementer_5 { fn read_at<'life0, 'async_trait>(self: &'life0 Self, offset: u64, len: usize) -> std::pin::Pin<Box<dyn Future<Output = vfs_core::Result<bytes::Bytes>> + Send + 'async_trait>> where Self: 'async_trait, 'life0: 'async_trait { loop {} } }
struct Implementer_6; impl vfs_core::ReadAt for Implementer_6 { fn read_at<'life0, 'async_trait>(self: &'life0 Self, offset: u64, len: usize) -> std::pin::Pin<Box<dyn Future<Output = vfs_core::Result<bytes::Bytes>> + Send + 'async_trait>> where Self: 'async_trait, 'life0: 'async_trait { loop {} } }
use vfs_core::ReadOnlyFs as _;
fn lstat_7<'life0, 'life1, 'async_trait, This>(a0: &'life0 This, a1: &'life1 vfs_core::RelPath) -> std::pin::Pin<Box<dyn Future<Output = vfs_core::Result<vfs_core::Metadata>> + Send + 'async_trait>> where This: 'async_trait, 'life0: 'async_trait, 'life1: 'async_trait, This: ?Sized + vfs_core::ReadOnlyFs { <This as vfs_core::ReadOnlyFs>::lstat(a0, a1) }
fn list_dir_8<'life0, 'life1, 'async_trait, This>(a0: &'life0 This, a1: &'life1 vfs_core::RelPath) -> std::pin::Pin<Box<dyn Future<Output = vfs_core::Result<Vec<vfs_core::DirEntry>>> + Send + 'async_trait>> where This: 'async_trait, 'life0: 'async_trait, 'life1: 'async_trait, This: ?Sized + vfs_core::ReadOnlyFs { <This as vfs_core::ReadOnlyFs>::list_dir(a0, a1) }
fn open_file_9<'life0, 'life1, 'async_trait, This>(a0: &'life0 This, a1: &'life1 vfs_core::RelPath) -> std::pin::Pin<Box<dyn Future<Output = vfs_core::Result<vfs_core::File>> + Send + 'async_trait>> where This: 'async_trait, 'life0: 'async_trait, 'life1: 'async_trait, This: ?Sized + vfs_core::ReadOnlyFs { <This as vfs_core::ReadOnlyFs>::open_file(a0, a1) }
fn probe_10<'life0, 'life1, 'async_trait, This>(a0: &'life0 This, a1: &'life1 vfs_core::RelPath) -> std::pin::Pin<Box<dyn Future<Output = vfs_core::Result<vfs_core::Probe>> + Send + 'async_trait>> where This: 'async_trait, 'life0: 'async_trait, 'life1: 'async_trait, This: ?Sized + vfs_core::ReadOnlyFs { <This as vfs_core::ReadOnlyFs>::probe(a0, a1) }
fn object_11(_: &dyn vfs_core::ReadOnlyFs) {}
struct Implementer_12; impl vfs_core::ReadOnlyFs for Implementer_12 { fn lstat<'life0, 'life1, 'async_trait>(self: &'life0 Self, path: &'life1 vfs_core::RelPath) -> std::pin::Pin<Box<dyn Future<Output = vfs_core::Result<vfs_core::Metadata>> + Send + 'async_trait>> where Self: 'async_trait, 'life0: 'async_trait, 'life1: 'async_trait { loop {} } fn list_dir<'life0, 'life1, 'async_trait>(self: &'life0 Self, path: &'life1 vfs_core::RelPath) -> std::pin::Pin<Box<dyn Future<Output = vfs_core::Result<Vec<vfs_core::DirEntry>>> + Send + 'async_trait>> where Self: 'async_trait, 'life0: 'async_trait, 'life1: 'async_trait { loop {} } fn open_file<'life0, 'life1, 'async_trait>(self: &'life0 Self, path: &'life1 vfs_core::RelPath) -> std::pin::Pin<Box<dyn Future<Output = vfs_core::Result<vfs_core::File>> + Send + 'async_trait>> where Self: 'async_trait, 'life0: 'async_trait, 'life1: 'async_trait { loop {} } }
struct Implementer_13; impl vfs_core::ReadOnlyFs for Implementer_13 { fn lstat<'life0, 'life1, 'async_trait>(self: &'life0 Self, path: &'life1 vfs_core::RelPath) -> std::pin::Pin<Box<dyn Future<Output = vfs_core::Result<vfs_core::Metadata>> + Send + 'async_trait>> where Self: 'async_trait, 'life0: 'async_trait, 'life1: 'async_trait { loop {} } fn list_dir<'life0, 'life1, 'async_trait>(self: &'life0 Self, path: &'life1 vfs_core::RelPath) -> std::pin::Pin<Box<dyn Future<Output = vfs_core::Result<Vec<vfs_core::DirEntry>>> + Send + 'async_trait>> where Self: 'async_trait, 'life0: 'async_trait, 'life1: 'async_trait { loop {} } fn open_file<'life0, 'life1, 'async_trait>(self: &'life0 Self, path: &'life1 vfs_core::RelPath) -> std::pin::Pin<Box<dyn Future<Output = vfs_core::Result<vfs_core::File>> + Send + 'async_trait>> where Self: 'async_trait, 'life0: 'async_trait, 'life1: 'async_trait { loop {} } fn probe<'life0, 'life1, 'async_trait>(self: &'life0 Self, path: &'life1 vfs_core::RelPath) -> std::pin::Pin<Box<dyn Future<Output = vfs_core::Result<vfs_core::Probe>> + Send + 'async_trait>> where Self: 'async_trait, 'life0: 'async_trait, 'life1: 'async_trait { loop {} } }
use vfs_core::ReadOnlyFsExt as _;
fn metadata_14<'this, This>(a0: &'this This, a1: impl AsRef<[u8]> + Send) -> impl Future<Output = vfs_core::Result<vfs_core::Metadata>> + Send where This: ?Sized + vfs_core::ReadOnlyFsExt { <This as vfs_core::ReadOnlyFsExt>::metadata(a0, a1) }
fn symlink_metadata_15<'this, This>(a0: &'this This, a1: impl AsRef<[u8]> + Send) -> impl Future<Output = vfs_core::Result<vfs_core::Metadata>> + Send where This: ?Sized + vfs_core::ReadOnlyFsExt { <This as vfs_core::ReadOnlyFsExt>::symlink_metadata(a0, a1) }
fn try_exists_16<'this, This>(a0: &'this This, a1: impl AsRef<[u8]> + Send) -> impl Future<Output = vfs_core::Result<bool>> + Send where This: ?Sized + vfs_core::ReadOnlyFsExt { <This as vfs_core::ReadOnlyFsExt>::try_exists(a0, a1) }
fn open_17<'this, This>(a0: &'this This, a1: impl AsRef<[u8]> + Send) -> impl Future<Output = vfs_core::Result<vfs_core::File>> + Send where This: ?Sized + vfs_core::ReadOnlyFsExt { <This as vfs_core::ReadOnlyFsExt>::open(a0, a1) }
fn read_18<'this, This>(a0: &'this This, a1: impl AsRef<[u8]> + Send) -> impl Future<Output = vfs_core::Result<bytes::Bytes>> + Send where This: ?Sized + vfs_core::ReadOnlyFsExt { <This as vfs_core::ReadOnlyFsExt>::read(a0, a1) }
fn read_to_string_19<'this, This>(a0: &'this This, a1: impl AsRef<[u8]> + Send) -> impl Future<Output = vfs_core::Result<String>> + Send where This: ?Sized + vfs_core::ReadOnlyFsExt { <This as vfs_core::ReadOnlyFsExt>::read_to_string(a0, a1) }
fn read_dir_20<'this, This>(a0: &'this This, a1: impl AsRef<[u8]> + Send) -> impl Future<Output = vfs_core::Result<Vec<vfs_core::DirEntry>>> + Send where This: ?Sized + vfs_core::ReadOnlyFsExt { <This as vfs_core::ReadOnlyFsExt>::read_dir(a0, a1) }
fn read_link_21<'this, This>(a0: &'this This, a1: impl AsRef<[u8]> + Send) -> impl Future<Output = vfs_core::Result<vfs_core::Name>> + Send where This: ?Sized + vfs_core::ReadOnlyFsExt { <This as vfs_core::ReadOnlyFsExt>::read_link(a0, a1) }
fn canonicalize_22<'this, This>(a0: &'this This, a1: impl AsRef<[u8]> + Send) -> impl Future<Output = vfs_core::Result<vfs_core::GuestPath>> + Send where This: ?Sized + vfs_core::ReadOnlyFsExt { <This as vfs_core::ReadOnlyFsExt>::canonicalize(a0, a1) }
fn walk_23<'this, This>(a0: &'this This, a1: impl AsRef<[u8]> + Send) -> impl Future<Output = vfs_core::Result<vfs_core::Walk<'this, This::Fs>>> + Send where This: ?Sized + vfs_core::ReadOnlyFsExt { <This as vfs_core::ReadOnlyFsExt>::walk(a0, a1) }
fn at_24<'this, This>(a0: &'this This, a1: impl AsRef<[u8]> + Send) -> impl Future<Output = vfs_core::Result<vfs_core::View<&'this This::Fs>>> + Send where This: ?Sized + vfs_core::ReadOnlyFsExt { <This as vfs_core::ReadOnlyFsExt>::at(a0, a1) }
fn beneath_25<'this, This>(a0: &'this This, a1: impl AsRef<[u8]> + Send) -> impl Future<Output = vfs_core::Result<vfs_core::View<&'this This::Fs>>> + Send where This: ?Sized + vfs_core::ReadOnlyFsExt { <This as vfs_core::ReadOnlyFsExt>::beneath(a0, a1) }
use vfs_core::RelPath as _;
use vfs_core::Result as _;
use vfs_core::Tree as _;
use vfs_core::TreeLoader as _;
use vfs_core::View as _;
use vfs_core::Walk as _;
use vfs_core::WalkEntry as _;
use vfs_core::async_trait as _;
use vfs_core::backend_tests as _;
use vfs_core::host as _;
use vfs_core::host::HostFile as _;
use vfs_core::host::unblock as _;
fn unblock_26<T>(a0: impl FnOnce() -> vfs_core::Result<T> + Send + 'static) -> impl Future<Output = vfs_core::Result<T>> + Send where T: Send + 'static, T: Send { vfs_core::host::unblock::<T>(a0) }
use vfs_core::testing as _;
use vfs_core::testing::Aspect as _;
fn variants_27(it: vfs_core::testing::Aspect) { match it { vfs_core::testing::Aspect::Listings {  } => {} vfs_core::testing::Aspect::Stats {  } => {} vfs_core::testing::Aspect::Reads {  } => {} vfs_core::testing::Aspect::Links {  } => {} vfs_core::testing::Aspect::Misses {  } => {} _ => {} } }
use vfs_core::testing::Fault as _;
use vfs_core::testing::Faulty as _;
use vfs_core::testing::Finding as _;
use vfs_core::testing::Gate as _;
use vfs_core::testing::Operation as _;
fn variants_28(it: vfs_core::testing::Operation) { match it { vfs_core::testing::Operation::Stat {  } => {} vfs_core::testing::Operation::List {  } => {} vfs_core::testing::Operation::Open {  } => {} vfs_core::testing::Operation::Read {  } => {} _ => {} } }
use vfs_core::testing::Recorder as _;
use vfs_core::testing::Report as _;
use vfs_core::testing::backend_tests as _;
use vfs_core::testing::check as _;
fn check_29(a0: &(impl vfs_core::ReadOnlyFs + ?Sized)) -> impl Future<Output = vfs_core::testing::Report> + Send { vfs_core::testing::check(a0) }
use vfs_core::testing::check_aspect as _;
fn check_aspect_30(a0: &(impl vfs_core::ReadOnlyFs + ?Sized), a1: vfs_core::testing::Aspect) -> impl Future<Output = vfs_core::testing::Report> + Send { vfs_core::testing::check_aspect(a0, a1) }
use vfs_core::testing::compare as _;
fn compare_31(a0: &(impl vfs_core::ReadOnlyFs + ?Sized), a1: &(impl vfs_core::ReadOnlyFs + ?Sized)) -> impl Future<Output = vfs_core::testing::Report> + Send { vfs_core::testing::compare(a0, a1) }
use vfs_core::testing::sample_tree as _;
fn sample_tree_32() -> vfs_core::MemoryFs { vfs_core::testing::sample_tree() }
fn need_33<F>() where F: vfs_core::ReadOnlyFs + ?Sized, F: 'static, &'static F: vfs_core::ReadOnlyFs {} fn have_34<F>() where F: vfs_core::ReadOnlyFs + ?Sized, F: 'static { need_33::<F>() }
fn need_35<F>() where F: vfs_core::ReadOnlyFs + ?Sized, Box<F>: vfs_core::ReadOnlyFs {} fn have_36<F>() where F: vfs_core::ReadOnlyFs + ?Sized { need_35::<F>() }
fn new_37(a0: impl Into<vfs_core::Name>, a1: vfs_core::Metadata) -> vfs_core::DirEntry { <vfs_core::DirEntry>::new(a0, a1) }
fn name_38<'this>(a0: &'this vfs_core::DirEntry) -> &'this vfs_core::Name { <vfs_core::DirEntry>::name(a0) }
fn metadata_39<'this>(a0: &'this vfs_core::DirEntry) -> &'this vfs_core::Metadata { <vfs_core::DirEntry>::metadata(a0) }
fn update_40<'this>(a0: &'this mut vfs_core::DirEntry, a1: impl FnOnce(&vfs_core::Name, vfs_core::Metadata) -> vfs_core::Metadata) -> () { <vfs_core::DirEntry>::update(a0, a1) }
fn into_parts_41(a0: vfs_core::DirEntry) -> (vfs_core::Name, vfs_core::Metadata) { <vfs_core::DirEntry>::into_parts(a0) }
fn new_42(a0: vfs_core::ErrorKind, a1: impl Into<std::borrow::Cow<'static, str>>) -> vfs_core::Error { <vfs_core::Error>::new(a0, a1) }
fn with_source_43(a0: vfs_core::Error, a1: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> vfs_core::Error { <vfs_core::Error>::with_source(a0, a1) }
fn with_operation_44(a0: vfs_core::Error, a1: &'static str, a2: impl AsRef<[u8]>) -> vfs_core::Error { <vfs_core::Error>::with_operation(a0, a1, a2) }
fn context_45(a0: vfs_core::Error, a1: impl std::fmt::Display) -> vfs_core::Error { <vfs_core::Error>::context(a0, a1) }
fn kind_46<'this>(a0: &'this vfs_core::Error) -> vfs_core::ErrorKind { <vfs_core::Error>::kind(a0) }
fn operation_47<'this>(a0: &'this vfs_core::Error) -> Option<&'static str> { <vfs_core::Error>::operation(a0) }
fn path_48<'this>(a0: &'this vfs_core::Error) -> Option<&'this [u8]> { <vfs_core::Error>::path(a0) }
const fn is_absent_49(a0: vfs_core::ErrorKind) -> bool { <vfs_core::ErrorKind>::is_absent(a0) }
const fn errno_name_50(a0: vfs_core::ErrorKind) -> &'static str { <vfs_core::ErrorKind>::errno_name(a0) }
fn fail_51(a0: vfs_core::ErrorKind) -> vfs_core::testing::Fault { <vfs_core::testing::Fault>::fail(a0) }
fn delay_52(a0: std::time::Duration) -> vfs_core::testing::Fault { <vfs_core::testing::Fault>::delay(a0) }
fn hang_53(a0: &vfs_core::testing::Gate) -> vfs_core::testing::Fault { <vfs_core::testing::Fault>::hang(a0) }
fn nth_54(a0: vfs_core::testing::Fault, a1: u64) -> vfs_core::testing::Fault { <vfs_core::testing::Fault>::nth(a0, a1) }
fn new_55<F>(a0: F) -> vfs_core::testing::Faulty<F> where F: vfs_core::ReadOnlyFs { <vfs_core::testing::Faulty<F>>::new(a0) }
fn with_fault_56<F>(a0: vfs_core::testing::Faulty<F>, a1: vfs_core::testing::Operation, a2: impl AsRef<[u8]>, a3: vfs_core::testing::Fault) -> vfs_core::testing::Faulty<F> where F: vfs_core::ReadOnlyFs { <vfs_core::testing::Faulty<F>>::with_fault(a0, a1, a2, a3) }
fn need_57<F>() where F: Clone, vfs_core::testing::Faulty<F>: Clone {} fn have_58<F>() where F: Clone { need_57::<F>() }
fn need_59<F>() where F: std::fmt::Debug, vfs_core::testing::Faulty<F>: std::fmt::Debug {} fn have_60<F>() where F: std::fmt::Debug { need_59::<F>() }
fn need_61<F>() where F: vfs_core::ReadOnlyFs, vfs_core::testing::Faulty<F>: vfs_core::ReadOnlyFs {} fn have_62<F>() where F: vfs_core::ReadOnlyFs { need_61::<F>() }
fn need_63<F>() where F: Send, vfs_core::testing::Faulty<F>: Send {} fn have_64<F>() where F: Send { need_63::<F>() }
fn need_65<F>() where F: Sync, vfs_core::testing::Faulty<F>: Sync {} fn have_66<F>() where F: Sync { need_65::<F>() }
fn need_67<F>() where F: Unpin, vfs_core::testing::Faulty<F>: Unpin {} fn have_68<F>() where F: Unpin { need_67::<F>() }
fn new_69(a0: u64, a1: impl vfs_core::ReadAt) -> vfs_core::File { <vfs_core::File>::new(a0, a1) }
fn size_70<'this>(a0: &'this vfs_core::File) -> u64 { <vfs_core::File>::size(a0) }
fn read_at_71<'this>(a0: &'this vfs_core::File, a1: u64, a2: usize) -> impl Future<Output = vfs_core::Result<bytes::Bytes>> + Send { <vfs_core::File>::read_at(a0, a1, a2) }
fn path_72<'this>(a0: &'this vfs_core::testing::Finding) -> &'this vfs_core::GuestPath { <vfs_core::testing::Finding>::path(a0) }
fn message_73<'this>(a0: &'this vfs_core::testing::Finding) -> &'this str { <vfs_core::testing::Finding>::message(a0) }
fn new_74() -> vfs_core::testing::Gate { <vfs_core::testing::Gate>::new() }
fn reached_75<'this>(a0: &'this vfs_core::testing::Gate) -> impl Future<Output = ()> + Send { <vfs_core::testing::Gate>::reached(a0) }
fn release_76<'this>(a0: &'this vfs_core::testing::Gate) -> () { <vfs_core::testing::Gate>::release(a0) }
const fn root_77() -> vfs_core::GuestPath { <vfs_core::GuestPath>::root() }
fn new_78(a0: impl AsRef<[u8]>) -> vfs_core::Result<vfs_core::GuestPath> { <vfs_core::GuestPath>::new(a0) }
fn as_bytes_79<'this>(a0: &'this vfs_core::GuestPath) -> &'this [u8] { <vfs_core::GuestPath>::as_bytes(a0) }
fn to_str_80<'this>(a0: &'this vfs_core::GuestPath) -> Option<&'this str> { <vfs_core::GuestPath>::to_str(a0) }
fn relative_81<'this>(a0: &'this vfs_core::GuestPath) -> &'this vfs_core::RelPath { <vfs_core::GuestPath>::relative(a0) }
fn starts_with_82<'this>(a0: &'this vfs_core::GuestPath, a1: impl AsRef<[u8]>) -> bool { <vfs_core::GuestPath>::starts_with(a0, a1) }
fn join_83<'this>(a0: &'this vfs_core::GuestPath, a1: &vfs_core::RelPath) -> vfs_core::GuestPath { <vfs_core::GuestPath>::join(a0, a1) }
fn push_84<'this>(a0: &'this mut vfs_core::GuestPath, a1: &vfs_core::RelPath) -> () { <vfs_core::GuestPath>::push(a0, a1) }
fn pop_85<'this>(a0: &'this mut vfs_core::GuestPath) -> () { <vfs_core::GuestPath>::pop(a0) }
fn as_std_86<'this>(a0: &'this vfs_core::host::HostFile) -> &'this std::fs::File { <vfs_core::host::HostFile>::as_std(a0) }
fn read_at_87<'this>(a0: &'this vfs_core::host::HostFile, a1: u64, a2: usize) -> impl Future<Output = vfs_core::Result<bytes::Bytes>> + Send { <vfs_core::host::HostFile>::read_at(a0, a1, a2) }
fn blocking_read_at_88<'this>(a0: &'this vfs_core::host::HostFile, a1: u64, a2: &mut [u8]) -> std::io::Result<usize> { <vfs_core::host::HostFile>::blocking_read_at(a0, a1, a2) }
fn path_89<'this>(a0: &'this vfs_core::Location) -> &'this vfs_core::GuestPath { <vfs_core::Location>::path(a0) }
fn metadata_90<'this>(a0: &'this vfs_core::Location) -> Option<&'this vfs_core::Metadata> { <vfs_core::Location>::metadata(a0) }
fn requires_dir_91<'this>(a0: &'this vfs_core::Location) -> bool { <vfs_core::Location>::requires_dir(a0) }
fn new_92() -> vfs_core::MemoryFs { <vfs_core::MemoryFs>::new() }
fn with_file_93(a0: vfs_core::MemoryFs, a1: impl AsRef<[u8]>, a2: impl Into<bytes::Bytes>) -> vfs_core::MemoryFs { <vfs_core::MemoryFs>::with_file(a0, a1, a2) }
fn with_dir_94(a0: vfs_core::MemoryFs, a1: impl AsRef<[u8]>) -> vfs_core::MemoryFs { <vfs_core::MemoryFs>::with_dir(a0, a1) }
fn with_symlink_95(a0: vfs_core::MemoryFs, a1: impl AsRef<[u8]>, a2: impl Into<vfs_core::Name>) -> vfs_core::MemoryFs { <vfs_core::MemoryFs>::with_symlink(a0, a1, a2) }
fn with_hard_link_96(a0: vfs_core::MemoryFs, a1: impl AsRef<[u8]>, a2: impl AsRef<[u8]>) -> vfs_core::MemoryFs { <vfs_core::MemoryFs>::with_hard_link(a0, a1, a2) }
fn need_97<P, C>() where P: AsRef<[u8]>, C: Into<bytes::Bytes>, vfs_core::MemoryFs: FromIterator<(P, C)> {} fn have_98<P, C>() where P: AsRef<[u8]>, C: Into<bytes::Bytes> { need_97::<P, C>() }
const fn file_99(a0: u64) -> vfs_core::Metadata { <vfs_core::Metadata>::file(a0) }
const fn directory_100() -> vfs_core::Metadata { <vfs_core::Metadata>::directory() }
fn symlink_101(a0: impl Into<vfs_core::Name>) -> vfs_core::Metadata { <vfs_core::Metadata>::symlink(a0) }
const fn other_102() -> vfs_core::Metadata { <vfs_core::Metadata>::other() }
fn with_mode_103(a0: vfs_core::Metadata, a1: u32) -> vfs_core::Metadata { <vfs_core::Metadata>::with_mode(a0, a1) }
fn with_modified_104(a0: vfs_core::Metadata, a1: impl Into<Option<std::time::SystemTime>>) -> vfs_core::Metadata { <vfs_core::Metadata>::with_modified(a0, a1) }
fn with_modified_secs_105(a0: vfs_core::Metadata, a1: i64) -> vfs_core::Metadata { <vfs_core::Metadata>::with_modified_secs(a0, a1) }
fn with_id_106(a0: vfs_core::Metadata, a1: u64) -> vfs_core::Metadata { <vfs_core::Metadata>::with_id(a0, a1) }
fn with_id_in_107<'a>(a0: vfs_core::Metadata, a1: u64, a2: impl IntoIterator<Item = &'a [u8]>) -> vfs_core::Metadata { <vfs_core::Metadata>::with_id_in(a0, a1, a2) }
fn kind_108<'this>(a0: &'this vfs_core::Metadata) -> vfs_core::FileKind { <vfs_core::Metadata>::kind(a0) }
fn is_file_109<'this>(a0: &'this vfs_core::Metadata) -> bool { <vfs_core::Metadata>::is_file(a0) }
fn is_dir_110<'this>(a0: &'this vfs_core::Metadata) -> bool { <vfs_core::Metadata>::is_dir(a0) }
fn is_symlink_111<'this>(a0: &'this vfs_core::Metadata) -> bool { <vfs_core::Metadata>::is_symlink(a0) }
fn size_112<'this>(a0: &'this vfs_core::Metadata) -> u64 { <vfs_core::Metadata>::size(a0) }
fn mode_113<'this>(a0: &'this vfs_core::Metadata) -> u32 { <vfs_core::Metadata>::mode(a0) }
fn modified_114<'this>(a0: &'this vfs_core::Metadata) -> Option<std::time::SystemTime> { <vfs_core::Metadata>::modified(a0) }
fn modified_secs_115<'this>(a0: &'this vfs_core::Metadata) -> Option<i64> { <vfs_core::Metadata>::modified_secs(a0) }
fn target_116<'this>(a0: &'this vfs_core::Metadata) -> Option<&'this vfs_core::Name> { <vfs_core::Metadata>::target(a0) }
fn id_117<'this>(a0: &'this vfs_core::Metadata) -> u64 { <vfs_core::Metadata>::id(a0) }
fn require_file_118<'this>(a0: &'this vfs_core::Metadata) -> vfs_core::Result<()> { <vfs_core::Metadata>::require_file(a0) }
fn as_bytes_119<'this>(a0: &'this vfs_core::Name) -> &'this [u8] { <vfs_core::Name>::as_bytes(a0) }
fn to_str_120<'this>(a0: &'this vfs_core::Name) -> Option<&'this str> { <vfs_core::Name>::to_str(a0) }
const fn new_121(a0: u64, a1: u64) -> vfs_core::Progress { <vfs_core::Progress>::new(a0, a1) }
const fn done_122<'this>(a0: &'this vfs_core::Progress) -> u64 { <vfs_core::Progress>::done(a0) }
const fn total_123<'this>(a0: &'this vfs_core::Progress) -> u64 { <vfs_core::Progress>::total(a0) }
fn new_124<F>(a0: F) -> vfs_core::testing::Recorder<F> where F: vfs_core::ReadOnlyFs { <vfs_core::testing::Recorder<F>>::new(a0) }
fn calls_125<'this, F>(a0: &'this vfs_core::testing::Recorder<F>) -> Vec<(vfs_core::testing::Operation, vfs_core::GuestPath)> where F: vfs_core::ReadOnlyFs { <vfs_core::testing::Recorder<F>>::calls(a0) }
fn paths_126<'this, F>(a0: &'this vfs_core::testing::Recorder<F>, a1: vfs_core::testing::Operation) -> Vec<vfs_core::GuestPath> where F: vfs_core::ReadOnlyFs { <vfs_core::testing::Recorder<F>>::paths(a0, a1) }
fn clear_127<'this, F>(a0: &'this vfs_core::testing::Recorder<F>) -> () where F: vfs_core::ReadOnlyFs { <vfs_core::testing::Recorder<F>>::clear(a0) }
fn need_128<F>() where F: Clone, vfs_core::testing::Recorder<F>: Clone {} fn have_129<F>() where F: Clone { need_128::<F>() }
fn need_130<F>() where F: std::fmt::Debug, vfs_core::testing::Recorder<F>: std::fmt::Debug {} fn have_131<F>() where F: std::fmt::Debug { need_130::<F>() }
fn need_132<F>() where F: vfs_core::ReadOnlyFs, vfs_core::testing::Recorder<F>: vfs_core::ReadOnlyFs {} fn have_133<F>() where F: vfs_core::ReadOnlyFs { need_132::<F>() }
fn need_134<F>() where F: std::panic::RefUnwindSafe, vfs_core::testing::Recorder<F>: std::panic::RefUnwindSafe {} fn have_135<F>() where F: std::panic::RefUnwindSafe { need_134::<F>() }
fn need_136<F>() where F: Send, vfs_core::testing::Recorder<F>: Send {} fn have_137<F>() where F: Send { need_136::<F>() }
fn need_138<F>() where F: Sync, vfs_core::testing::Recorder<F>: Sync {} fn have_139<F>() where F: Sync { need_138::<F>() }
fn need_140<F>() where F: Unpin, vfs_core::testing::Recorder<F>: Unpin {} fn have_141<F>() where F: Unpin { need_140::<F>() }
fn need_142<F>() where F: std::panic::UnwindSafe, vfs_core::testing::Recorder<F>: std::panic::UnwindSafe {} fn have_143<F>() where F: std::panic::UnwindSafe { need_142::<F>() }
const _: &vfs_core::RelPath = <vfs_core::RelPath>::ROOT;
fn new_144(a0: &(impl AsRef<[u8]> + ?Sized)) -> Option<&vfs_core::RelPath> { <vfs_core::RelPath>::new(a0) }
fn as_bytes_145<'this>(a0: &'this vfs_core::RelPath) -> &'this [u8] { <vfs_core::RelPath>::as_bytes(a0) }
fn to_str_146<'this>(a0: &'this vfs_core::RelPath) -> Option<&'this str> { <vfs_core::RelPath>::to_str(a0) }
fn is_root_147<'this>(a0: &'this vfs_core::RelPath) -> bool { <vfs_core::RelPath>::is_root(a0) }
fn parts_148<'this>(a0: &'this vfs_core::RelPath) -> impl std::iter::DoubleEndedIterator<Item = &'this [u8]> + Clone { <vfs_core::RelPath>::parts(a0) }
fn names_149<'this>(a0: &'this vfs_core::RelPath) -> impl std::iter::DoubleEndedIterator<Item = &'this vfs_core::RelPath> + Clone { <vfs_core::RelPath>::names(a0) }
fn split_first_150<'this>(a0: &'this vfs_core::RelPath) -> Option<(&'this [u8], &'this vfs_core::RelPath)> { <vfs_core::RelPath>::split_first(a0) }
fn split_last_151<'this>(a0: &'this vfs_core::RelPath) -> Option<(&'this vfs_core::RelPath, &'this [u8])> { <vfs_core::RelPath>::split_last(a0) }
fn parent_152<'this>(a0: &'this vfs_core::RelPath) -> Option<&'this vfs_core::RelPath> { <vfs_core::RelPath>::parent(a0) }
fn file_name_153<'this>(a0: &'this vfs_core::RelPath) -> Option<&'this [u8]> { <vfs_core::RelPath>::file_name(a0) }
fn strip_prefix_154<'this>(a0: &'this vfs_core::RelPath, a1: &vfs_core::RelPath) -> Option<&'this vfs_core::RelPath> { <vfs_core::RelPath>::strip_prefix(a0, a1) }
fn findings_155<'this>(a0: &'this vfs_core::testing::Report) -> &'this [vfs_core::testing::Finding] { <vfs_core::testing::Report>::findings(a0) }
fn assert_clean_156<'this>(a0: &'this vfs_core::testing::Report) -> () { <vfs_core::testing::Report>::assert_clean(a0) }
fn lstat_157<'this>(a0: &'this vfs_core::Tree, a1: &vfs_core::RelPath) -> vfs_core::Result<vfs_core::Metadata> { <vfs_core::Tree>::lstat(a0, a1) }
fn probe_158<'this>(a0: &'this vfs_core::Tree, a1: &vfs_core::RelPath) -> vfs_core::Probe { <vfs_core::Tree>::probe(a0, a1) }
fn list_dir_159<'this>(a0: &'this vfs_core::Tree, a1: &vfs_core::RelPath) -> vfs_core::Result<Vec<vfs_core::DirEntry>> { <vfs_core::Tree>::list_dir(a0, a1) }
fn file_160<'this>(a0: &'this vfs_core::Tree, a1: &vfs_core::RelPath) -> vfs_core::Result<(u64, u64)> { <vfs_core::Tree>::file(a0, a1) }
fn with_capacity_161(a0: usize, a1: usize) -> vfs_core::TreeLoader { <vfs_core::TreeLoader>::with_capacity(a0, a1) }
fn push_162<'this>(a0: &'this mut vfs_core::TreeLoader, a1: usize, a2: &[u8], a3: vfs_core::Metadata, a4: u64) -> vfs_core::Result<()> { <vfs_core::TreeLoader>::push(a0, a1, a2, a3, a4) }
fn push_hard_link_163<'this>(a0: &'this mut vfs_core::TreeLoader, a1: usize, a2: &[u8], a3: &vfs_core::RelPath) -> vfs_core::Result<()> { <vfs_core::TreeLoader>::push_hard_link(a0, a1, a2, a3) }
fn finish_164(a0: vfs_core::TreeLoader) -> vfs_core::Tree { <vfs_core::TreeLoader>::finish(a0) }
fn cloned_165<F>(a0: vfs_core::View<&'static F>) -> vfs_core::View<F> where F: vfs_core::ReadOnlyFs + Clone, F: 'static { <vfs_core::View<&'static F>>::cloned(a0) }
fn new_166<F>(a0: F) -> vfs_core::View<F> where F: vfs_core::ReadOnlyFs { <vfs_core::View<F>>::new(a0) }
fn with_max_path_len_167<F>(a0: vfs_core::View<F>, a1: usize) -> vfs_core::View<F> where F: vfs_core::ReadOnlyFs { <vfs_core::View<F>>::with_max_path_len(a0, a1) }
fn with_max_read_size_168<F>(a0: vfs_core::View<F>, a1: usize) -> vfs_core::View<F> where F: vfs_core::ReadOnlyFs { <vfs_core::View<F>>::with_max_read_size(a0, a1) }
fn with_absolute_links_169<F>(a0: vfs_core::View<F>, a1: bool) -> vfs_core::View<F> where F: vfs_core::ReadOnlyFs { <vfs_core::View<F>>::with_absolute_links(a0, a1) }
fn dir_170<'this, F>(a0: &'this vfs_core::View<F>) -> &'this vfs_core::GuestPath where F: vfs_core::ReadOnlyFs { <vfs_core::View<F>>::dir(a0) }
fn locate_171<'this, F>(a0: &'this vfs_core::View<F>, a1: impl AsRef<[u8]> + Send, a2: bool) -> impl Future<Output = vfs_core::Result<vfs_core::Location>> + Send where F: vfs_core::ReadOnlyFs { <vfs_core::View<F>>::locate(a0, a1, a2) }
fn need_172<F>() where F: Clone, vfs_core::View<F>: Clone {} fn have_173<F>() where F: Clone { need_172::<F>() }
fn need_174<F>() where F: std::fmt::Debug, vfs_core::View<F>: std::fmt::Debug {} fn have_175<F>() where F: std::fmt::Debug { need_174::<F>() }
fn need_176<F>() where F: std::panic::RefUnwindSafe, vfs_core::View<F>: std::panic::RefUnwindSafe {} fn have_177<F>() where F: std::panic::RefUnwindSafe { need_176::<F>() }
fn need_178<F>() where F: Send, vfs_core::View<F>: Send {} fn have_179<F>() where F: Send { need_178::<F>() }
fn need_180<F>() where F: Sync, vfs_core::View<F>: Sync {} fn have_181<F>() where F: Sync { need_180::<F>() }
fn need_182<F>() where F: Unpin, vfs_core::View<F>: Unpin {} fn have_183<F>() where F: Unpin { need_182::<F>() }
fn need_184<F>() where F: std::panic::UnwindSafe, vfs_core::View<F>: std::panic::UnwindSafe {} fn have_185<F>() where F: std::panic::UnwindSafe { need_184::<F>() }
fn need_186<F>() where F: ?Sized, F: 'static, vfs_core::Walk<'static, F>: std::fmt::Debug {} fn have_187<F>() where F: ?Sized, F: 'static { need_186::<F>() }
fn next_entry_188<'this, 'a, F>(a0: &'this mut vfs_core::Walk<'a, F>) -> impl Future<Output = vfs_core::Result<Option<vfs_core::WalkEntry>>> + Send where F: vfs_core::ReadOnlyFs + ?Sized, F: 'a { <vfs_core::Walk<'a, F>>::next_entry(a0) }
fn skip_contents_189<'this, 'a, F>(a0: &'this mut vfs_core::Walk<'a, F>) -> () where F: vfs_core::ReadOnlyFs + ?Sized, F: 'a { <vfs_core::Walk<'a, F>>::skip_contents(a0) }
fn need_190<'a, F>() where F: std::panic::RefUnwindSafe + ?Sized, F: 'a, vfs_core::Walk<'a, F>: std::panic::RefUnwindSafe {} fn have_191<'a, F>() where F: std::panic::RefUnwindSafe + ?Sized, F: 'a { need_190::<F>() }
fn need_192<'a, F>() where F: Sync + ?Sized, F: 'a, vfs_core::Walk<'a, F>: Send {} fn have_193<'a, F>() where F: Sync + ?Sized, F: 'a { need_192::<F>() }
fn need_194<'a, F>() where F: Sync + ?Sized, F: 'a, vfs_core::Walk<'a, F>: Sync {} fn have_195<'a, F>() where F: Sync + ?Sized, F: 'a { need_194::<F>() }
fn need_196<'a, F>() where F: ?Sized, F: 'a, vfs_core::Walk<'a, F>: Unpin {} fn have_197<'a, F>() where F: ?Sized, F: 'a { need_196::<F>() }
fn need_198<'a, F>() where F: std::panic::RefUnwindSafe + ?Sized, F: 'a, vfs_core::Walk<'a, F>: std::panic::UnwindSafe {} fn have_199<'a, F>() where F: std::panic::RefUnwindSafe + ?Sized, F: 'a { need_198::<F>() }
fn path_200<'this>(a0: &'this vfs_core::WalkEntry) -> &'this vfs_core::GuestPath { <vfs_core::WalkEntry>::path(a0) }
fn name_201<'this>(a0: &'this vfs_core::WalkEntry) -> &'this vfs_core::Name { <vfs_core::WalkEntry>::name(a0) }
fn metadata_202<'this>(a0: &'this vfs_core::WalkEntry) -> &'this vfs_core::Metadata { <vfs_core::WalkEntry>::metadata(a0) }
fn depth_203<'this>(a0: &'this vfs_core::WalkEntry) -> usize { <vfs_core::WalkEntry>::depth(a0) }
fn need_204<F>() where F: vfs_core::ReadOnlyFs + ?Sized, std::sync::Arc<F>: vfs_core::ReadOnlyFs {} fn have_205<F>() where F: vfs_core::ReadOnlyFs + ?Sized { need_204::<F>() }
fn new_206() -> vfs_core::Tree { <vfs_core::Tree>::new() }
fn with_max_nodes_207(a0: vfs_core::Tree, a1: usize) -> vfs_core::Tree { <vfs_core::Tree>::with_max_nodes(a0, a1) }
fn insert_208<'this>(a0: &'this mut vfs_core::Tree, a1: &vfs_core::RelPath, a2: vfs_core::Metadata, a3: u64) -> vfs_core::Result<()> { <vfs_core::Tree>::insert(a0, a1, a2, a3) }
fn hard_link_209<'this>(a0: &'this mut vfs_core::Tree, a1: &vfs_core::RelPath, a2: &vfs_core::RelPath) -> vfs_core::Result<()> { <vfs_core::Tree>::hard_link(a0, a1, a2) }
fn finish_210<'this>(a0: &'this mut vfs_core::Tree) -> () { <vfs_core::Tree>::finish(a0) }
fn traits_211() where vfs_core::testing::Aspect: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe {}
fn traits_212() where vfs_core::DirEntry: Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe {}
fn traits_213() where vfs_core::Error: Clone + From<std::io::Error> + From<vfs_core::ErrorKind> + Send + Sync + Unpin + std::error::Error + std::fmt::Debug + std::fmt::Display {}
fn traits_214() where vfs_core::ErrorKind: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::fmt::Display + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe {}
fn traits_215() where vfs_core::testing::Fault: Clone + Send + Sync + Unpin + std::fmt::Debug {}
fn traits_216() where vfs_core::File: Clone + From<bytes::Bytes> + Send + Sync + Unpin + std::fmt::Debug + tokio::io::AsyncBufRead + tokio::io::AsyncRead + tokio::io::AsyncSeek + vfs_core::ReadAt {}
fn traits_217() where vfs_core::FileKind: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::fmt::Display + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe {}
fn traits_218() where vfs_core::testing::Finding: Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe {}
fn traits_219() where vfs_core::testing::Gate: Clone + Default + Send + Sync + Unpin + std::fmt::Debug {}
fn traits_220() where vfs_core::GuestPath: AsRef<[u8]> + Clone + Default + Eq + From<&'static vfs_core::RelPath> + Ord + PartialEq + PartialEq<&'static str> + PartialEq<str> + PartialOrd + Send + Sync + Unpin + std::fmt::Debug + std::fmt::Display + std::hash::Hash + std::ops::Deref<Target = vfs_core::RelPath> + std::panic::RefUnwindSafe + std::panic::UnwindSafe {}
fn traits_221() where vfs_core::host::HostFile: Clone + From<std::fs::File> + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe + vfs_core::ReadAt {}
fn traits_222() where vfs_core::Location: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe {}
fn traits_223() where vfs_core::MemoryFs: Clone + Default + Send + Sync + Unpin + std::fmt::Debug + vfs_core::ReadOnlyFs {}
fn traits_224() where vfs_core::Metadata: Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe {}
fn traits_225() where vfs_core::Name: AsRef<[u8]> + Clone + Eq + From<&'static [u8]> + From<&'static str> + From<String> + From<Vec<u8>> + From<bytes::Bytes> + Ord + PartialEq + PartialEq<&'static str> + PartialEq<str> + PartialOrd + Send + Sync + Unpin + std::fmt::Debug + std::fmt::Display + std::hash::Hash + std::ops::Deref<Target = [u8]> + std::panic::RefUnwindSafe + std::panic::UnwindSafe {}
fn traits_226() where vfs_core::testing::Operation: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe {}
fn traits_227() where vfs_core::Probe: Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe {}
fn traits_228() where vfs_core::Progress: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe {}
fn traits_229() where vfs_core::RelPath: AsRef<[u8]> + Eq + Ord + PartialEq + PartialEq<&'static str> + PartialEq<str> + PartialOrd + Send + Sync + Unpin + std::fmt::Debug + std::fmt::Display + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe {}
fn traits_230() where vfs_core::testing::Report: Clone + Default + Send + Sync + Unpin + std::fmt::Debug + std::fmt::Display + std::panic::RefUnwindSafe + std::panic::UnwindSafe {}
fn traits_231() where vfs_core::Tree: Clone + Default + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe {}
fn traits_232() where vfs_core::TreeLoader: Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe {}
fn traits_233() where vfs_core::WalkEntry: Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe {}
fn traits_234() where std::io::Error: From<vfs_core::Error> {}
fn traits_235() where std::io::ErrorKind: From<vfs_core::ErrorKind> {}
}

#[rustfmt::skip]
mod of_vfs_dir {
use vfs_dir::DirOptions as _;
use vfs_dir::HostDir as _;
use vfs_dir::OpenOptions as _;
use vfs_dir::Status as _;
use vfs_dir::WritableDir as _;
use vfs_dir::WritableFile as _;
fn open_0(a0: impl Into<vfs_dir::DirOptions> + Send) -> impl Future<Output = vfs_core::Result<vfs_dir::HostDir>> + Send { <vfs_dir::HostDir>::open(a0) }
const fn new_1() -> vfs_dir::OpenOptions { <vfs_dir::OpenOptions>::new() }
const fn with_read_2(a0: vfs_dir::OpenOptions, a1: bool) -> vfs_dir::OpenOptions { <vfs_dir::OpenOptions>::with_read(a0, a1) }
const fn with_write_3(a0: vfs_dir::OpenOptions, a1: bool) -> vfs_dir::OpenOptions { <vfs_dir::OpenOptions>::with_write(a0, a1) }
const fn with_create_4(a0: vfs_dir::OpenOptions, a1: bool) -> vfs_dir::OpenOptions { <vfs_dir::OpenOptions>::with_create(a0, a1) }
const fn with_create_new_5(a0: vfs_dir::OpenOptions, a1: bool) -> vfs_dir::OpenOptions { <vfs_dir::OpenOptions>::with_create_new(a0, a1) }
const fn with_truncate_6(a0: vfs_dir::OpenOptions, a1: bool) -> vfs_dir::OpenOptions { <vfs_dir::OpenOptions>::with_truncate(a0, a1) }
fn accessed_7<'this>(a0: &'this vfs_dir::Status) -> Option<std::time::SystemTime> { <vfs_dir::Status>::accessed(a0) }
fn changed_8<'this>(a0: &'this vfs_dir::Status) -> Option<std::time::SystemTime> { <vfs_dir::Status>::changed(a0) }
fn link_count_9<'this>(a0: &'this vfs_dir::Status) -> u64 { <vfs_dir::Status>::link_count(a0) }
fn open_10(a0: impl Into<vfs_dir::DirOptions> + Send) -> impl Future<Output = vfs_core::Result<vfs_dir::WritableDir>> + Send { <vfs_dir::WritableDir>::open(a0) }
fn read_only_11<'this>(a0: &'this vfs_dir::WritableDir) -> vfs_dir::HostDir { <vfs_dir::WritableDir>::read_only(a0) }
fn open_file_12<'this>(a0: &'this vfs_dir::WritableDir, a1: &vfs_core::RelPath, a2: vfs_dir::OpenOptions) -> impl Future<Output = vfs_core::Result<vfs_dir::WritableFile>> + Send { <vfs_dir::WritableDir>::open_file(a0, a1, a2) }
fn status_13<'this>(a0: &'this vfs_dir::WritableDir, a1: &vfs_core::RelPath) -> impl Future<Output = vfs_core::Result<vfs_dir::Status>> + Send { <vfs_dir::WritableDir>::status(a0, a1) }
fn create_dir_14<'this>(a0: &'this vfs_dir::WritableDir, a1: &vfs_core::RelPath) -> impl Future<Output = vfs_core::Result<()>> + Send { <vfs_dir::WritableDir>::create_dir(a0, a1) }
fn remove_dir_15<'this>(a0: &'this vfs_dir::WritableDir, a1: &vfs_core::RelPath) -> impl Future<Output = vfs_core::Result<()>> + Send { <vfs_dir::WritableDir>::remove_dir(a0, a1) }
fn remove_file_16<'this>(a0: &'this vfs_dir::WritableDir, a1: &vfs_core::RelPath) -> impl Future<Output = vfs_core::Result<()>> + Send { <vfs_dir::WritableDir>::remove_file(a0, a1) }
fn rename_17<'this>(a0: &'this vfs_dir::WritableDir, a1: &vfs_core::RelPath, a2: &vfs_core::RelPath) -> impl Future<Output = vfs_core::Result<()>> + Send { <vfs_dir::WritableDir>::rename(a0, a1, a2) }
fn hard_link_18<'this>(a0: &'this vfs_dir::WritableDir, a1: &vfs_core::RelPath, a2: &vfs_core::RelPath) -> impl Future<Output = vfs_core::Result<()>> + Send { <vfs_dir::WritableDir>::hard_link(a0, a1, a2) }
fn symlink_19<'this>(a0: &'this vfs_dir::WritableDir, a1: &[u8], a2: &vfs_core::RelPath) -> impl Future<Output = vfs_core::Result<()>> + Send { <vfs_dir::WritableDir>::symlink(a0, a1, a2) }
fn set_times_20<'this>(a0: &'this vfs_dir::WritableDir, a1: &vfs_core::RelPath, a2: Option<std::time::SystemTime>, a3: Option<std::time::SystemTime>) -> impl Future<Output = vfs_core::Result<()>> + Send { <vfs_dir::WritableDir>::set_times(a0, a1, a2, a3) }
fn sync_dir_21<'this>(a0: &'this vfs_dir::WritableDir, a1: &vfs_core::RelPath) -> impl Future<Output = vfs_core::Result<()>> + Send { <vfs_dir::WritableDir>::sync_dir(a0, a1) }
fn read_at_22<'this>(a0: &'this vfs_dir::WritableFile, a1: u64, a2: usize) -> impl Future<Output = vfs_core::Result<bytes::Bytes>> + Send { <vfs_dir::WritableFile>::read_at(a0, a1, a2) }
fn write_at_23<'this>(a0: &'this vfs_dir::WritableFile, a1: u64, a2: bytes::Bytes) -> impl Future<Output = vfs_core::Result<()>> + Send { <vfs_dir::WritableFile>::write_at(a0, a1, a2) }
fn append_24<'this>(a0: &'this vfs_dir::WritableFile, a1: bytes::Bytes) -> impl Future<Output = vfs_core::Result<u64>> + Send { <vfs_dir::WritableFile>::append(a0, a1) }
fn set_len_25<'this>(a0: &'this vfs_dir::WritableFile, a1: u64) -> impl Future<Output = vfs_core::Result<()>> + Send { <vfs_dir::WritableFile>::set_len(a0, a1) }
fn sync_all_26<'this>(a0: &'this vfs_dir::WritableFile) -> impl Future<Output = vfs_core::Result<()>> + Send { <vfs_dir::WritableFile>::sync_all(a0) }
fn sync_data_27<'this>(a0: &'this vfs_dir::WritableFile) -> impl Future<Output = vfs_core::Result<()>> + Send { <vfs_dir::WritableFile>::sync_data(a0) }
fn metadata_28<'this>(a0: &'this vfs_dir::WritableFile) -> impl Future<Output = vfs_core::Result<vfs_core::Metadata>> + Send { <vfs_dir::WritableFile>::metadata(a0) }
fn status_29<'this>(a0: &'this vfs_dir::WritableFile) -> impl Future<Output = vfs_core::Result<vfs_dir::Status>> + Send { <vfs_dir::WritableFile>::status(a0) }
fn set_times_30<'this>(a0: &'this vfs_dir::WritableFile, a1: Option<std::time::SystemTime>, a2: Option<std::time::SystemTime>) -> impl Future<Output = vfs_core::Result<()>> + Send { <vfs_dir::WritableFile>::set_times(a0, a1, a2) }
fn traits_31() where vfs_dir::DirOptions: Clone + From<&'static String> + From<&'static std::path::Path> + From<&'static std::path::PathBuf> + From<&'static str> + From<String> + From<std::path::PathBuf> + Send + Sync + Unpin + std::fmt::Debug + std::fmt::Display + std::panic::RefUnwindSafe + std::panic::UnwindSafe {}
fn traits_32() where vfs_dir::HostDir: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe + vfs_core::ReadOnlyFs {}
fn traits_33() where vfs_dir::OpenOptions: Clone + Copy + Default + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe {}
fn traits_34() where vfs_dir::Status: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe {}
fn traits_35() where vfs_dir::WritableDir: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe {}
fn traits_36() where vfs_dir::WritableFile: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe {}
}

#[rustfmt::skip]
mod of_vfs_isolate {
use vfs_isolate::Isolate as _;
use vfs_isolate::IsolateConfig as _;
use vfs_isolate::IsolateConfigBuilder as _;
use vfs_isolate::Layer as _;
use vfs_isolate::LayerKind as _;
fn variants_0(it: vfs_isolate::LayerKind) { match it { vfs_isolate::LayerKind::Bundle {  } => {} vfs_isolate::LayerKind::Eszip {  } => {} _ => {} } }
use vfs_isolate::Module as _;
use vfs_isolate::ModuleGraph as _;
use vfs_isolate::ModuleKind as _;
fn variants_1(it: vfs_isolate::ModuleKind) { match it { vfs_isolate::ModuleKind::JavaScript {  } => {} vfs_isolate::ModuleKind::Json {  } => {} vfs_isolate::ModuleKind::Opaque {  } => {} vfs_isolate::ModuleKind::Wasm {  } => {} _ => {} } }
use vfs_isolate::NetPermission as _;
use vfs_isolate::NpmPackage as _;
use vfs_isolate::boot as _;
fn boot_2(a0: impl Into<vfs_manifest::OriginOptions> + Send) -> impl Future<Output = vfs_core::Result<vfs_isolate::Isolate>> + Send { vfs_isolate::boot(a0) }
fn config_3<'this>(a0: &'this vfs_isolate::Isolate) -> &'this vfs_isolate::IsolateConfig { <vfs_isolate::Isolate>::config(a0) }
fn modules_4<'this>(a0: &'this vfs_isolate::Isolate) -> &'this vfs_isolate::ModuleGraph { <vfs_isolate::Isolate>::modules(a0) }
fn fs_5<'this>(a0: &'this vfs_isolate::Isolate) -> &'this vfs_manifest::Deployment { <vfs_isolate::Isolate>::fs(a0) }
fn builder_6(a0: impl Into<String>) -> vfs_isolate::IsolateConfigBuilder { <vfs_isolate::IsolateConfig>::builder(a0) }
fn parse_7(a0: &[u8]) -> vfs_core::Result<vfs_isolate::IsolateConfig> { <vfs_isolate::IsolateConfig>::parse(a0) }
fn to_json_8<'this>(a0: &'this vfs_isolate::IsolateConfig) -> String { <vfs_isolate::IsolateConfig>::to_json(a0) }
fn entrypoint_9<'this>(a0: &'this vfs_isolate::IsolateConfig) -> &'this str { <vfs_isolate::IsolateConfig>::entrypoint(a0) }
fn layers_10<'this>(a0: &'this vfs_isolate::IsolateConfig) -> &'this [vfs_isolate::Layer] { <vfs_isolate::IsolateConfig>::layers(a0) }
fn inline_layer_11<'this>(a0: &'this vfs_isolate::IsolateConfig) -> Option<&'this str> { <vfs_isolate::IsolateConfig>::inline_layer(a0) }
fn envs_12<'this>(a0: &'this vfs_isolate::IsolateConfig) -> impl ExactSizeIterator<Item = (&'this str, &'this str)> { <vfs_isolate::IsolateConfig>::envs(a0) }
fn env_13<'this>(a0: &'this vfs_isolate::IsolateConfig, a1: &str) -> Option<&'this str> { <vfs_isolate::IsolateConfig>::env(a0, a1) }
fn net_14<'this>(a0: &'this vfs_isolate::IsolateConfig) -> &'this vfs_isolate::NetPermission { <vfs_isolate::IsolateConfig>::net(a0) }
fn with_layer_15(a0: vfs_isolate::IsolateConfigBuilder, a1: vfs_isolate::Layer) -> vfs_isolate::IsolateConfigBuilder { <vfs_isolate::IsolateConfigBuilder>::with_layer(a0, a1) }
fn with_inline_layer_16(a0: vfs_isolate::IsolateConfigBuilder, a1: impl Into<String>) -> vfs_isolate::IsolateConfigBuilder { <vfs_isolate::IsolateConfigBuilder>::with_inline_layer(a0, a1) }
fn with_env_17(a0: vfs_isolate::IsolateConfigBuilder, a1: impl Into<String>, a2: impl Into<String>) -> vfs_isolate::IsolateConfigBuilder { <vfs_isolate::IsolateConfigBuilder>::with_env(a0, a1, a2) }
fn with_allowed_hosts_18(a0: vfs_isolate::IsolateConfigBuilder, a1: impl IntoIterator<Item = impl Into<String>>) -> vfs_isolate::IsolateConfigBuilder { <vfs_isolate::IsolateConfigBuilder>::with_allowed_hosts(a0, a1) }
fn build_19(a0: vfs_isolate::IsolateConfigBuilder) -> vfs_core::Result<vfs_isolate::IsolateConfig> { <vfs_isolate::IsolateConfigBuilder>::build(a0) }
fn bundle_20(a0: impl Into<String>, a1: impl Into<String>) -> vfs_isolate::Layer { <vfs_isolate::Layer>::bundle(a0, a1) }
fn eszip_21(a0: impl Into<String>) -> vfs_isolate::Layer { <vfs_isolate::Layer>::eszip(a0) }
fn id_22<'this>(a0: &'this vfs_isolate::Layer) -> &'this str { <vfs_isolate::Layer>::id(a0) }
fn kind_23<'this>(a0: &'this vfs_isolate::Layer) -> vfs_isolate::LayerKind { <vfs_isolate::Layer>::kind(a0) }
fn specifier_24<'this>(a0: &'this vfs_isolate::Layer) -> Option<&'this str> { <vfs_isolate::Layer>::specifier(a0) }
fn specifier_25<'this>(a0: &'this vfs_isolate::Module) -> &'this str { <vfs_isolate::Module>::specifier(a0) }
fn kind_26<'this>(a0: &'this vfs_isolate::Module) -> vfs_isolate::ModuleKind { <vfs_isolate::Module>::kind(a0) }
fn source_27<'this>(a0: &'this vfs_isolate::Module) -> &'this bytes::Bytes { <vfs_isolate::Module>::source(a0) }
fn source_map_28<'this>(a0: &'this vfs_isolate::Module) -> Option<&'this bytes::Bytes> { <vfs_isolate::Module>::source_map(a0) }
fn from_eszip_29(a0: impl Into<bytes::Bytes>) -> vfs_core::Result<vfs_isolate::ModuleGraph> { <vfs_isolate::ModuleGraph>::from_eszip(a0) }
fn from_layers_30(a0: &vfs_isolate::IsolateConfig, a1: impl FnMut(&vfs_isolate::Layer) -> Option<bytes::Bytes>) -> vfs_core::Result<vfs_isolate::ModuleGraph> { <vfs_isolate::ModuleGraph>::from_layers(a0, a1) }
fn get_31<'this>(a0: &'this vfs_isolate::ModuleGraph, a1: &str) -> Option<&'this vfs_isolate::Module> { <vfs_isolate::ModuleGraph>::get(a0, a1) }
fn iter_32<'this>(a0: &'this vfs_isolate::ModuleGraph) -> impl Iterator<Item = &'this vfs_isolate::Module> { <vfs_isolate::ModuleGraph>::iter(a0) }
fn redirects_33<'this>(a0: &'this vfs_isolate::ModuleGraph) -> impl Iterator<Item = (&'this str, &'this str)> { <vfs_isolate::ModuleGraph>::redirects(a0) }
fn import_maps_34<'this>(a0: &'this vfs_isolate::ModuleGraph) -> impl Iterator<Item = (&'this str, &'this bytes::Bytes)> { <vfs_isolate::ModuleGraph>::import_maps(a0) }
fn npm_requirements_35<'this>(a0: &'this vfs_isolate::ModuleGraph) -> impl ExactSizeIterator<Item = (&'this str, &'this str)> { <vfs_isolate::ModuleGraph>::npm_requirements(a0) }
fn npm_packages_36<'this>(a0: &'this vfs_isolate::ModuleGraph) -> impl ExactSizeIterator<Item = &'this vfs_isolate::NpmPackage> { <vfs_isolate::ModuleGraph>::npm_packages(a0) }
fn to_fs_37<'this>(a0: &'this vfs_isolate::ModuleGraph) -> vfs_core::MemoryFs { <vfs_isolate::ModuleGraph>::to_fs(a0) }
fn allows_host_38<'this>(a0: &'this vfs_isolate::NetPermission, a1: &str) -> bool { <vfs_isolate::NetPermission>::allows_host(a0, a1) }
fn allows_url_39<'this>(a0: &'this vfs_isolate::NetPermission, a1: &str) -> bool { <vfs_isolate::NetPermission>::allows_url(a0, a1) }
fn allowed_hosts_40<'this>(a0: &'this vfs_isolate::NetPermission) -> Option<&'this [String]> { <vfs_isolate::NetPermission>::allowed_hosts(a0) }
fn id_41<'this>(a0: &'this vfs_isolate::NpmPackage) -> &'this str { <vfs_isolate::NpmPackage>::id(a0) }
fn dependencies_42<'this>(a0: &'this vfs_isolate::NpmPackage) -> impl ExactSizeIterator<Item = (&'this str, &'this str)> { <vfs_isolate::NpmPackage>::dependencies(a0) }
fn traits_43() where vfs_isolate::Isolate: Clone + Send + Sync + Unpin + std::fmt::Debug {}
fn traits_44() where vfs_isolate::IsolateConfig: Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe {}
fn traits_45() where vfs_isolate::IsolateConfigBuilder: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe {}
fn traits_46() where vfs_isolate::Layer: Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe {}
fn traits_47() where vfs_isolate::LayerKind: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::fmt::Display + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe {}
fn traits_48() where vfs_isolate::Module: Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe {}
fn traits_49() where vfs_isolate::ModuleGraph: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe {}
fn traits_50() where vfs_isolate::ModuleKind: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::fmt::Display + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe {}
fn traits_51() where vfs_isolate::NetPermission: Clone + Default + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe {}
fn traits_52() where vfs_isolate::NpmPackage: Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe {}
}

#[rustfmt::skip]
mod of_vfs_manifest {
use vfs_manifest::Blob as _;
use vfs_manifest::BlobHasher as _;
use vfs_manifest::BlobSource as _;
fn read_0<'life0, 'life1, 'async_trait, This>(a0: &'life0 This, a1: &'life1 vfs_manifest::Blob, a2: std::ops::Range<u64>) -> std::pin::Pin<Box<dyn Future<Output = vfs_core::Result<bytes::Bytes>> + Send + 'async_trait>> where This: 'async_trait, 'life0: 'async_trait, 'life1: 'async_trait, This: ?Sized + vfs_manifest::BlobSource { <This as vfs_manifest::BlobSource>::read(a0, a1, a2) }
fn namespace_1<'this, This>(a0: &'this This) -> Option<&'this str> where This: ?Sized + vfs_manifest::BlobSource { <This as vfs_manifest::BlobSource>::namespace(a0) }
fn object_2(_: &dyn vfs_manifest::BlobSource) {}
struct Implementer_3; impl vfs_manifest::BlobSource for Implementer_3 { fn read<'life0, 'life1, 'async_trait>(self: &'life0 Self, blob: &'life1 vfs_manifest::Blob, range: std::ops::Range<u64>) -> std::pin::Pin<Box<dyn Future<Output = vfs_core::Result<bytes::Bytes>> + Send + 'async_trait>> where Self: 'async_trait, 'life0: 'async_trait, 'life1: 'async_trait { loop {} } }
struct Implementer_4; impl vfs_manifest::BlobSource for Implementer_4 { fn read<'life0, 'life1, 'async_trait>(self: &'life0 Self, blob: &'life1 vfs_manifest::Blob, range: std::ops::Range<u64>) -> std::pin::Pin<Box<dyn Future<Output = vfs_core::Result<bytes::Bytes>> + Send + 'async_trait>> where Self: 'async_trait, 'life0: 'async_trait, 'life1: 'async_trait { loop {} } fn namespace(self: &Self) -> Option<&str> { loop {} } }
use vfs_manifest::BootReply as _;
use vfs_manifest::Cache as _;
use vfs_manifest::CacheOptions as _;
use vfs_manifest::Deployment as _;
use vfs_manifest::DeploymentOptions as _;
use vfs_manifest::Limits as _;
use vfs_manifest::Manifest as _;
use vfs_manifest::ManifestBuilder as _;
use vfs_manifest::Origin as _;
use vfs_manifest::OriginOptions as _;
use vfs_manifest::Stats as _;
use vfs_manifest::client_builder as _;
fn client_builder_5() -> reqwest::ClientBuilder { vfs_manifest::client_builder() }
use vfs_manifest::protocol as _;
use vfs_manifest::protocol::BLOB_ENDPOINT as _;
const _: &str = vfs_manifest::protocol::BLOB_ENDPOINT;
use vfs_manifest::protocol::BLOB_PARAMETER as _;
const _: &str = vfs_manifest::protocol::BLOB_PARAMETER;
use vfs_manifest::protocol::BOOT_ENDPOINT as _;
const _: &str = vfs_manifest::protocol::BOOT_ENDPOINT;
use vfs_manifest::protocol::CONFIG_HEADER as _;
const _: &str = vfs_manifest::protocol::CONFIG_HEADER;
use vfs_manifest::protocol::DEPLOYMENT_PARAMETER as _;
const _: &str = vfs_manifest::protocol::DEPLOYMENT_PARAMETER;
use vfs_manifest::protocol::DIGEST_HEADER as _;
const _: &str = vfs_manifest::protocol::DIGEST_HEADER;
use vfs_manifest::protocol::LAYER_ENDPOINT as _;
const _: &str = vfs_manifest::protocol::LAYER_ENDPOINT;
use vfs_manifest::protocol::LAYER_PARAMETER as _;
const _: &str = vfs_manifest::protocol::LAYER_PARAMETER;
use vfs_manifest::protocol::MANIFEST_ENDPOINT as _;
const _: &str = vfs_manifest::protocol::MANIFEST_ENDPOINT;
use vfs_manifest::protocol::MAX_CONFIG_SIZE as _;
const _: u32 = vfs_manifest::protocol::MAX_CONFIG_SIZE;
use vfs_manifest::protocol::decode_json_text as _;
fn decode_json_text_6(a0: &[u8]) -> vfs_core::Result<std::borrow::Cow<'_, str>> { vfs_manifest::protocol::decode_json_text(a0) }
use vfs_manifest::reqwest as _;
fn new_7(a0: impl Into<String>, a1: u64) -> vfs_manifest::Blob { <vfs_manifest::Blob>::new(a0, a1) }
fn id_8<'this>(a0: &'this vfs_manifest::Blob) -> &'this str { <vfs_manifest::Blob>::id(a0) }
fn size_9<'this>(a0: &'this vfs_manifest::Blob) -> u64 { <vfs_manifest::Blob>::size(a0) }
fn new_10() -> vfs_manifest::BlobHasher { <vfs_manifest::BlobHasher>::new() }
fn update_11<'this>(a0: &'this mut vfs_manifest::BlobHasher, a1: &[u8]) -> () { <vfs_manifest::BlobHasher>::update(a0, a1) }
fn finish_12(a0: vfs_manifest::BlobHasher) -> vfs_manifest::Blob { <vfs_manifest::BlobHasher>::finish(a0) }
fn config_13<'this>(a0: &'this vfs_manifest::BootReply) -> &'this [u8] { <vfs_manifest::BootReply>::config(a0) }
fn inline_layer_14<'this>(a0: &'this vfs_manifest::BootReply) -> vfs_core::Result<bytes::Bytes> { <vfs_manifest::BootReply>::inline_layer(a0) }
fn in_memory_15(a0: u64) -> vfs_manifest::Cache { <vfs_manifest::Cache>::in_memory(a0) }
fn open_16(a0: impl Into<vfs_manifest::CacheOptions> + Send) -> impl Future<Output = vfs_core::Result<vfs_manifest::Cache>> + Send { <vfs_manifest::Cache>::open(a0) }
fn with_max_memory_17(a0: vfs_manifest::CacheOptions, a1: u64) -> vfs_manifest::CacheOptions { <vfs_manifest::CacheOptions>::with_max_memory(a0, a1) }
fn with_max_disk_18(a0: vfs_manifest::CacheOptions, a1: u64) -> vfs_manifest::CacheOptions { <vfs_manifest::CacheOptions>::with_max_disk(a0, a1) }
fn need_19<P>() where P: Into<std::path::PathBuf>, vfs_manifest::CacheOptions: From<P> {} fn have_20<P>() where P: Into<std::path::PathBuf> { need_19::<P>() }
fn open_21(a0: impl Into<vfs_manifest::OriginOptions> + Send) -> impl Future<Output = vfs_core::Result<vfs_manifest::Deployment>> + Send { <vfs_manifest::Deployment>::open(a0) }
fn from_manifest_22(a0: vfs_manifest::Manifest, a1: impl vfs_manifest::BlobSource + Send, a2: vfs_manifest::DeploymentOptions) -> impl Future<Output = vfs_core::Result<vfs_manifest::Deployment>> + Send { <vfs_manifest::Deployment>::from_manifest(a0, a1, a2) }
fn prefetch_23<'this>(a0: &'this vfs_manifest::Deployment, a1: impl AsRef<[u8]> + Send) -> impl Future<Output = vfs_core::Result<()>> + Send { <vfs_manifest::Deployment>::prefetch(a0, a1) }
fn stats_24<'this>(a0: &'this vfs_manifest::Deployment) -> vfs_manifest::Stats { <vfs_manifest::Deployment>::stats(a0) }
fn with_cache_25(a0: vfs_manifest::DeploymentOptions, a1: vfs_manifest::Cache) -> vfs_manifest::DeploymentOptions { <vfs_manifest::DeploymentOptions>::with_cache(a0, a1) }
fn with_verification_26(a0: vfs_manifest::DeploymentOptions, a1: bool) -> vfs_manifest::DeploymentOptions { <vfs_manifest::DeploymentOptions>::with_verification(a0, a1) }
fn with_max_manifest_size_27(a0: vfs_manifest::Limits, a1: u64) -> vfs_manifest::Limits { <vfs_manifest::Limits>::with_max_manifest_size(a0, a1) }
fn with_max_entries_28(a0: vfs_manifest::Limits, a1: usize) -> vfs_manifest::Limits { <vfs_manifest::Limits>::with_max_entries(a0, a1) }
fn with_max_path_len_29(a0: vfs_manifest::Limits, a1: usize) -> vfs_manifest::Limits { <vfs_manifest::Limits>::with_max_path_len(a0, a1) }
fn with_max_blob_size_30(a0: vfs_manifest::Limits, a1: u64) -> vfs_manifest::Limits { <vfs_manifest::Limits>::with_max_blob_size(a0, a1) }
fn with_max_blob_id_len_31(a0: vfs_manifest::Limits, a1: usize) -> vfs_manifest::Limits { <vfs_manifest::Limits>::with_max_blob_id_len(a0, a1) }
fn max_manifest_size_32<'this>(a0: &'this vfs_manifest::Limits) -> u64 { <vfs_manifest::Limits>::max_manifest_size(a0) }
fn parse_33(a0: &[u8], a1: vfs_manifest::Limits) -> vfs_core::Result<vfs_manifest::Manifest> { <vfs_manifest::Manifest>::parse(a0, a1) }
fn to_json_34<'this>(a0: &'this vfs_manifest::Manifest) -> String { <vfs_manifest::Manifest>::to_json(a0) }
fn blob_35<'this>(a0: &'this vfs_manifest::Manifest, a1: &str) -> Option<&'this vfs_manifest::Blob> { <vfs_manifest::Manifest>::blob(a0, a1) }
fn blobs_36<'this>(a0: &'this vfs_manifest::Manifest) -> impl ExactSizeIterator<Item = &'this vfs_manifest::Blob> { <vfs_manifest::Manifest>::blobs(a0) }
fn new_37(a0: vfs_manifest::Limits) -> vfs_manifest::ManifestBuilder { <vfs_manifest::ManifestBuilder>::new(a0) }
fn declare_sha256_38<'this>(a0: &'this mut vfs_manifest::ManifestBuilder) -> () { <vfs_manifest::ManifestBuilder>::declare_sha256(a0) }
fn add_directory_39<'this>(a0: &'this mut vfs_manifest::ManifestBuilder, a1: &str) -> vfs_core::Result<()> { <vfs_manifest::ManifestBuilder>::add_directory(a0, a1) }
fn add_file_40<'this>(a0: &'this mut vfs_manifest::ManifestBuilder, a1: &str, a2: vfs_manifest::Blob) -> vfs_core::Result<()> { <vfs_manifest::ManifestBuilder>::add_file(a0, a1, a2) }
fn add_symlink_41<'this>(a0: &'this mut vfs_manifest::ManifestBuilder, a1: &str, a2: &str) -> vfs_core::Result<()> { <vfs_manifest::ManifestBuilder>::add_symlink(a0, a1, a2) }
fn build_42(a0: vfs_manifest::ManifestBuilder) -> vfs_core::Result<vfs_manifest::Manifest> { <vfs_manifest::ManifestBuilder>::build(a0) }
fn new_43(a0: impl Into<vfs_manifest::OriginOptions>) -> vfs_core::Result<vfs_manifest::Origin> { <vfs_manifest::Origin>::new(a0) }
fn manifest_44<'this>(a0: &'this vfs_manifest::Origin) -> impl Future<Output = vfs_core::Result<vfs_manifest::Manifest>> + Send { <vfs_manifest::Origin>::manifest(a0) }
fn manifest_or_empty_45<'this>(a0: &'this vfs_manifest::Origin) -> impl Future<Output = vfs_core::Result<vfs_manifest::Manifest>> + Send { <vfs_manifest::Origin>::manifest_or_empty(a0) }
fn deployment_46<'this>(a0: &'this vfs_manifest::Origin, a1: vfs_manifest::Manifest) -> impl Future<Output = vfs_core::Result<vfs_manifest::Deployment>> + Send { <vfs_manifest::Origin>::deployment(a0, a1) }
fn boot_47<'this>(a0: &'this vfs_manifest::Origin) -> impl Future<Output = vfs_core::Result<vfs_manifest::BootReply>> + Send { <vfs_manifest::Origin>::boot(a0) }
fn layer_48<'this, T>(a0: &'this vfs_manifest::Origin, a1: &str, a2: impl FnOnce(bytes::Bytes) -> vfs_core::Result<T> + Send + 'static) -> impl Future<Output = vfs_core::Result<T>> + Send where T: Send + 'static, T: Send { <vfs_manifest::Origin>::layer::<T>(a0, a1, a2) }
fn with_secret_49(a0: vfs_manifest::OriginOptions, a1: impl AsRef<[u8]>) -> vfs_manifest::OriginOptions { <vfs_manifest::OriginOptions>::with_secret(a0, a1) }
fn with_bearer_token_50(a0: vfs_manifest::OriginOptions, a1: impl Into<String>) -> vfs_manifest::OriginOptions { <vfs_manifest::OriginOptions>::with_bearer_token(a0, a1) }
fn with_cache_51(a0: vfs_manifest::OriginOptions, a1: vfs_manifest::Cache) -> vfs_manifest::OriginOptions { <vfs_manifest::OriginOptions>::with_cache(a0, a1) }
fn with_verification_52(a0: vfs_manifest::OriginOptions, a1: bool) -> vfs_manifest::OriginOptions { <vfs_manifest::OriginOptions>::with_verification(a0, a1) }
fn with_client_53(a0: vfs_manifest::OriginOptions, a1: reqwest::Client) -> vfs_manifest::OriginOptions { <vfs_manifest::OriginOptions>::with_client(a0, a1) }
fn with_limits_54(a0: vfs_manifest::OriginOptions, a1: vfs_manifest::Limits) -> vfs_manifest::OriginOptions { <vfs_manifest::OriginOptions>::with_limits(a0, a1) }
fn with_max_layer_size_55(a0: vfs_manifest::OriginOptions, a1: u64) -> vfs_manifest::OriginOptions { <vfs_manifest::OriginOptions>::with_max_layer_size(a0, a1) }
fn with_max_concurrent_requests_56(a0: vfs_manifest::OriginOptions, a1: usize) -> vfs_manifest::OriginOptions { <vfs_manifest::OriginOptions>::with_max_concurrent_requests(a0, a1) }
fn with_connect_timeout_57(a0: vfs_manifest::OriginOptions, a1: std::time::Duration) -> vfs_manifest::OriginOptions { <vfs_manifest::OriginOptions>::with_connect_timeout(a0, a1) }
fn with_stall_timeout_58(a0: vfs_manifest::OriginOptions, a1: std::time::Duration) -> vfs_manifest::OriginOptions { <vfs_manifest::OriginOptions>::with_stall_timeout(a0, a1) }
fn with_max_retries_59(a0: vfs_manifest::OriginOptions, a1: usize) -> vfs_manifest::OriginOptions { <vfs_manifest::OriginOptions>::with_max_retries(a0, a1) }
fn with_max_retry_time_60(a0: vfs_manifest::OriginOptions, a1: std::time::Duration) -> vfs_manifest::OriginOptions { <vfs_manifest::OriginOptions>::with_max_retry_time(a0, a1) }
fn with_retry_delay_61(a0: vfs_manifest::OriginOptions, a1: std::time::Duration) -> vfs_manifest::OriginOptions { <vfs_manifest::OriginOptions>::with_retry_delay(a0, a1) }
fn with_deployment_parameter_62(a0: vfs_manifest::OriginOptions, a1: impl Into<String>) -> vfs_manifest::OriginOptions { <vfs_manifest::OriginOptions>::with_deployment_parameter(a0, a1) }
fn with_blob_parameter_63(a0: vfs_manifest::OriginOptions, a1: impl Into<String>) -> vfs_manifest::OriginOptions { <vfs_manifest::OriginOptions>::with_blob_parameter(a0, a1) }
fn with_layer_parameter_64(a0: vfs_manifest::OriginOptions, a1: impl Into<String>) -> vfs_manifest::OriginOptions { <vfs_manifest::OriginOptions>::with_layer_parameter(a0, a1) }
fn hits_65<'this>(a0: &'this vfs_manifest::Stats) -> u64 { <vfs_manifest::Stats>::hits(a0) }
fn disk_hits_66<'this>(a0: &'this vfs_manifest::Stats) -> u64 { <vfs_manifest::Stats>::disk_hits(a0) }
fn misses_67<'this>(a0: &'this vfs_manifest::Stats) -> u64 { <vfs_manifest::Stats>::misses(a0) }
fn requests_68<'this>(a0: &'this vfs_manifest::Stats) -> u64 { <vfs_manifest::Stats>::requests(a0) }
fn bytes_fetched_69<'this>(a0: &'this vfs_manifest::Stats) -> u64 { <vfs_manifest::Stats>::bytes_fetched(a0) }
fn need_70<S>() where S: std::hash::BuildHasher + Send + Sync + 'static, std::collections::HashMap<String, bytes::Bytes, S>: vfs_manifest::BlobSource {} fn have_71<S>() where S: std::hash::BuildHasher + Send + Sync + 'static { need_70::<S>() }
fn traits_72() where vfs_manifest::Blob: Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe {}
fn traits_73() where vfs_manifest::BlobHasher: Clone + Default + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe {}
fn traits_74() where vfs_manifest::BootReply: Clone + Send + Sync + Unpin + std::fmt::Debug {}
fn traits_75() where vfs_manifest::Cache: Clone + Default + Send + Sync + Unpin + std::fmt::Debug {}
fn traits_76() where vfs_manifest::CacheOptions: Clone + Send + Sync + Unpin + std::fmt::Debug + std::fmt::Display + std::panic::RefUnwindSafe + std::panic::UnwindSafe {}
fn traits_77() where vfs_manifest::Deployment: Clone + Send + Sync + Unpin + std::fmt::Debug + vfs_core::ReadOnlyFs {}
fn traits_78() where vfs_manifest::DeploymentOptions: Clone + Default + Send + Sync + Unpin + std::fmt::Debug {}
fn traits_79() where vfs_manifest::Limits: Clone + Copy + Default + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe {}
fn traits_80() where vfs_manifest::Manifest: Clone + Default + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe {}
fn traits_81() where vfs_manifest::ManifestBuilder: Default + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe {}
fn traits_82() where vfs_manifest::Origin: Clone + Send + Sync + Unpin + std::fmt::Debug {}
fn traits_83() where vfs_manifest::OriginOptions: Clone + From<&'static String> + From<&'static str> + From<String> + Send + Sync + Unpin + std::fmt::Debug + std::fmt::Display {}
fn traits_84() where vfs_manifest::Stats: Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe {}
}

#[rustfmt::skip]
mod of_vfs_mount {
use vfs_mount::Access as _;
fn variants_0(it: vfs_mount::Access) { match it { vfs_mount::Access::Read {  } => {} vfs_mount::Access::Write {  } => {} _ => {} } }
use vfs_mount::Bytes as _;
use vfs_mount::Change as _;
fn variants_1(it: vfs_mount::Change) { match it { vfs_mount::Change::Contents {  } => {} vfs_mount::Change::Entry {  } => {} _ => {} } }
use vfs_mount::DirEntry as _;
use vfs_mount::Error as _;
use vfs_mount::ErrorKind as _;
use vfs_mount::File as _;
use vfs_mount::FileKind as _;
use vfs_mount::FsConfig as _;
use vfs_mount::GuestPath as _;
use vfs_mount::HostPath as _;
use vfs_mount::Location as _;
use vfs_mount::MemoryFs as _;
use vfs_mount::Metadata as _;
use vfs_mount::Mount as _;
use vfs_mount::MountSpec as _;
use vfs_mount::MountTable as _;
use vfs_mount::Name as _;
use vfs_mount::Policy as _;
use vfs_mount::Probe as _;
use vfs_mount::Progress as _;
use vfs_mount::ReadAt as _;
use vfs_mount::ReadOnlyFs as _;
use vfs_mount::ReadOnlyFsExt as _;
use vfs_mount::RelPath as _;
use vfs_mount::Result as _;
use vfs_mount::Source as _;
use vfs_mount::SpecOptions as _;
use vfs_mount::View as _;
use vfs_mount::Walk as _;
use vfs_mount::WalkEntry as _;
use vfs_mount::async_trait as _;
use vfs_mount::blocking as _;
use vfs_mount::blocking::BlockingFile as _;
use vfs_mount::blocking::BlockingFs as _;
use vfs_mount::dir as _;
use vfs_mount::isolate as _;
use vfs_mount::manifest as _;
use vfs_mount::store as _;
use vfs_mount::tar as _;
use vfs_mount::testing as _;
fn size_2<'this>(a0: &'this vfs_mount::blocking::BlockingFile) -> u64 { <vfs_mount::blocking::BlockingFile>::size(a0) }
fn read_at_3<'this>(a0: &'this vfs_mount::blocking::BlockingFile, a1: u64, a2: usize) -> vfs_core::Result<bytes::Bytes> { <vfs_mount::blocking::BlockingFile>::read_at(a0, a1, a2) }
fn build_4(a0: &vfs_mount::FsConfig) -> vfs_core::Result<vfs_mount::blocking::BlockingFs> { <vfs_mount::blocking::BlockingFs>::build(a0) }
fn metadata_5<'this>(a0: &'this vfs_mount::blocking::BlockingFs, a1: impl AsRef<[u8]>) -> vfs_core::Result<vfs_core::Metadata> { <vfs_mount::blocking::BlockingFs>::metadata(a0, a1) }
fn symlink_metadata_6<'this>(a0: &'this vfs_mount::blocking::BlockingFs, a1: impl AsRef<[u8]>) -> vfs_core::Result<vfs_core::Metadata> { <vfs_mount::blocking::BlockingFs>::symlink_metadata(a0, a1) }
fn try_exists_7<'this>(a0: &'this vfs_mount::blocking::BlockingFs, a1: impl AsRef<[u8]>) -> vfs_core::Result<bool> { <vfs_mount::blocking::BlockingFs>::try_exists(a0, a1) }
fn read_8<'this>(a0: &'this vfs_mount::blocking::BlockingFs, a1: impl AsRef<[u8]>) -> vfs_core::Result<bytes::Bytes> { <vfs_mount::blocking::BlockingFs>::read(a0, a1) }
fn read_to_string_9<'this>(a0: &'this vfs_mount::blocking::BlockingFs, a1: impl AsRef<[u8]>) -> vfs_core::Result<String> { <vfs_mount::blocking::BlockingFs>::read_to_string(a0, a1) }
fn read_dir_10<'this>(a0: &'this vfs_mount::blocking::BlockingFs, a1: impl AsRef<[u8]>) -> vfs_core::Result<Vec<vfs_core::DirEntry>> { <vfs_mount::blocking::BlockingFs>::read_dir(a0, a1) }
fn read_link_11<'this>(a0: &'this vfs_mount::blocking::BlockingFs, a1: impl AsRef<[u8]>) -> vfs_core::Result<vfs_core::Name> { <vfs_mount::blocking::BlockingFs>::read_link(a0, a1) }
fn canonicalize_12<'this>(a0: &'this vfs_mount::blocking::BlockingFs, a1: impl AsRef<[u8]>) -> vfs_core::Result<vfs_core::GuestPath> { <vfs_mount::blocking::BlockingFs>::canonicalize(a0, a1) }
fn open_13<'this>(a0: &'this vfs_mount::blocking::BlockingFs, a1: impl AsRef<[u8]>) -> vfs_core::Result<vfs_mount::blocking::BlockingFile> { <vfs_mount::blocking::BlockingFs>::open(a0, a1) }
fn walk_14<'this, P>(a0: &'this vfs_mount::blocking::BlockingFs, a1: P) -> vfs_core::Result<impl Iterator<Item = vfs_core::Result<vfs_core::WalkEntry>> + use<'this, P>> where P: AsRef<[u8]> { <vfs_mount::blocking::BlockingFs>::walk::<P>(a0, a1) }
fn at_15<'this>(a0: &'this vfs_mount::blocking::BlockingFs, a1: impl AsRef<[u8]>) -> vfs_core::Result<vfs_mount::blocking::BlockingFs> { <vfs_mount::blocking::BlockingFs>::at(a0, a1) }
fn beneath_16<'this>(a0: &'this vfs_mount::blocking::BlockingFs, a1: impl AsRef<[u8]>) -> vfs_core::Result<vfs_mount::blocking::BlockingFs> { <vfs_mount::blocking::BlockingFs>::beneath(a0, a1) }
fn check_access_17<'this>(a0: &'this vfs_mount::blocking::BlockingFs, a1: vfs_mount::Access, a2: impl AsRef<[u8]>) -> vfs_core::Result<()> { <vfs_mount::blocking::BlockingFs>::check_access(a0, a1, a2) }
fn mounts_18<'this>(a0: &'this vfs_mount::blocking::BlockingFs) -> &'this [vfs_mount::Mount] { <vfs_mount::blocking::BlockingFs>::mounts(a0) }
fn with_max_path_len_19(a0: vfs_mount::blocking::BlockingFs, a1: usize) -> vfs_mount::blocking::BlockingFs { <vfs_mount::blocking::BlockingFs>::with_max_path_len(a0, a1) }
fn with_max_read_size_20(a0: vfs_mount::blocking::BlockingFs, a1: usize) -> vfs_mount::blocking::BlockingFs { <vfs_mount::blocking::BlockingFs>::with_max_read_size(a0, a1) }
fn new_21() -> vfs_mount::FsConfig { <vfs_mount::FsConfig>::new() }
fn with_mount_22<'this>(a0: &'this vfs_mount::FsConfig, a1: vfs_mount::Source, a2: impl AsRef<[u8]>) -> vfs_mount::FsConfig { <vfs_mount::FsConfig>::with_mount(a0, a1, a2) }
fn with_layer_23<'this>(a0: &'this vfs_mount::FsConfig, a1: vfs_mount::Source, a2: impl AsRef<[u8]>) -> vfs_mount::FsConfig { <vfs_mount::FsConfig>::with_layer(a0, a1, a2) }
fn with_spec_24<'this>(a0: &'this vfs_mount::FsConfig, a1: &vfs_mount::MountSpec) -> vfs_mount::FsConfig { <vfs_mount::FsConfig>::with_spec(a0, a1) }
fn with_fs_mount_25<'this>(a0: &'this vfs_mount::FsConfig, a1: impl vfs_core::ReadOnlyFs + 'static, a2: impl AsRef<[u8]>) -> vfs_mount::FsConfig { <vfs_mount::FsConfig>::with_fs_mount(a0, a1, a2) }
fn with_bytes_mount_26<'this>(a0: &'this vfs_mount::FsConfig, a1: impl Into<bytes::Bytes>, a2: impl AsRef<[u8]>) -> vfs_mount::FsConfig { <vfs_mount::FsConfig>::with_bytes_mount(a0, a1, a2) }
fn with_file_mount_27<'this>(a0: &'this vfs_mount::FsConfig, a1: impl AsRef<std::path::Path>, a2: impl AsRef<[u8]>) -> vfs_mount::FsConfig { <vfs_mount::FsConfig>::with_file_mount(a0, a1, a2) }
fn with_read_only_dir_mount_28<'this>(a0: &'this vfs_mount::FsConfig, a1: impl Into<vfs_dir::DirOptions>, a2: impl AsRef<[u8]>) -> vfs_mount::FsConfig { <vfs_mount::FsConfig>::with_read_only_dir_mount(a0, a1, a2) }
fn with_dir_mount_29<'this>(a0: &'this vfs_mount::FsConfig, a1: impl Into<vfs_dir::DirOptions>, a2: impl AsRef<[u8]>) -> vfs_mount::FsConfig { <vfs_mount::FsConfig>::with_dir_mount(a0, a1, a2) }
fn with_bundle_mount_30<'this>(a0: &'this vfs_mount::FsConfig, a1: impl Into<vfs_tar::BundleOptions>, a2: impl AsRef<[u8]>) -> vfs_mount::FsConfig { <vfs_mount::FsConfig>::with_bundle_mount(a0, a1, a2) }
fn with_origin_mount_31<'this>(a0: &'this vfs_mount::FsConfig, a1: impl Into<vfs_manifest::OriginOptions>, a2: impl AsRef<[u8]>) -> vfs_mount::FsConfig { <vfs_mount::FsConfig>::with_origin_mount(a0, a1, a2) }
fn with_store_mount_32<'this>(a0: &'this vfs_mount::FsConfig, a1: impl Into<vfs_origin::StoreOptions>, a2: impl Into<String>, a3: impl AsRef<[u8]>) -> vfs_mount::FsConfig { <vfs_mount::FsConfig>::with_store_mount(a0, a1, a2, a3) }
fn with_policy_33<'this>(a0: &'this vfs_mount::FsConfig, a1: vfs_mount::Policy) -> vfs_mount::FsConfig { <vfs_mount::FsConfig>::with_policy(a0, a1) }
fn build_34<'this>(a0: &'this vfs_mount::FsConfig) -> impl Future<Output = vfs_core::Result<vfs_mount::MountTable>> + Send { <vfs_mount::FsConfig>::build(a0) }
fn dir_35<'this, 't>(a0: &'this vfs_mount::HostPath<'t>) -> &'t vfs_dir::WritableDir { <vfs_mount::HostPath<'t>>::dir(a0) }
fn path_36<'this, 't>(a0: &'this vfs_mount::HostPath<'t>) -> &'this vfs_core::RelPath { <vfs_mount::HostPath<'t>>::path(a0) }
fn need_37<'t>() where vfs_mount::HostPath<'t>: Clone {} fn have_38<'t>() { need_37::<>() }
fn need_39<'t>() where vfs_mount::HostPath<'t>: std::fmt::Debug {} fn have_40<'t>() { need_39::<>() }
fn need_41<'t>() where vfs_mount::HostPath<'t>: std::panic::RefUnwindSafe {} fn have_42<'t>() { need_41::<>() }
fn need_43<'t>() where vfs_mount::HostPath<'t>: Send {} fn have_44<'t>() { need_43::<>() }
fn need_45<'t>() where vfs_mount::HostPath<'t>: Sync {} fn have_46<'t>() { need_45::<>() }
fn need_47<'t>() where vfs_mount::HostPath<'t>: Unpin {} fn have_48<'t>() { need_47::<>() }
fn need_49<'t>() where vfs_mount::HostPath<'t>: std::panic::UnwindSafe {} fn have_50<'t>() { need_49::<>() }
fn guest_path_51<'this>(a0: &'this vfs_mount::Mount) -> &'this vfs_core::GuestPath { <vfs_mount::Mount>::guest_path(a0) }
fn spelling_52<'this>(a0: &'this vfs_mount::Mount) -> &'this vfs_core::Name { <vfs_mount::Mount>::spelling(a0) }
fn description_53<'this>(a0: &'this vfs_mount::Mount) -> &'this str { <vfs_mount::Mount>::description(a0) }
fn is_writable_54<'this>(a0: &'this vfs_mount::Mount) -> bool { <vfs_mount::Mount>::is_writable(a0) }
fn is_file_55<'this>(a0: &'this vfs_mount::Mount) -> bool { <vfs_mount::Mount>::is_file(a0) }
fn warnings_56<'this>(a0: &'this vfs_mount::Mount) -> impl ExactSizeIterator<Item = &'this str> { <vfs_mount::Mount>::warnings(a0) }
fn guest_path_57<'this>(a0: &'this vfs_mount::MountSpec) -> &'this str { <vfs_mount::MountSpec>::guest_path(a0) }
fn is_writable_58<'this>(a0: &'this vfs_mount::MountSpec) -> bool { <vfs_mount::MountSpec>::is_writable(a0) }
fn need_59<'de>() where vfs_mount::MountSpec: serde::Deserialize<'de> {} fn have_60<'de>() { need_59::<>() }
fn mounts_61<'this>(a0: &'this vfs_mount::MountTable) -> &'this [vfs_mount::Mount] { <vfs_mount::MountTable>::mounts(a0) }
fn check_access_62<'this>(a0: &'this vfs_mount::MountTable, a1: vfs_mount::Access, a2: impl AsRef<[u8]> + Send) -> impl Future<Output = vfs_core::Result<()>> + Send { <vfs_mount::MountTable>::check_access(a0, a1, a2) }
fn new_63() -> vfs_mount::Policy { <vfs_mount::Policy>::new() }
fn with_allowed_64(a0: vfs_mount::Policy, a1: impl Into<String>) -> vfs_mount::Policy { <vfs_mount::Policy>::with_allowed(a0, a1) }
fn with_denied_65(a0: vfs_mount::Policy, a1: impl Into<String>) -> vfs_mount::Policy { <vfs_mount::Policy>::with_denied(a0, a1) }
fn with_write_denied_66(a0: vfs_mount::Policy, a1: impl Into<String>) -> vfs_mount::Policy { <vfs_mount::Policy>::with_write_denied(a0, a1) }
fn with_rule_67(a0: vfs_mount::Policy, a1: impl Fn(vfs_mount::Access, &vfs_core::GuestPath) -> bool + Send + Sync + 'static) -> vfs_mount::Policy { <vfs_mount::Policy>::with_rule(a0, a1) }
fn fs_68(a0: impl vfs_core::ReadOnlyFs + 'static) -> vfs_mount::Source { <vfs_mount::Source>::fs(a0) }
fn bytes_69(a0: impl Into<bytes::Bytes>) -> vfs_mount::Source { <vfs_mount::Source>::bytes(a0) }
fn bundle_70(a0: impl Into<vfs_tar::BundleOptions>) -> vfs_mount::Source { <vfs_mount::Source>::bundle(a0) }
fn origin_71(a0: impl Into<vfs_manifest::OriginOptions>) -> vfs_mount::Source { <vfs_mount::Source>::origin(a0) }
fn store_72(a0: impl Into<vfs_origin::StoreOptions>, a1: impl Into<String>) -> vfs_mount::Source { <vfs_mount::Source>::store(a0, a1) }
fn subdir_73<'this>(a0: &'this vfs_mount::Source, a1: impl AsRef<[u8]>) -> vfs_mount::Source { <vfs_mount::Source>::subdir(a0, a1) }
fn new_74() -> vfs_mount::SpecOptions { <vfs_mount::SpecOptions>::new() }
fn with_bundles_75(a0: vfs_mount::SpecOptions, a1: impl Fn(vfs_tar::BundleOptions) -> vfs_tar::BundleOptions + Send + Sync + 'static) -> vfs_mount::SpecOptions { <vfs_mount::SpecOptions>::with_bundles(a0, a1) }
fn with_origins_76(a0: vfs_mount::SpecOptions, a1: impl Fn(vfs_manifest::OriginOptions) -> vfs_manifest::OriginOptions + Send + Sync + 'static) -> vfs_mount::SpecOptions { <vfs_mount::SpecOptions>::with_origins(a0, a1) }
fn origin_77<'this>(a0: &'this vfs_mount::SpecOptions, a1: &str) -> vfs_manifest::OriginOptions { <vfs_mount::SpecOptions>::origin(a0, a1) }
fn with_stores_78(a0: vfs_mount::SpecOptions, a1: impl Fn(vfs_origin::StoreOptions) -> vfs_origin::StoreOptions + Send + Sync + 'static) -> vfs_mount::SpecOptions { <vfs_mount::SpecOptions>::with_stores(a0, a1) }
fn source_79<'this>(a0: &'this vfs_mount::MountSpec, a1: &vfs_mount::SpecOptions) -> vfs_mount::Source { <vfs_mount::MountSpec>::source(a0, a1) }
fn writable_80<'this>(a0: &'this vfs_mount::MountTable, a1: impl AsRef<[u8]> + Send, a2: vfs_mount::Change) -> impl Future<Output = vfs_core::Result<vfs_mount::HostPath<'this>>> + Send { <vfs_mount::MountTable>::writable(a0, a1, a2) }
fn writable_at_81<'this>(a0: &'this vfs_mount::MountTable, a1: &vfs_core::Location, a2: vfs_mount::Change) -> impl Future<Output = vfs_core::Result<vfs_mount::HostPath<'this>>> + Send { <vfs_mount::MountTable>::writable_at(a0, a1, a2) }
fn host_path_82<'this>(a0: &'this vfs_mount::MountTable, a1: &vfs_core::GuestPath) -> Option<vfs_mount::HostPath<'this>> { <vfs_mount::MountTable>::host_path(a0, a1) }
fn rename_83<'this>(a0: &'this vfs_mount::MountTable, a1: &vfs_core::Location, a2: &vfs_core::Location) -> impl Future<Output = vfs_core::Result<()>> + Send { <vfs_mount::MountTable>::rename(a0, a1, a2) }
fn hard_link_84<'this>(a0: &'this vfs_mount::MountTable, a1: &vfs_core::Location, a2: &vfs_core::Location) -> impl Future<Output = vfs_core::Result<()>> + Send { <vfs_mount::MountTable>::hard_link(a0, a1, a2) }
fn read_only_dir_85(a0: impl Into<vfs_dir::DirOptions>) -> vfs_mount::Source { <vfs_mount::Source>::read_only_dir(a0) }
fn dir_86(a0: impl Into<vfs_dir::DirOptions>) -> vfs_mount::Source { <vfs_mount::Source>::dir(a0) }
fn file_87(a0: impl AsRef<std::path::Path>) -> vfs_mount::Source { <vfs_mount::Source>::file(a0) }
fn traits_88() where vfs_mount::Access: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe {}
fn traits_89() where vfs_mount::blocking::BlockingFile: Clone + Send + Sync + Unpin + std::fmt::Debug + std::io::BufRead + std::io::Read + std::io::Seek {}
fn traits_90() where vfs_mount::blocking::BlockingFs: Clone + Send + Sync + Unpin + std::fmt::Debug {}
fn traits_91() where vfs_mount::Change: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe {}
fn traits_92() where vfs_mount::FsConfig: Clone + Default + FromIterator<vfs_mount::MountSpec> + Send + Sync + Unpin + std::fmt::Debug {}
fn traits_93() where vfs_mount::Mount: Send + Sync + Unpin + std::fmt::Debug {}
fn traits_94() where vfs_mount::MountSpec: Clone + Eq + PartialEq + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug + std::fmt::Display + std::panic::RefUnwindSafe + std::panic::UnwindSafe + std::str::FromStr<Err = vfs_core::Error> {}
fn traits_95() where vfs_mount::MountTable: Clone + Send + Sync + Unpin + std::fmt::Debug + vfs_core::ReadOnlyFs {}
fn traits_96() where vfs_mount::Policy: Clone + Default + Send + Sync + Unpin + std::fmt::Debug {}
fn traits_97() where vfs_mount::Source: Clone + Send + Sync + Unpin + std::fmt::Debug + std::fmt::Display {}
fn traits_98() where vfs_mount::SpecOptions: Clone + Default + Send + Sync + Unpin + std::fmt::Debug {}
}

#[rustfmt::skip]
mod of_vfs_origin {
use vfs_origin::Auth as _;
use vfs_origin::PublishOptions as _;
use vfs_origin::Published as _;
use vfs_origin::Store as _;
use vfs_origin::StoreOptions as _;
use vfs_origin::axum as _;
use vfs_origin::object_store as _;
use vfs_origin::router as _;
fn router_0<S>(a0: vfs_origin::Store, a1: vfs_origin::Auth) -> axum::Router<S> { vfs_origin::router::<S>(a0, a1) }
use vfs_origin::serve as _;
fn serve_1(a0: tokio::net::TcpListener, a1: axum::Router, a2: impl Future<Output = ()> + Send + 'static) -> impl Future<Output = vfs_core::Result<()>> + Send { vfs_origin::serve(a0, a1, a2) }
fn secret_2(a0: impl AsRef<[u8]>) -> vfs_core::Result<vfs_origin::Auth> { <vfs_origin::Auth>::secret(a0) }
fn secrets_3(a0: impl IntoIterator<Item = impl AsRef<[u8]>>) -> vfs_core::Result<vfs_origin::Auth> { <vfs_origin::Auth>::secrets(a0) }
fn none_4() -> vfs_origin::Auth { <vfs_origin::Auth>::none() }
fn with_config_5(a0: vfs_origin::PublishOptions, a1: vfs_isolate::IsolateConfig) -> vfs_origin::PublishOptions { <vfs_origin::PublishOptions>::with_config(a0, a1) }
fn with_layer_6(a0: vfs_origin::PublishOptions, a1: impl Into<String>, a2: impl Into<bytes::Bytes>) -> vfs_origin::PublishOptions { <vfs_origin::PublishOptions>::with_layer(a0, a1, a2) }
fn with_max_layer_size_7(a0: vfs_origin::PublishOptions, a1: u64) -> vfs_origin::PublishOptions { <vfs_origin::PublishOptions>::with_max_layer_size(a0, a1) }
fn with_max_config_size_8(a0: vfs_origin::PublishOptions, a1: u64) -> vfs_origin::PublishOptions { <vfs_origin::PublishOptions>::with_max_config_size(a0, a1) }
fn with_max_concurrency_9(a0: vfs_origin::PublishOptions, a1: usize) -> vfs_origin::PublishOptions { <vfs_origin::PublishOptions>::with_max_concurrency(a0, a1) }
fn with_progress_10(a0: vfs_origin::PublishOptions, a1: impl Fn(vfs_core::Progress) + Send + Sync + 'static) -> vfs_origin::PublishOptions { <vfs_origin::PublishOptions>::with_progress(a0, a1) }
fn is_new_11<'this>(a0: &'this vfs_origin::Published) -> bool { <vfs_origin::Published>::is_new(a0) }
fn files_12<'this>(a0: &'this vfs_origin::Published) -> u64 { <vfs_origin::Published>::files(a0) }
fn blobs_13<'this>(a0: &'this vfs_origin::Published) -> u64 { <vfs_origin::Published>::blobs(a0) }
fn uploaded_blobs_14<'this>(a0: &'this vfs_origin::Published) -> u64 { <vfs_origin::Published>::uploaded_blobs(a0) }
fn uploaded_bytes_15<'this>(a0: &'this vfs_origin::Published) -> u64 { <vfs_origin::Published>::uploaded_bytes(a0) }
fn open_16(a0: impl Into<vfs_origin::StoreOptions> + Send) -> impl Future<Output = vfs_core::Result<vfs_origin::Store>> + Send { <vfs_origin::Store>::open(a0) }
fn deployment_17<'this>(a0: &'this vfs_origin::Store, a1: &str) -> impl Future<Output = vfs_core::Result<vfs_manifest::Deployment>> + Send { <vfs_origin::Store>::deployment(a0, a1) }
fn with_create_18(a0: vfs_origin::StoreOptions, a1: bool) -> vfs_origin::StoreOptions { <vfs_origin::StoreOptions>::with_create(a0, a1) }
fn with_cache_19(a0: vfs_origin::StoreOptions, a1: vfs_manifest::Cache) -> vfs_origin::StoreOptions { <vfs_origin::StoreOptions>::with_cache(a0, a1) }
fn with_limits_20(a0: vfs_origin::StoreOptions, a1: vfs_manifest::Limits) -> vfs_origin::StoreOptions { <vfs_origin::StoreOptions>::with_limits(a0, a1) }
fn need_21<S>() where S: object_store::ObjectStore, vfs_origin::StoreOptions: From<std::sync::Arc<S>> {} fn have_22<S>() where S: object_store::ObjectStore { need_21::<S>() }
fn publish_23<'this>(a0: &'this vfs_origin::Store, a1: &(impl vfs_core::ReadOnlyFs + ?Sized), a2: impl Into<vfs_origin::PublishOptions> + Send) -> impl Future<Output = vfs_core::Result<vfs_origin::Published>> + Send { <vfs_origin::Store>::publish(a0, a1, a2) }
fn traits_24() where vfs_origin::Auth: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe {}
fn traits_25() where vfs_origin::PublishOptions: Clone + From<&'static String> + From<&'static str> + From<String> + Send + Sync + Unpin + std::fmt::Debug + std::fmt::Display {}
fn traits_26() where vfs_origin::Published: Clone + Default + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe {}
fn traits_27() where vfs_origin::Store: Clone + Send + Sync + Unpin + std::fmt::Debug {}
fn traits_28() where vfs_origin::StoreOptions: Clone + From<&'static String> + From<&'static std::path::Path> + From<&'static std::path::PathBuf> + From<&'static str> + From<String> + From<std::path::PathBuf> + From<std::sync::Arc<dyn object_store::ObjectStore>> + Send + Sync + Unpin + std::fmt::Debug + std::fmt::Display {}
}

#[rustfmt::skip]
mod of_vfs_tar {
use vfs_tar::Bundle as _;
use vfs_tar::BundleOptions as _;
use vfs_tar::PackFormat as _;
fn variants_0(it: vfs_tar::PackFormat) { match it { vfs_tar::PackFormat::Evfs {  } => {} vfs_tar::PackFormat::Tar {  } => {} vfs_tar::PackFormat::TarGz {  } => {} _ => {} } }
use vfs_tar::PackOptions as _;
use vfs_tar::Packed as _;
use vfs_tar::Warning as _;
use vfs_tar::pack as _;
fn pack_1(a0: &(impl vfs_core::ReadOnlyFs + ?Sized), a1: impl Into<vfs_tar::PackOptions> + Send) -> impl Future<Output = vfs_core::Result<vfs_tar::Packed>> + Send { vfs_tar::pack(a0, a1) }
fn open_2(a0: impl Into<vfs_tar::BundleOptions> + Send) -> impl Future<Output = vfs_core::Result<vfs_tar::Bundle>> + Send { <vfs_tar::Bundle>::open(a0) }
fn warnings_3<'this>(a0: &'this vfs_tar::Bundle) -> &'this [vfs_tar::Warning] { <vfs_tar::Bundle>::warnings(a0) }
fn with_eager_4(a0: vfs_tar::BundleOptions, a1: bool) -> vfs_tar::BundleOptions { <vfs_tar::BundleOptions>::with_eager(a0, a1) }
fn with_read_past_end_5(a0: vfs_tar::BundleOptions, a1: bool) -> vfs_tar::BundleOptions { <vfs_tar::BundleOptions>::with_read_past_end(a0, a1) }
fn with_max_memory_6(a0: vfs_tar::BundleOptions, a1: u64) -> vfs_tar::BundleOptions { <vfs_tar::BundleOptions>::with_max_memory(a0, a1) }
fn with_temp_dir_7(a0: vfs_tar::BundleOptions, a1: impl Into<std::path::PathBuf>) -> vfs_tar::BundleOptions { <vfs_tar::BundleOptions>::with_temp_dir(a0, a1) }
fn with_max_nodes_8(a0: vfs_tar::BundleOptions, a1: usize) -> vfs_tar::BundleOptions { <vfs_tar::BundleOptions>::with_max_nodes(a0, a1) }
fn with_max_path_len_9(a0: vfs_tar::BundleOptions, a1: usize) -> vfs_tar::BundleOptions { <vfs_tar::BundleOptions>::with_max_path_len(a0, a1) }
fn with_max_header_size_10(a0: vfs_tar::BundleOptions, a1: u64) -> vfs_tar::BundleOptions { <vfs_tar::BundleOptions>::with_max_header_size(a0, a1) }
fn with_max_index_size_11(a0: vfs_tar::BundleOptions, a1: u64) -> vfs_tar::BundleOptions { <vfs_tar::BundleOptions>::with_max_index_size(a0, a1) }
fn with_max_expanded_size_12(a0: vfs_tar::BundleOptions, a1: u64) -> vfs_tar::BundleOptions { <vfs_tar::BundleOptions>::with_max_expanded_size(a0, a1) }
fn with_max_window_size_13(a0: vfs_tar::BundleOptions, a1: u64) -> vfs_tar::BundleOptions { <vfs_tar::BundleOptions>::with_max_window_size(a0, a1) }
fn with_progress_14(a0: vfs_tar::BundleOptions, a1: impl Fn(vfs_core::Progress) + Send + Sync + 'static) -> vfs_tar::BundleOptions { <vfs_tar::BundleOptions>::with_progress(a0, a1) }
fn need_15<const N: usize>() where vfs_tar::BundleOptions: From<&'static [u8; N]> {} fn have_16<const N: usize>() { need_15::<N>() }
fn with_format_17(a0: vfs_tar::PackOptions, a1: vfs_tar::PackFormat) -> vfs_tar::PackOptions { <vfs_tar::PackOptions>::with_format(a0, a1) }
fn with_modified_18(a0: vfs_tar::PackOptions, a1: std::time::SystemTime) -> vfs_tar::PackOptions { <vfs_tar::PackOptions>::with_modified(a0, a1) }
fn with_max_expanded_size_19(a0: vfs_tar::PackOptions, a1: u64) -> vfs_tar::PackOptions { <vfs_tar::PackOptions>::with_max_expanded_size(a0, a1) }
fn with_progress_20(a0: vfs_tar::PackOptions, a1: impl Fn(vfs_core::Progress) + Send + Sync + 'static) -> vfs_tar::PackOptions { <vfs_tar::PackOptions>::with_progress(a0, a1) }
fn entries_21<'this>(a0: &'this vfs_tar::Packed) -> usize { <vfs_tar::Packed>::entries(a0) }
fn size_22<'this>(a0: &'this vfs_tar::Packed) -> u64 { <vfs_tar::Packed>::size(a0) }
fn warnings_23<'this>(a0: &'this vfs_tar::Packed) -> &'this [vfs_tar::Warning] { <vfs_tar::Packed>::warnings(a0) }
fn path_24<'this>(a0: &'this vfs_tar::Warning) -> Option<&'this vfs_core::Name> { <vfs_tar::Warning>::path(a0) }
fn traits_25() where vfs_tar::Bundle: Clone + Send + Sync + Unpin + std::fmt::Debug + vfs_core::ReadOnlyFs {}
fn traits_26() where vfs_tar::BundleOptions: Clone + From<&'static String> + From<&'static [u8]> + From<&'static std::path::Path> + From<&'static std::path::PathBuf> + From<&'static str> + From<String> + From<Vec<u8>> + From<bytes::Bytes> + From<std::path::PathBuf> + Send + Sync + Unpin + std::fmt::Debug + std::fmt::Display {}
fn traits_27() where vfs_tar::PackFormat: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe {}
fn traits_28() where vfs_tar::PackOptions: Clone + From<&'static String> + From<&'static std::path::Path> + From<&'static std::path::PathBuf> + From<&'static str> + From<String> + From<std::path::PathBuf> + Send + Sync + Unpin + std::fmt::Debug + std::fmt::Display {}
fn traits_29() where vfs_tar::Packed: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe {}
fn traits_30() where vfs_tar::Warning: Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::fmt::Display + std::panic::RefUnwindSafe + std::panic::UnwindSafe {}
}

#[rustfmt::skip]
mod of_vfs_wasi {
use vfs_wasi::WasiOptions as _;
use vfs_wasi::p1 as _;
use vfs_wasi::p1::VfsCtx as _;
use vfs_wasi::p1::add_to_linker_async as _;
fn add_to_linker_async_0<T>(a0: &mut wasmtime::Linker<T>, a1: impl Fn(&mut T) -> &mut vfs_wasi::p1::VfsCtx + Copy + Send + Sync + 'static) -> wasmtime::Result<()> where T: Send + 'static { vfs_wasi::p1::add_to_linker_async::<T>(a0, a1) }
use vfs_wasi::p2 as _;
use vfs_wasi::p2::VfsCtx as _;
use vfs_wasi::p2::add_to_linker_async as _;
fn add_to_linker_async_1<T>(a0: &mut wasmtime::component::Linker<T>, a1: impl Fn(&mut T) -> &mut vfs_wasi::p2::VfsCtx + Copy + Send + Sync + 'static) -> wasmtime::Result<()> where T: vfs_wasi::wasmtime_wasi::WasiView + 'static { vfs_wasi::p2::add_to_linker_async::<T>(a0, a1) }
use vfs_wasi::wasmtime as _;
use vfs_wasi::wasmtime_wasi as _;
fn open_2(a0: vfs_wasi::wasmtime_wasi::p1::WasiP1Ctx, a1: impl Into<vfs_wasi::WasiOptions> + Send) -> impl Future<Output = vfs_core::Result<vfs_wasi::p1::VfsCtx>> + Send { <vfs_wasi::p1::VfsCtx>::open(a0, a1) }
fn open_3(a0: impl Into<vfs_wasi::WasiOptions> + Send) -> impl Future<Output = vfs_core::Result<vfs_wasi::p2::VfsCtx>> + Send { <vfs_wasi::p2::VfsCtx>::open(a0) }
fn with_mount_preopens_4(a0: vfs_wasi::WasiOptions, a1: bool) -> vfs_wasi::WasiOptions { <vfs_wasi::WasiOptions>::with_mount_preopens(a0, a1) }
fn with_absolute_links_5(a0: vfs_wasi::WasiOptions, a1: bool) -> vfs_wasi::WasiOptions { <vfs_wasi::WasiOptions>::with_absolute_links(a0, a1) }
fn with_max_descriptors_6(a0: vfs_wasi::WasiOptions, a1: usize) -> vfs_wasi::WasiOptions { <vfs_wasi::WasiOptions>::with_max_descriptors(a0, a1) }
fn with_max_listing_bytes_7(a0: vfs_wasi::WasiOptions, a1: u64) -> vfs_wasi::WasiOptions { <vfs_wasi::WasiOptions>::with_max_listing_bytes(a0, a1) }
fn traits_8() where vfs_wasi::p1::VfsCtx: Send + Unpin + std::fmt::Debug + vfs_wasi::wasmtime_wasi::WasiView {}
fn traits_9() where vfs_wasi::p2::VfsCtx: Send + Sync + Unpin + std::fmt::Debug {}
fn traits_10() where vfs_wasi::WasiOptions: Clone + From<&'static vfs_mount::MountTable> + From<vfs_mount::MountTable> + Send + Sync + Unpin + std::fmt::Debug {}
}
