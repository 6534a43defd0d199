//! Publishing an isolate's config and layers, and booting from them.

use futures_util::future::join;
use vfs_core::{ErrorKind, MemoryFs, Result};
use vfs_isolate::{IsolateConfig, IsolateConfigBuilder, Layer};
use vfs_origin::{PublishOptions, Published, Store};

use crate::doubles::watched_store;

const MAIN: &str = "file:///main.js";

fn config(layer_id: &str) -> IsolateConfigBuilder {
    IsolateConfig::builder(MAIN).with_layer(Layer::bundle(layer_id, MAIN))
}

fn deployment(id: &str, config: IsolateConfigBuilder) -> PublishOptions {
    PublishOptions::from(id).with_config(config.build().unwrap())
}

async fn publish(store: &Store, options: PublishOptions) -> Result<Published> {
    store.publish(&MemoryFs::new(), options).await
}

#[tokio::test]
async fn a_layer_id_stands_for_its_first_bytes() {
    let (store, _) = watched_store().await;
    let with_bytes = |id, bytes| deployment(id, config("app:1")).with_layer("app:1", bytes);
    assert_eq!(publish(&store, with_bytes("v1", "one")).await.unwrap().uploaded_blobs(), 1);
    assert_eq!(publish(&store, with_bytes("v2", "one")).await.unwrap().uploaded_blobs(), 0);

    let error = publish(&store, with_bytes("v3", "two")).await.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::AlreadyExists);
    assert!(
        error.to_string().ends_with(r#"layer "app:1": it exists already, with other bytes"#),
        "{error}"
    );
    assert_eq!(store.deployment("v3").await.unwrap_err().kind(), ErrorKind::NotFound);
}

#[tokio::test]
async fn of_two_publishers_that_race_for_a_layer_id_one_wins() {
    let (store, objects) = watched_store().await;
    let rival = |id| publish(&store, deployment(id, config("app")).with_layer("app", id));
    let (first, second) = join(rival("a"), rival("b")).await;
    assert_eq!(objects.calls("PUT layers/").len(), 2, "both should have seen the id free");
    assert_eq!(first.err().xor(second.err()).unwrap().kind(), ErrorKind::AlreadyExists);
    assert_eq!(objects.calls("PUT deployments/").len(), 1);
}

#[tokio::test]
async fn the_config_is_part_of_a_deployments_content() {
    let (store, _) = watched_store().await;
    let with_mode =
        |mode| deployment("v1", config("app").with_env("MODE", mode)).with_layer("app", "");
    assert!(publish(&store, with_mode("a")).await.unwrap().is_new());
    assert!(!publish(&store, with_mode("a")).await.unwrap().is_new());
    for other in [with_mode("b"), "v1".into()] {
        assert_eq!(publish(&store, other).await.unwrap_err().kind(), ErrorKind::AlreadyExists);
    }
}

