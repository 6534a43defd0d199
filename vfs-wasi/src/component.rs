//! What the two versions of `wasi:filesystem` have in common.

use std::sync::Arc;

use wasmtime::StoreContextMut;
use wasmtime::component::{Linker, Resource};
use wasmtime_wasi::WasiView;

use crate::WasiOptions;
use crate::descriptor::Descriptor;
use crate::preopen::{self, Preopen};

/// One component's filesystem. What the guest opens lives in the store's resource table.
#[derive(Debug)]
pub struct VfsCtx {
    preopens: Vec<Preopen>,
}

impl VfsCtx {
    /// Gives a guest the tree of a mount table. Directories that were preopened on its
    /// [`WasiCtx`](wasmtime_wasi::WasiCtx) are out of the guest's reach.
    ///
    /// # Errors
    ///
    /// Fails if a directory to preopen cannot be looked up.
    pub async fn open(options: impl Into<WasiOptions>) -> vfs_mount::Result<Self> {
        Ok(Self { preopens: preopen::all(options.into()).await? })
    }
}

/// Makes definitions over any that the linker has, and leaves [`Linker::allow_shadowing`] off, so
/// that no later call can put the host's filesystem back unnoticed.
pub(crate) fn shadow<T>(
    linker: &mut Linker<T>,
    define: impl FnOnce(&mut Linker<T>) -> wasmtime::Result<()>,
) -> wasmtime::Result<()> {
    let outcome = define(linker.allow_shadowing(true));
    linker.allow_shadowing(false);
    outcome
}

/// Defines the interface of preopens called `name`, whose bindings know a descriptor as an `R`.
///
/// It is written by hand because generated bindings cannot hold `ctx`. They would need a trait on
/// the store's data.
pub(crate) fn add_preopens<T: WasiView + 'static, R: 'static>(
    linker: &mut Linker<T>,
    name: &str,
    ctx: impl Fn(&mut T) -> &mut VfsCtx + Send + Sync + 'static,
) -> wasmtime::Result<()> {
    let get_directories = move |mut store: StoreContextMut<'_, T>, (): ()| {
        let preopens = ctx(store.data_mut()).preopens.clone();
        let table = store.data_mut().ctx().table;
        let handles = preopens.into_iter().map(|preopen| {
            let handle = table.push::<Arc<Descriptor>>(preopen.descriptor)?;
            Ok((Resource::<R>::new_own(handle.rep()), preopen.name))
        });
        Ok((handles.collect::<wasmtime::Result<Vec<_>>>()?,))
    };
    linker.instance(name)?.func_wrap("get-directories", get_directories)
}

