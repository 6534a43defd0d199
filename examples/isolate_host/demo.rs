//! The deployment that the host runs unless it is given another.

use anyhow::Result;
use vfs_mount::MemoryFs;
use vfs_mount::isolate::{IsolateConfig, Layer};
use vfs_mount::store::{PublishOptions, Store};

const JAVASCRIPT: u8 = 0;
const JSON: u8 = 1;

pub(crate) async fn publish(store: &Store, id: &str) -> Result<()> {
    let files = MemoryFs::new()
        .with_file("data/alphabet.txt", "abcdefghijklmnopqrstuvwxyz")
        .with_file("data/motto.txt", "größer denken")
        .with_symlink("motto", "data/motto.txt");
    let app = eszip(&[
        ("file:///deno.json", JSON, include_str!("app/deno.json")),
        ("file:///main.js", JAVASCRIPT, include_str!("app/main.js")),
        ("file:///settings.json", JSON, include_str!("app/settings.json")),
    ]);
    let config = IsolateConfig::builder("file:///main.js")
        .with_layer(Layer::eszip("app:1"))
        .with_layer(Layer::bundle("platform:1", "file:///platform/report.js"))
        .with_inline_layer("app:1")
        .with_env("GREETING", "Grüß dich,\nisolate")
        .with_allowed_hosts(["api.example.com"])
        .build()?;
    let deployment = PublishOptions::from(id)
        .with_config(config)
        .with_layer("app:1", app)
        .with_layer("platform:1", include_str!("platform.js"));
    store.publish(&files, deployment).await?;
    Ok(())
}

/// Stands in for `@deno/eszip`, which also puts the import map first, and writes no checksums.
fn eszip(modules: &[(&str, u8, &str)]) -> Vec<u8> {
    let number = |value: usize| (value as u32).to_be_bytes();
    let counted = |bytes: &[u8]| [&number(bytes.len()), bytes].concat();
    let (mut index, mut sources) = (Vec::new(), Vec::new());
    for &(specifier, kind, source) in modules {
        let places = [sources.len(), source.len(), 0, 0].map(number);
        index
            .extend([&counted(specifier.as_bytes()), &[0][..], &places.concat(), &[kind]].concat());
        sources.extend(source.bytes());
    }
    let (options, npm, source_maps) = (&[], &[], &[]);
    let sections = [options, &index[..], npm, &sources[..], source_maps].map(counted);
    [b"ESZIP2.3".to_vec(), sections.concat()].concat()
}
