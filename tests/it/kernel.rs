//! The resolver and the table, against Linux itself.

#[cfg(not(target_os = "linux"))]
#[test]
#[ignore = "needs Linux's openat2"]
fn paths_resolve_as_the_kernel_resolves_them() {}

#[cfg(target_os = "linux")]
mod linux {
    use std::os::fd::AsRawFd;
    use std::path::Path;

    use proptest::prelude::*;
    use proptest::sample::{Index, subsequence};
    use rustix::fs::{Mode, OFlags, ResolveFlags};
    use rustix::io::Errno;
    use tempfile::TempDir;
    use vfs_mount::testing::{check, compare};
    use vfs_mount::{FsConfig, MemoryFs, MountTable, ReadOnlyFsExt, View};

    use crate::fixtures::copy_over;
    use crate::trees::{self, Dir, block_on, seeded};

    const MOUNT_POINTS: &[&str] = &["/", "/a", "/ab", "/a/b", "/b/a/b", "/a/b/ab"];

    /// The real path that was reached, or the errno's name.
    type Outcome = Result<String, &'static str>;

    fn ask_kernel(root: &Path, base: &str, path: &str, follow: bool, how: ResolveFlags) -> Outcome {
        let base = std::fs::File::open(root.join(&base[1..])).unwrap();
        let flags = if follow { OFlags::PATH } else { OFlags::PATH | OFlags::NOFOLLOW };
        // A rename anywhere on the machine makes a lookup with `..` ask to be tried again.
        let opened =
            (0..10_000).map(|_| rustix::fs::openat2(&base, path, flags, Mode::empty(), how));
        match opened.into_iter().find(|outcome| !matches!(outcome, Err(Errno::AGAIN))).unwrap() {
            Ok(fd) => {
                let reached =
                    std::fs::read_link(format!("/proc/self/fd/{}", fd.as_raw_fd())).unwrap();
                Ok(format!("/{}", reached.strip_prefix(root).unwrap().display()))
            }
            Err(Errno::NOENT) => Err("ENOENT"),
            Err(Errno::NOTDIR) => Err("ENOTDIR"),
            Err(Errno::LOOP) => Err("ELOOP"),
            Err(Errno::XDEV) => Err("EPERM"),
            Err(other) => panic!("{path}: {other}"),
        }
    }

    async fn ask_table(view: &View<&MountTable>, path: &str, follow: bool) -> Outcome {
        let stat =
            if follow { view.metadata(path).await } else { view.symlink_metadata(path).await };
        if follow {
            let failure = stat.as_ref().map_or_else(
                |error| Some(error.kind()),
                |found| found.require_file().err().map(|error| error.kind()),
            );
            assert_eq!(crate::fixtures::kind(view.read(path).await), failure, "read {path}");
        }
        let stat = stat.map_err(|error| error.kind().errno_name())?;
        let location = view.locate(path, follow).await.unwrap();
        assert_eq!(location.metadata(), Some(&stat), "{path}");
        Ok(location.path().to_string())
    }

    /// Builds the table, and lays the same mounts out as one real directory.
    async fn mount_both(points: &[&str], dirs: &[Dir], root: &Path) -> MountTable {
        let mut config = FsConfig::new();
        for (point, dir) in points.iter().zip(dirs) {
            let tree = trees::in_memory(dir, point);
            if *point != "/" {
                copy_over(&MemoryFs::new().with_file(point, "clears the way"), root).await;
                copy_over(&MemoryFs::new().with_dir(point), root).await;
            }
            copy_over(&tree, &root.join(&point[1..])).await;
            config = config.with_fs_mount(tree, point);
        }
        config.build().await.unwrap()
    }

    proptest! {
        #![proptest_config(seeded(150))]

        #[test]
        fn paths_resolve_as_the_kernel_resolves_them(
            points in subsequence(MOUNT_POINTS, 1..=4),
            dirs in prop::collection::vec(trees::dir(2), 4),
            paths in prop::collection::vec(trees::path(5), 60),
            base: Index,
        ) {
            block_on(async {
                let scratch = TempDir::new().unwrap();
                let root = scratch.path().canonicalize().unwrap();
                let table = mount_both(&points, &dirs, &root).await;
                check(&table).await.assert_clean();
                compare(&vfs_mount::dir::HostDir::open(&root).await.unwrap(), &table).await.assert_clean();

                let base = *base.get(&points);
                let scopes = [
                    (View::new(&table), "/", ResolveFlags::IN_ROOT),
                    (table.beneath(base).await.unwrap(), base, ResolveFlags::BENEATH),
                ];
                for (view, base, how) in &scopes {
                    for (path, follow) in paths.iter().flat_map(|path| [(path, true), (path, false)]) {
                        let want = ask_kernel(&root, base, path, follow, *how);
                        assert_eq!(ask_table(view, path, follow).await, want, "{path} at {base}, {how:?}, {follow}");
                    }
                }
            });
        }
    }
}