/// The conversions for the types that both versions define alike, each in bindings of its own.
macro_rules! conversions {
    ($($types:ident)::+, unknown: $unknown:expr) => {
        use $($types)::+::{
            DescriptorFlags, DescriptorType, ErrorCode, MetadataHashValue, OpenFlags, PathFlags,
        };

        pub(super) fn error_code(Error(errno): Error) -> ErrorCode {
            match errno {
                Errno::Acces => ErrorCode::Access,
                Errno::Already => ErrorCode::Already,
                Errno::Badf => ErrorCode::BadDescriptor,
                Errno::Busy => ErrorCode::Busy,
                Errno::Deadlk => ErrorCode::Deadlock,
                Errno::Dquot => ErrorCode::Quota,
                Errno::Exist => ErrorCode::Exist,
                Errno::Fbig => ErrorCode::FileTooLarge,
                Errno::Ilseq => ErrorCode::IllegalByteSequence,
                Errno::Inprogress => ErrorCode::InProgress,
                Errno::Intr => ErrorCode::Interrupted,
                Errno::Inval => ErrorCode::Invalid,
                Errno::Isdir => ErrorCode::IsDirectory,
                Errno::Loop => ErrorCode::Loop,
                // There is no code for too many open files.
                Errno::Mfile | Errno::Nfile | Errno::Nomem => ErrorCode::InsufficientMemory,
                Errno::Mlink => ErrorCode::TooManyLinks,
                Errno::Msgsize => ErrorCode::MessageSize,
                Errno::Nametoolong => ErrorCode::NameTooLong,
                Errno::Nodev => ErrorCode::NoDevice,
                Errno::Noent => ErrorCode::NoEntry,
                Errno::Nolck => ErrorCode::NoLock,
                Errno::Nospc => ErrorCode::InsufficientSpace,
                Errno::Nosys | Errno::Notsup => ErrorCode::Unsupported,
                Errno::Notdir => ErrorCode::NotDirectory,
                Errno::Notempty => ErrorCode::NotEmpty,
                Errno::Notrecoverable => ErrorCode::NotRecoverable,
                Errno::Notty => ErrorCode::NoTty,
                Errno::Nxio => ErrorCode::NoSuchDevice,
                Errno::Overflow => ErrorCode::Overflow,
                Errno::Perm => ErrorCode::NotPermitted,
                Errno::Pipe => ErrorCode::Pipe,
                Errno::Rofs => ErrorCode::ReadOnly,
                Errno::Spipe => ErrorCode::InvalidSeek,
                Errno::Txtbsy => ErrorCode::TextFileBusy,
                Errno::Xdev => ErrorCode::CrossDevice,
                _ => ErrorCode::Io,
            }
        }

        pub(super) fn follows(lookup: PathFlags) -> bool {
            lookup.contains(PathFlags::SYMLINK_FOLLOW)
        }

        pub(super) fn open_request(
            lookup: PathFlags,
            open: OpenFlags,
            flags: DescriptorFlags,
        ) -> OpenRequest {
            let access = Access {
                read: flags.contains(DescriptorFlags::READ),
                write: flags.contains(DescriptorFlags::WRITE),
                mutate: flags.contains(DescriptorFlags::MUTATE_DIRECTORY),
                sync_all: flags.contains(DescriptorFlags::FILE_INTEGRITY_SYNC),
                sync_data: flags.contains(DescriptorFlags::DATA_INTEGRITY_SYNC),
                sync_reads: flags.contains(DescriptorFlags::REQUESTED_WRITE_SYNC),
            };
            OpenRequest {
                follow: follows(lookup),
                create: open.contains(OpenFlags::CREATE),
                exclusive: open.contains(OpenFlags::EXCLUSIVE),
                truncate: open.contains(OpenFlags::TRUNCATE),
                directory: open.contains(OpenFlags::DIRECTORY),
                access: access.or_read(),
            }
        }

        pub(super) fn descriptor_flags(descriptor: &Descriptor) -> DescriptorFlags {
            let access = descriptor.access();
            let flags = [
                (access.read, DescriptorFlags::READ),
                (access.write, DescriptorFlags::WRITE),
                (access.mutate && descriptor.dir().is_ok(), DescriptorFlags::MUTATE_DIRECTORY),
                (access.sync_all, DescriptorFlags::FILE_INTEGRITY_SYNC),
                (access.sync_data, DescriptorFlags::DATA_INTEGRITY_SYNC),
                (access.sync_reads, DescriptorFlags::REQUESTED_WRITE_SYNC),
            ];
            let given = flags.into_iter().filter(|(is_set, _)| *is_set);
            given.fold(DescriptorFlags::empty(), |all, (_, flag)| all | flag)
        }

        pub(super) fn descriptor_type(kind: FileKind) -> DescriptorType {
            match kind {
                FileKind::File => DescriptorType::RegularFile,
                FileKind::Directory => DescriptorType::Directory,
                FileKind::Symlink => DescriptorType::SymbolicLink,
                FileKind::Other => $unknown,
            }
        }

        /// libc takes the lower half for the inode number, so only the upper changes with the file.
        pub(super) fn metadata_hash(stat: &Stat) -> MetadataHashValue {
            MetadataHashValue { lower: stat.metadata.id(), upper: stat.version() }
        }
    };
}

pub(crate) use conversions;
