//! Layers that remove what lies below them.

use std::fs;
use std::path::Path;

use proptest::prelude::*;
use tempfile::TempDir;
use vfs_mount::dir::HostDir;
use vfs_mount::testing::{check, compare};
use vfs_mount::{ErrorKind, FsConfig, MemoryFs, MountTable, ReadOnlyFsExt, Source};

use crate::fixtures::{copy_over, kind, names};
use crate::trees::{block_on, seeded};

fn files(paths: &[&str]) -> Source {
    Source::fs(paths.iter().map(|path| (path, path.to_string())).collect::<MemoryFs>())
}

async fn stack(layers: impl IntoIterator<Item = Source>) -> MountTable {
    let config =
        layers.into_iter().fold(FsConfig::new(), |config, layer| config.with_layer(layer, "/"));
    config.build().await.unwrap()
}

#[tokio::test]
async fn whiteouts_remove_from_lower_layers_only_and_are_never_listed() {
    let top = files(&["gone/kept", "opaque/above"]);
    let middle = files(&[
        ".wh.gone",
        ".wh.anew",
        "anew/own",
        "opaque/.wh..wh..opq",
        "opaque/sub/own",
        "d/.wh.f",
    ]);
    let low = files(&["gone/old", "anew/old", "opaque/old", "opaque/sub/old", "d/f", "d/g"]);
    let fs = stack([top, middle.with_whiteouts(), low]).await;
    check(&fs).await.assert_clean();

    let expected = files(&["gone/kept", "anew/own", "opaque/above", "opaque/sub/own", "d/g"]);
    compare(&stack([expected]).await, &fs).await.assert_clean();
    for path in [".wh.gone", "gone/old", "anew/old", "opaque/.wh..wh..opq", "opaque/sub/old", "d/f"]
    {
        assert_eq!(kind(fs.read(path).await), Some(ErrorKind::NotFound), "{path}");
    }
}

#[tokio::test]
async fn whiteouts_are_ordinary_files_unless_they_are_asked_for() {
    let (top, low) = (files(&[".wh.a", "b"]), files(&["a", ".wh.b"]));
    assert_eq!(
        names(&stack([top.clone(), low.clone()]).await, "/").await,
        [".wh.a", ".wh.b", "a", "b"]
    );
    assert_eq!(names(&stack([top.with_whiteouts(), low]).await, "/").await, [".wh.b", "b"]);
    assert_eq!(names(&stack([top.with_whiteouts()]).await, "/").await, ["b"]);
}

/// Removes from `root` what one whiteout says, as an unpacker of images does.
fn apply_whiteout(root: &Path, marker: &str) {
    let (dir, name) = marker.rsplit_once("/.wh.").unwrap();
    let doomed: Vec<_> = match name {
        ".wh..opq" => fs::read_dir(root.join(dir))
            .into_iter()
            .flatten()
            .map(|entry| entry.unwrap().path())
            .collect(),
        name => vec![root.join(dir).join(name)],
    };
    for path in doomed {
        _ = fs::remove_dir_all(&path).or_else(|_| fs::remove_file(&path));
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn layers_with_whiteouts_equal_those_unpacked_one_over_another(
        layers in prop::collection::vec(
            prop::collection::vec(r"\.(/[ab]){0,2}/(a|b|c|c|\.wh\.[abc]|\.wh\.\.wh\.\.opq)", 1..6),
            2..=4,
        ),
    ) {
        block_on(async {
            let (merged, mut sources, mut all) = (TempDir::new().unwrap(), Vec::new(), Vec::new());
            for (index, mut paths) in layers.into_iter().enumerate() {
                let others = paths.clone();
                paths.retain(|path| !others.iter().any(|other| other.starts_with(&format!("{path}/"))));
                let (mut layer, mut plain) = (MemoryFs::new(), MemoryFs::new());
                for path in &paths {
                    layer = layer.with_file(path, index.to_string());
                    plain = match path.rsplit_once("/.wh.") {
                        Some((dir, _)) => {
                            apply_whiteout(merged.path(), path);
                            plain.with_dir(dir)
                        }
                        None => plain.with_file(path, index.to_string()),
                    };
                }
                copy_over(&plain, merged.path()).await;
                sources.insert(0, Source::fs(layer).with_whiteouts());
                all.extend(paths);
            }
            let (overlay, merged) = (stack(sources).await, HostDir::open(merged.path()).await.unwrap());
            compare(&merged, &overlay).await.assert_clean();
            for path in &all {
                assert_eq!(kind(overlay.read(path).await), kind(merged.read(path).await), "{path}");
            }
        });
    }
}
