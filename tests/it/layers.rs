//! Overlays.

use proptest::prelude::*;
use tempfile::TempDir;
use vfs_mount::dir::HostDir;
use vfs_mount::testing::{Fault, Faulty, Operation, check, compare};
use vfs_mount::{ErrorKind, FsConfig, MemoryFs, ReadOnlyFsExt, Source};

use crate::fixtures::{copy_over, kind, names, on_disk};
use crate::trees::{self, block_on, seeded};

fn stack(layers: impl IntoIterator<Item = Source>) -> FsConfig {
    layers.into_iter().fold(FsConfig::new(), |config, layer| config.with_layer(layer, "/"))
}

#[tokio::test]
async fn the_earliest_layer_wins_and_links_lead_into_later_ones() {
    let top = MemoryFs::from_iter([("d/both", "top"), ("hides", "")]).with_symlink("link", "d/low");
    let low = MemoryFs::from_iter([("d/both", "low"), ("d/low", "low"), ("hides/deep", "")]);
    let fs = stack([Source::fs(top), Source::fs(low)]).build().await.unwrap();
    assert_eq!(names(&fs, "/d").await, ["both", "low"]);
    assert_eq!(fs.read("/d/both").await.unwrap(), "top");
    assert_eq!(fs.read("/link").await.unwrap(), "low");
    assert_eq!(kind(fs.read("/hides/deep").await), Some(ErrorKind::NotADirectory));
}

#[tokio::test]
async fn a_failing_layer_does_not_let_a_later_one_show_through() {
    let top = Faulty::new(MemoryFs::new()).with_fault(
        Operation::Stat,
        "f",
        Fault::fail(ErrorKind::Unavailable),
    );
    let fs = stack([Source::fs(top), Source::fs(MemoryFs::from_iter([("f", "stale")]))])
        .build()
        .await
        .unwrap();
    assert_eq!(kind(fs.read("f").await), Some(ErrorKind::Unavailable));
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    #[cfg_attr(windows, ignore = "needs links on disk")]
    fn an_overlay_equals_its_layers_merged_on_disk(
        layers in prop::collection::vec((trees::dir(2), any::<bool>()), 2..=4),
        paths in prop::collection::vec(trees::path(4), 60),
    ) {
        block_on(async {
            let (merged, mut sources, mut kept) = (TempDir::new().unwrap(), Vec::new(), Vec::new());
            for (index, (dir, from_disk)) in layers.iter().enumerate().rev() {
                let tree = trees::in_memory(dir, &index.to_string());
                copy_over(&tree, merged.path()).await;
                kept.push(on_disk(&tree).await);
                let copy = kept.last().unwrap().path();
                sources.insert(0, if *from_disk { Source::read_only_dir(copy) } else { Source::fs(tree) });
            }
            let (overlay, merged) = (stack(sources).build().await.unwrap(), HostDir::open(merged.path()).await.unwrap());
            check(&overlay).await.assert_clean();
            compare(&merged, &overlay).await.assert_clean();
            for path in &paths {
                let (got, want) = (overlay.read(path).await, merged.read(path).await);
                assert_eq!(got.map_err(|error| error.kind()), want.map_err(|error| error.kind()), "{path}");
            }
        });
    }
}

#[tokio::test]
async fn a_host_layer_lets_through_a_name_that_is_too_long_for_it() {
    let (host, name) = (TempDir::new().unwrap(), "n".repeat(300));
    let layers =
        [Source::read_only_dir(host.path()), Source::fs(MemoryFs::new().with_file(&name, "long"))];
    assert_eq!(stack(layers).build().await.unwrap().read(name).await.unwrap(), "long");
}
