//! Container images, as OCI layouts and as `docker save` writes them.

use std::io::Write;

use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use vfs_mount::testing::check;
use vfs_mount::{
    ErrorKind, FsConfig, ImageOptions, MemoryFs, MountTable, ReadOnlyFsExt, Result, Source,
    WritableFsExt,
};

use crate::fixtures::{as_tar, on_disk};

/// A layer from words: `dir/`, `dir/:700`, `file=text`, `link->target`, `hard=>original`, or the
/// bare name of an empty file.
fn layer(words: &str) -> Vec<u8> {
    use tar::EntryType::{Directory, Link, Regular, Symlink};

    let mut builder = tar::Builder::new(Vec::new());
    for word in words.split_whitespace() {
        let marks = [("/:", Directory), ("->", Symlink), ("=>", Link), ("=", Regular)];
        let found = marks.into_iter().find_map(|(mark, kind)| Some((kind, word.split_once(mark)?)));
        let (kind, (name, rest)) =
            found.unwrap_or((if word.ends_with('/') { Directory } else { Regular }, (word, "")));
        let (mut header, data) =
            (tar::Header::new_ustar(), if kind == Regular { rest } else { "" });
        header.set_entry_type(kind);
        header.set_size(data.len() as u64);
        header.set_mode(
            u32::from_str_radix(rest, 8).ok().filter(|_| kind == Directory).unwrap_or(0o755),
        );
        if matches!(kind, Symlink | Link) {
            header.set_link_name_literal(rest).unwrap();
        }
        builder.append_data(&mut header, name, data.as_bytes()).unwrap();
    }
    builder.into_inner().unwrap()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn digest(bytes: &[u8]) -> String {
    format!("sha256:{}", hex::encode(Sha256::digest(bytes)))
}

fn blob_path(bytes: &[u8]) -> String {
    format!("blobs/{}", digest(bytes).replace(':', "/"))
}

#[derive(Default)]
struct Layout(MemoryFs);

impl Layout {
    /// Returns its descriptor.
    fn add(&mut self, bytes: Vec<u8>) -> Value {
        let descriptor = json!({"digest": digest(&bytes), "size": bytes.len()});
        self.0 = self.0.clone().with_file(blob_path(&bytes), bytes);
        descriptor
    }

    fn add_image(&mut self, architecture: &str, layers: &[&str]) -> Value {
        let config =
            self.add(json!({"os": "linux", "architecture": architecture}).to_string().into());
        let layers: Vec<_> = layers.iter().map(|words| self.add(gzip(&layer(words)))).collect();
        self.add(json!({"config": config, "layers": layers}).to_string().into())
    }

    fn finish(self, images: Vec<(&str, Value)>) -> MemoryFs {
        let tag = |(tag, mut image): (&str, Value)| {
            image["annotations"] = json!({"org.opencontainers.image.ref.name": tag});
            image
        };
        self.0.with_file(
            "index.json",
            json!({"manifests": images.into_iter().map(tag).collect::<Vec<_>>()}).to_string(),
        )
    }

    fn of(layers: &[&str]) -> MemoryFs {
        let mut layout = Self::default();
        let image = layout.add_image("amd64", layers);
        layout.finish(vec![("v1", image)])
    }
}

fn options(files: MemoryFs) -> ImageOptions {
    Source::fs(files).into()
}

async fn mount(image: impl Into<ImageOptions>) -> Result<MountTable> {
    FsConfig::new().with_image_mount(image, "/").build().await
}

/// In the words of [`layer`].
async fn words(table: &MountTable) -> String {
    let (mut walk, mut words) = (table.walk("/").await.unwrap(), Vec::new());
    while let Some(entry) = walk.next_entry().await.unwrap() {
        let (path, node) = (entry.path().relative(), entry.metadata());
        words.push(match node.target() {
            Some(target) => format!("{path}->{target}"),
            None if node.is_file() => {
                format!("{path}={}", table.read_to_string(path).await.unwrap())
            }
            None if node.mode() == 0o755 => format!("{path}/"),
            None => format!("{path}/:{:o}", node.mode()),
        });
    }
    words.join(" ")
}

#[track_caller]
fn assert_says(outcome: Result<MountTable>, kind: ErrorKind, text: &str) {
    let error = outcome.unwrap_err();
    assert!(error.kind() == kind && error.to_string().contains(text), "wanted {text:?}: {error:?}");
}

#[tokio::test]
async fn layers_give_the_tree_that_unpacking_them_would() {
    let cases: &[(&[&str], &str)] = &[
        (&[], ""),
        (&["a=1 d/x=1 k=1", ".wh.a .wh.d .wh.never"], "k=1"),
        (&["a=1", "a=2 .wh.a"], "a=2"),
        (&["d/x=1", ".wh.d", "d/y=2"], "d/ d/y=2"),
        (&["d/x=1 d/s/y=1 k=1", "d/new=2 d/s/z=2 d/.wh..wh..opq"], "d/ d/new=2 d/s/ d/s/z=2 k=1"),
        (&["a=1 d/x=1", ".wh..wh..opq b=2"], "b=2"),
        (&["d/x=1", "d/.wh. d/.wh.. d/.wh... .wh..wh.plnk/7=2 h=>.wh..wh.plnk/7"], "d/ d/x=1 h=2"),
        (&["d/:700 d/x=1", "d/:750 d/y=2"], "d/:750 d/x=1 d/y=2"),
        (&["d/x=1 f=1 l->d", "d=2 f/ l=2"], "d=2 f/ l=2"),
        (&["d/x=1", "d->f", "d/"], "d/"),
        (&["f=1", "f/x=2"], "f/ f/x=2"),
        (&["d/:700", "d/x=2"], "d/:700 d/x=2"),
        (
            &["bin->usr/bin usr/bin/sh=1", "bin/ls=2"],
            "bin->usr/bin usr/ usr/bin/ usr/bin/ls=2 usr/bin/sh=1",
        ),
        (
            &["run/x=1 var/run->/run", "var/run/y=2 var/run/.wh.x"],
            "run/ run/y=2 var/ var/run->/run",
        ),
        (&["up->../.. d/ l->/d l/x=1", "up/y=2"], "d/ d/x=1 l->/d up->../.. y=2"),
        (&["d/x=1 l->d", "l/ l/.wh.x"], "d/ d/x=1 l/"),
        (&["b->u u/x=old", "u/x=new y=>b/x"], "b->u u/ u/x=new y=new"),
        (&["a=1", "b=2 b=>a"], "a=1 b=1"),
        (&["a=1", "d/h=>a g=>d/h"], "a=1 d/ d/h=1 g=1"),
        (&["a=1 b=1", "g=>a .wh.a h=>b b=2"], "b=2 g=1 h=1"),
    ];
    for (layers, expected) in cases {
        let table = mount(options(Layout::of(layers))).await.unwrap();
        assert_eq!(words(&table).await, *expected, "{layers:?}");
        assert_eq!(table.mounts()[0].warnings().next(), None);
        check(&table).await.assert_clean();
    }
}

#[tokio::test]
async fn a_hard_link_to_a_lower_layer_shares_its_id_and_one_to_nothing_gets_a_warning() {
    let table = mount(options(Layout::of(&["a=1", "h=>a lost=>nothing"]))).await.unwrap();
    assert_eq!(table.metadata("a").await.unwrap().id(), table.metadata("h").await.unwrap().id());
    assert!(table.mounts()[0].warnings().any(|warning| warning.contains("lost: left out")));
}

#[tokio::test]
async fn a_layout_mounts_from_a_directory_or_a_tar_and_takes_writes_in_memory() {
    let files = Layout::of(&["a=1"]);
    let (dir, tar) = (on_disk(&files).await, tempfile::NamedTempFile::new().unwrap());
    std::fs::write(&tar, as_tar(&files).await).unwrap();
    for path in [dir.path(), tar.path()] {
        assert_eq!(words(&mount(path).await.unwrap()).await, "a=1");
        let spec = format!("{}:/:image,cow", path.display()).parse().unwrap();
        let table = FsConfig::new().with_spec(&spec).build().await.unwrap();
        table.write("/b", "2").await.unwrap();
        assert_eq!(words(&table).await, "a=1 b=2");
    }
}

fn docker_save(second_layer: Vec<u8>) -> MemoryFs {
    let diff_ids = [layer("a=1"), layer("a=2 b=2"), layer("a=1")].map(|tar| digest(&tar));
    let images = json!([{
        "Config": "config.json",
        "RepoTags": ["app:1", "app:latest"],
        "Layers": ["1/layer.tar", "2/layer.tar", "3/layer.tar"],
    }]);
    MemoryFs::new()
        .with_file("manifest.json", images.to_string())
        .with_file(
            "config.json",
            json!({"os": "linux", "rootfs": {"diff_ids": diff_ids}}).to_string(),
        )
        .with_file("1/layer.tar", layer("a=1"))
        .with_file("2/layer.tar", second_layer)
        .with_symlink("3/layer.tar", "../1/layer.tar")
}

#[tokio::test]
async fn what_docker_saves_mounts_though_a_layer_is_a_link() {
    let saved = options(docker_save(layer("a=2 b=2")));
    for image in [
        saved.clone(),
        saved.clone().with_tag("app"),
        saved.clone().with_tag("1"),
        saved.with_tag("docker.io/library/app:1"),
    ] {
        assert_eq!(words(&mount(image).await.unwrap()).await, "a=1 b=2");
    }
    let compressed = mount(options(docker_save(gzip(&layer("a=2 b=2"))))).await.unwrap();
    assert!(compressed.mounts()[0].warnings().any(|warning| warning.contains("not checked")));
}

#[tokio::test]
async fn a_layer_that_is_missing_or_does_not_match_its_digest_is_refused_by_name() {
    let right = gzip(&layer("b=2"));
    let swapped = Layout::of(&["a=1", "b=2"]).with_file(blob_path(&right), gzip(&layer("b=3")));
    let text = format!("layer {}: it does not match its digest", digest(&right));
    assert_says(mount(options(swapped)).await, ErrorKind::Corrupt, &text);
    let text = "layer 2/layer.tar: it does not match its digest";
    assert_says(mount(options(docker_save(layer("b=3")))).await, ErrorKind::Corrupt, text);

    let dir = on_disk(&Layout::of(&["a=1", "b=2"])).await;
    std::fs::remove_file(dir.path().join(blob_path(&right))).unwrap();
    let text = format!("layer {}: it is missing", digest(&right));
    assert_says(mount(dir.path()).await, ErrorKind::NotFound, &text);
}

#[tokio::test]
async fn what_is_no_image_says_so() {
    let index = |text: &'static str| MemoryFs::new().with_file("index.json", text);
    let cases = [
        (MemoryFs::new(), ErrorKind::InvalidInput, "it is no image"),
        (index("{"), ErrorKind::Corrupt, "index.json: it is malformed"),
        (index(r#"{"manifests": null}"#), ErrorKind::NotFound, "it holds no image"),
        (
            index(r#"{"manifests": [{"digest": "sha256:../../x"}]}"#),
            ErrorKind::Corrupt,
            "no SHA-256",
        ),
    ];
    for (files, kind, text) in cases {
        assert_says(mount(options(files)).await, kind, text);
    }
}

#[tokio::test]
async fn several_tags_or_platforms_are_listed_until_one_is_chosen() {
    let mut layout = Layout::default();
    let old = layout.add_image("amd64", &["v=old"]);
    let mut platforms =
        ["amd64", "arm64"].map(|name| layout.add_image(name, &[&format!("v={name}")])).to_vec();
    let mut attestation = layout.add_image("unknown", &[]);
    attestation["platform"] = json!({"os": "unknown", "architecture": "unknown"});
    platforms.extend([attestation, json!({"digest": digest(b"not copied")})]);
    let new = layout.add(json!({"manifests": platforms}).to_string().into());
    let all = options(layout.finish(vec![("old", old), ("new", new)]));

    let new = all.clone().with_tag("new");
    assert_says(mount(all.clone()).await, ErrorKind::InvalidInput, "choose a tag: new, old");
    assert_says(
        mount(all.clone().with_tag("x")).await,
        ErrorKind::NotFound,
        "the tags are: new, old",
    );
    assert_says(
        mount(new.clone()).await,
        ErrorKind::InvalidInput,
        "choose a platform: linux/amd64, linux/arm64",
    );
    assert_says(
        mount(new.clone().with_platform("linux/s390x")).await,
        ErrorKind::NotFound,
        "linux/amd64, linux/arm64",
    );
    let cases = [
        (all.with_tag("old"), "v=old"),
        (new.clone().with_platform("linux/arm64/v8"), "v=arm64"),
        (new.with_platform("x86_64"), "v=amd64"),
    ];
    for (image, expected) in cases {
        assert_eq!(words(&mount(image).await.unwrap()).await, expected);
    }
}

#[tokio::test]
async fn of_two_names_that_a_lower_link_joins_the_later_wins() {
    for upper in ["u/a=first l/a=second", "l/a=first u/a=second"] {
        let table = mount(options(Layout::of(&["l->u u/", upper]))).await.unwrap();
        assert_eq!(words(&table).await, "l->u u/ u/a=second");
        assert_eq!(table.mounts()[0].warnings().len(), 1);
    }
}

#[tokio::test]
async fn an_image_without_a_tag_is_listed_and_chosen_by_its_digest() {
    let mut layout = Layout::default();
    let [mut tagged, bare] = ["v=1", "v=2"].map(|words| layout.add_image("amd64", &[words]));
    tagged["annotations"] = json!({"org.opencontainers.image.ref.name": "v1"});
    let digest = bare["digest"].as_str().unwrap().to_owned();
    let both =
        options(layout.0.with_file("index.json", json!({"manifests": [tagged, bare]}).to_string()));
    assert_says(mount(both.clone()).await, ErrorKind::InvalidInput, &format!("{digest}, v1"));
    assert_eq!(words(&mount(both.with_tag(digest)).await.unwrap()).await, "v=2");
}

#[tokio::test]
async fn the_layers_are_limited() {
    let error = mount(options(Layout::of(&["a", "b"])).with_max_layers(1)).await.unwrap_err();
    assert_eq!(error.limit().unwrap().name(), "max_layers");
}