#[tokio::test]
async fn a_deployment_that_could_not_boot_is_refused_before_any_write() {
    let good = || deployment("v1", config("app")).with_layer("app", "code");
    let eszip = config("app").with_layer(Layer::eszip("lib"));
    let elsewhere =
        IsolateConfig::builder("file:///other.js").with_layer(Layer::bundle("app", MAIN));
    let wordy = config("app").with_env("PEM", "\n".repeat(31 << 10));
    let cases = [
        (deployment("v1", config("app")), r#"layer "app": it is neither given nor in the store"#),
        (good().with_layer("typo", ""), r#"layer "typo" is given, but no config lists it"#),
        (PublishOptions::from("v1").with_layer("app", ""), "no config lists it"),
        (good().with_max_layer_size(3), r#"layer "app": it is over the limit of 3 bytes"#),
        (
            good().with_config(eszip.build().unwrap()).with_layer("lib", "ESZIP2.3"),
            r#"layer "lib": "#,
        ),
        (good().with_layer("app", "<html>"), "a bundle is one JavaScript file, but this is HTML"),
        (good().with_config(elsewhere.build().unwrap()), r#"the entrypoint "file:///other.js""#),
        (good().with_config(wordy.build().unwrap()), "as a header, is over the limit of 60 KiB"),
    ];
    for (options, message) in cases {
        let (store, objects) = watched_store().await;
        let error = publish(&store, options).await.unwrap_err();
        assert!(error.to_string().contains(message), "{error}");
        assert_eq!(objects.calls("PUT"), [""; 0]);
    }
}

#[test]
fn options_show_no_variable_and_no_code() {
    let options =
        deployment("v1", config("app").with_env("KEY", "hunter2")).with_layer("app", "hunter2");
    assert!(!format!("{options} {options:?}").contains("hunter2"));
}

#[cfg(feature = "serve")]
mod served {
    use vfs_core::ReadOnlyFsExt;
    use vfs_isolate::boot;
    use vfs_manifest::protocol::MAX_CONFIG_SIZE;
    use vfs_origin::object_store::ObjectStoreExt;

    use super::*;
    use crate::doubles::{blob_id, blob_key};
    use crate::server::{Server, status};

    #[tokio::test]
    async fn an_isolate_boots_with_a_layer_that_an_earlier_deployment_brought() {
        let (store, _) = watched_store().await;
        let platform = "platform:1/../ü";
        publish(&store, deployment("base", config(platform)).with_layer(platform, "lib"))
            .await
            .unwrap();
        let server = Server::start(&store).await;

        for (id, inline) in
            [("plain", None), ("inline-own", Some("app")), ("inline-shared", Some(platform))]
        {
            let config = config("app").with_layer(Layer::bundle(platform, "ext:lib"));
            let config = inline.into_iter().fold(config, IsolateConfigBuilder::with_inline_layer);
            let options = deployment(id, config).with_layer("app", "main");
            store.publish(&MemoryFs::new().with_file("f", id), options).await.unwrap();

            let isolate = boot(server.options(id)).await.unwrap();
            assert_eq!(isolate.modules().get(MAIN).unwrap().source(), "main");
            assert_eq!(isolate.modules().get("ext:lib").unwrap().source(), "lib");
            assert_eq!(isolate.fs().read("f").await.unwrap(), id);
        }
    }

    #[tokio::test]
    async fn any_text_in_a_variable_survives_the_header() {
        let (store, _) = watched_store().await;
        let texts = [
            "a\r\nb: c\n",
            "größe 大小 🦀\u{2028}",
            "\0\t\x7f\u{85}",
            " \"\\ ",
            "",
            &"x".repeat(59 << 10),
        ];
        let named = texts.iter().enumerate().map(|(index, text)| (format!("Ä{index}"), *text));
        let config = named.fold(config("app"), |config, (name, text)| config.with_env(name, text));
        publish(&store, deployment("v1", config.clone()).with_layer("app", "")).await.unwrap();

        let server = Server::start(&store).await;
        let http2 =
            vfs_manifest::client_builder().no_proxy().http2_prior_knowledge().build().unwrap();
        for options in [server.options("v1"), server.options("v1").with_client(http2)] {
            assert!(*boot(options).await.unwrap().config() == config.clone().build().unwrap());
        }
        let reply = server.get("v1", "boot", &[]).send().await.unwrap();
        assert_eq!(reply.headers()["cache-control"], "no-store");
    }

    #[tokio::test]
    async fn a_layer_that_is_damaged_in_the_store_does_not_boot() {
        let (store, objects) = watched_store().await;
        for (id, config) in
            [("plain", config("app")), ("inline", config("app").with_inline_layer("app"))]
        {
            publish(&store, deployment(id, config).with_layer("app", "right")).await.unwrap();
        }
        objects.put(&blob_key("right").into(), "wrong".into()).await.unwrap();
        let server = Server::start(&store).await;
        for id in ["plain", "inline"] {
            let error = boot(server.options(id)).await.unwrap_err();
            assert!(error.to_string().contains("fail verification"), "{error}");
        }
    }

    #[tokio::test]
    async fn the_largest_config_that_can_be_published_reaches_the_client() {
        let (store, _) = watched_store().await;
        // No character is longer in HTTP/2's code than a backslash, and JSON doubles each.
        let sized = |bytes: u32| {
            let config = config("app").with_env("A", "\\".repeat(bytes as usize / 2));
            deployment("v1", config).with_layer("app", "").with_max_config_size(u64::MAX)
        };
        let error = publish(&store, sized(MAX_CONFIG_SIZE)).await.unwrap_err();
        assert_eq!(error.kind(), ErrorKind::LimitExceeded);
        publish(&store, sized(MAX_CONFIG_SIZE - 256)).await.unwrap();

        let server = Server::start(&store).await;
        let http2 =
            vfs_manifest::client_builder().no_proxy().http2_prior_knowledge().build().unwrap();
        boot(server.options("v1")).await.unwrap();
        boot(server.options("v1").with_client(http2)).await.unwrap();
    }

    #[tokio::test]
    async fn a_token_reaches_only_the_layers_of_its_own_deployment() {
        let (store, _) = watched_store().await;
        for id in ["mine", "theirs"] {
            publish(&store, deployment(id, config(id)).with_layer(id, id)).await.unwrap();
        }
        publish(&store, "files-only".into()).await.unwrap();
        let server = Server::start(&store).await;
        let cases = [
            ("mine", "layer", ("layer_id", "mine"), 200),
            ("mine", "layer", ("layer_id", "theirs"), 404),
            ("mine", "fs/blob", ("hash", &blob_id("theirs")), 404),
            ("files-only", "layer", ("layer_id", "mine"), 404),
            ("files-only", "boot", ("layer_id", "mine"), 404),
        ];
        for (id, endpoint, parameter, expected) in cases {
            assert_eq!(
                status(server.get(id, endpoint, &[parameter])).await,
                expected,
                "{id} {parameter:?}"
            );
        }
    }
}
