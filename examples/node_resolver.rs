//! Node's module resolution on a table, by `oxc_resolver`.
//!
//! The packages lie in a bundle, laid out as pnpm does it, and the links to them lie in another mount.
//!
//! `cargo run --example node_resolver --features resolver`

use std::io;
use std::path::{Path, PathBuf};

use oxc_resolver::{FileMetadata, FileSystem, ResolveError, ResolveOptions, ResolverGeneric};
use vfs_mount::blocking::BlockingFs;
use vfs_mount::tar::pack;
use vfs_mount::{FsConfig, MemoryFs, Metadata, Result};

/// The resolver is not async, so it gets the blocking view.
struct Table(BlockingFs);

impl FileSystem for Table {
    /// The trait needs a filesystem out of nothing, which can only be an empty one.
    fn new() -> Self {
        Self(BlockingFs::build(&FsConfig::new()).expect("an empty table builds"))
    }

    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        Ok(self.0.read(guest(path))?.into())
    }

    fn read_to_string(&self, path: &Path) -> io::Result<String> {
        Ok(self.0.read_to_string(guest(path))?)
    }

    fn metadata(&self, path: &Path) -> io::Result<FileMetadata> {
        Ok(kind_of(&self.0.metadata(guest(path))?))
    }

    fn symlink_metadata(&self, path: &Path) -> io::Result<FileMetadata> {
        Ok(kind_of(&self.0.symlink_metadata(guest(path))?))
    }

    fn read_link(&self, path: &Path) -> Result<PathBuf, ResolveError> {
        let target = self.0.read_link(guest(path)).map_err(io::Error::from)?;
        Ok(path_of(target.to_str())?)
    }

    fn canonicalize(&self, path: &Path) -> io::Result<PathBuf> {
        path_of(self.0.canonicalize(guest(path))?.to_str())
    }
}

/// A guest path has slashes on every system.
fn guest(path: &Path) -> String {
    path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
}

fn path_of(text: Option<&str>) -> io::Result<PathBuf> {
    Ok(text.ok_or(io::ErrorKind::InvalidFilename)?.into())
}

fn kind_of(node: &Metadata) -> FileMetadata {
    FileMetadata::new(node.is_file(), node.is_dir(), node.is_symlink())
}

/// `node_modules/.pnpm`, where each package finds its own dependencies through links beside it.
fn packages() -> MemoryFs {
    let exports = r#"{"exports": {".": {"import": "./esm/index.js"}, "./x/*": "./extra/*.js"}}"#;
    MemoryFs::from_iter([
        ("router@2.0.0/node_modules/router/package.json", exports),
        ("router@2.0.0/node_modules/router/esm/index.js", ""),
        ("router@2.0.0/node_modules/router/extra/trie.js", ""),
        ("ms@1.0.0/node_modules/ms/index.js", ""),
        ("ms@2.1.3/node_modules/ms/package.json", r#"{"main": "lib/ms"}"#),
        ("ms@2.1.3/node_modules/ms/lib/ms.js", ""),
        ("@ui+kit@1.0.0/node_modules/@ui/kit/index.js", ""),
    ])
    .with_symlink("router@2.0.0/node_modules/ms", "../../ms@1.0.0/node_modules/ms")
}

fn application() -> MemoryFs {
    MemoryFs::from_iter([
        ("package.json", r##"{"imports": {"#settings": "./src/settings.json"}}"##),
        ("src/main.js", ""),
        ("src/settings.json", "{}"),
    ])
    .with_symlink("node_modules/router", ".pnpm/router@2.0.0/node_modules/router")
    .with_symlink("node_modules/ms", ".pnpm/ms@2.1.3/node_modules/ms")
    .with_symlink("node_modules/@ui/kit", "../.pnpm/@ui+kit@1.0.0/node_modules/@ui/kit")
    .with_symlink("node_modules/gone", ".pnpm/gone@1.0.0/node_modules/gone")
}

fn table(scratch: &Path) -> Result<BlockingFs> {
    let bundle = scratch.join("packages.evfs");
    tokio::runtime::Runtime::new()?.block_on(pack(&packages(), &bundle))?;
    let config = FsConfig::new().with_fs_mount(application(), "/app");
    BlockingFs::build(&config.with_bundle_mount(&bundle, "/app/node_modules/.pnpm"))
}

fn options() -> ResolveOptions {
    ResolveOptions::default().with_condition_names(&["node", "import"])
}

const IMPORTS: [(&str, &str); 5] = [
    ("/app/src", "router"),
    ("/app/src", "@ui/kit"),
    ("/app/src", "#settings"),
    ("/app/src", "ms"),
    ("/app/node_modules/.pnpm/router@2.0.0/node_modules/router/esm", "ms"),
];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let scratch = tempfile::tempdir()?;
    let resolver = ResolverGeneric::new_with_file_system(Table(table(scratch.path())?), options());
    for (dir, specifier) in IMPORTS {
        println!("{specifier} -> {}", resolver.resolve(dir, specifier)?.path().display());
    }
    Ok(())
}

#[cfg(all(test, unix))]
#[test]
fn the_answers_are_those_on_disk() {
    let scratch = tempfile::tempdir().unwrap();
    let (fs, root) = (table(scratch.path()).unwrap(), scratch.path().canonicalize().unwrap());
    let host = |path: &str| format!("{}{path}", root.display());
    let mut dirs = Vec::new();
    for entry in fs.walk("/").unwrap().map(Result::unwrap) {
        let path = entry.path().to_string();
        match entry.metadata().target() {
            Some(target) => std::os::unix::fs::symlink(target.to_string(), host(&path)),
            None if entry.metadata().is_dir() => std::fs::create_dir(host(&path)),
            None => std::fs::write(host(&path), fs.read(&path).unwrap()),
        }
        .unwrap();
        dirs.extend(fs.metadata(&path).is_ok_and(|node| node.is_dir()).then_some(path));
    }

    let on_table = ResolverGeneric::new_with_file_system(Table(fs), options());
    let on_disk = oxc_resolver::Resolver::new(options());
    let others =
        ["router/x/trie", "router/extra/trie.js", "ms/package.json", "gone", "./main", "."];
    for dir in &dirs {
        for specifier in IMPORTS.map(|(_, specifier)| specifier).into_iter().chain(others) {
            let ours = on_table.resolve(dir, specifier).map(|found| found.into_path_buf());
            let theirs = on_disk.resolve(host(dir), specifier).map(|found| found.into_path_buf());
            let theirs = format!("{theirs:?}").replace(&host(""), "");
            assert_eq!(format!("{ours:?}"), theirs, "{specifier} in {dir}");
        }
    }

    let [.., newer, older] = IMPORTS.map(|(dir, name)| on_table.resolve(dir, name).unwrap());
    assert!(newer.path().ends_with("ms@2.1.3/node_modules/ms/lib/ms.js"));
    assert!(older.path().ends_with("ms@1.0.0/node_modules/ms/index.js"));
}
