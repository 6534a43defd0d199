//! Bundles by URL.

use std::fs;

use crate::scratch::Scratch;
use crate::web::{Reply, Request, Web};

const FORMATS: [&str; 4] = ["b.evfs", "b.zip", "b.tar", "b.tar.gz"];

/// A server with a bundle in each format, at `/bucket/NAME`. Each has `app`, and 3 MB in 60 files
/// that do not shrink, `/noise/00` and on.
fn served() -> (Scratch, Web) {
    let (dir, web, mut random) = (Scratch::new(), Web::start(), fastrand::Rng::with_seed(1));
    fs::create_dir(dir.path("app/noise")).unwrap();
    for number in 0..60 {
        let noise: String = std::iter::repeat_with(|| random.alphanumeric()).take(50_000).collect();
        fs::write(dir.path(format!("app/noise/{number:02}")), noise).unwrap();
    }
    for name in FORMATS {
        assert_eq!(dir.run(&format!("pack -m app -o {name}")).0, 0);
        web.state().objects.insert(format!("/bucket/{name}"), fs::read(dir.path(name)).unwrap());
    }
    (dir, web)
}

/// The arguments that name every file of noise, and what those hold.
fn all_noise(dir: &Scratch) -> (String, String) {
    let paths = Vec::from_iter((0..60).map(|number| format!("/noise/{number:02}")));
    let contents =
        paths.iter().map(|path| fs::read_to_string(dir.path(format!("app{path}"))).unwrap());
    (paths.join(" "), contents.collect())
}

fn behave(_: &Request, reply: Reply) -> Reply {
    reply
}

#[test]
fn one_file_costs_a_few_ranges_of_an_indexed_bundle_and_one_download_of_any_other() {
    let (dir, web) = served();
    let expected = fs::read_to_string(dir.path("app/noise/30")).unwrap();
    for (name, most) in FORMATS.into_iter().zip([4, 4, 2, 2]) {
        for root in [format!("{}/bucket", web.url), "s3://bucket".into()] {
            web.misbehave(behave);
            let (status, text, log) = web.run(
                &dir,
                &format!("cat -v -m {root}/{name} /noise/30"),
                &[("VFS_ORIGIN_SECRET", "s")],
            );
            assert!(status == 0 && text == expected, "{root}/{name}: {log}");
            let requests = web.state().log.clone();
            assert!(requests.len() <= most, "{name}: {log}");
            assert_eq!(log.contains(" KiB, cache hits"), !name.contains("tar"), "{name}: {log}");
            assert!(requests.iter().all(|sent| {
                sent.headers.get("authorization").is_none_or(|header| header.starts_with("AWS4"))
            }));
        }
    }
}

#[test]
fn listed_files_are_fetched_once() {
    let (dir, web) = served();
    let (paths, expected) = all_noise(&dir);
    fs::write(dir.path("list"), paths.replace(' ', "\n")).unwrap();
    for name in ["b.evfs", "b.zip"] {
        web.misbehave(behave);
        let mount = format!("-m {}/bucket/{name} --max-guess-size 0", web.url);
        assert!(web.run(&dir, &format!("cat {mount} --prefetch list {paths}"), &[]).1 == expected);
        assert!(web.state().log.len() <= 28, "{name}");
    }
}

#[test]
fn servers_that_answer_ranges_badly_still_give_the_right_bytes() {
    let (dir, web) = served();
    let ((paths, expected), zip) = (all_noise(&dir), fs::read(dir.path("b.zip")).unwrap());
    let read =
        || web.run(&dir, &format!("cat -m {}/bucket/b.zip {paths}", web.url), &[]).1 == expected;

    web.misbehave(move |_, _| Reply::new(200, zip.clone()));
    assert_eq!((read(), web.state().log.len()), (true, 1), "it ignores Range");
    web.misbehave(|_, mut reply| {
        reply.headers.retain(|name, _| *name == "content-range");
        reply
    });
    assert_eq!((read(), web.state().log.len()), (true, 2), "nothing would show a change");
    web.misbehave(|request, mut reply| {
        let range = reply.headers["content-range"].clone();
        let first: usize = range["bytes ".len()..].split('-').next().unwrap().parse().unwrap();
        reply.body.truncate(50_000);
        let (last, total) = (first + reply.body.len() - 1, range.split('/').nth(1).unwrap());
        reply.headers.insert("content-range", format!("bytes {first}-{last}/{total}"));
        if request.earlier % 7 == 3 { Reply::new(503, "") } else { reply }
    });
    assert!(read(), "it is busy, and its ranges are short");
}

#[test]
fn a_bundle_that_changes_between_two_ranges_is_an_error() {
    let (dir, web) = served();
    for name in FORMATS {
        for root in [format!("{}/bucket", web.url), "s3://bucket".into()] {
            web.misbehave(|request, mut reply| {
                reply.headers.insert("etag", format!("\"{}\"", request.earlier.min(1)));
                reply
            });
            let (status, text, message) =
                web.run(&dir, &format!("cat -m {root}/{name} /noise/30"), &[]);
            assert_eq!((status, text.len()), (1, 0));
            assert!(message.contains("changed on its server"), "{root}/{name}: {message}");
        }
    }
}

#[test]
fn a_cache_serves_the_version_that_the_server_has_and_stands_in_for_a_server_that_is_down() {
    let (dir, web) = served();
    for name in FORMATS {
        let line =
            format!("cat -m {}/bucket/{name} --cache-dir cache --max-retries 1 /main.py", web.url);
        web.misbehave(behave);
        assert_eq!(web.run(&dir, &line, &[]).1, "print(1)\n");
        web.misbehave(behave);
        assert_eq!(
            (web.run(&dir, &line, &[]).1.as_str(), web.state().log.len()),
            ("print(1)\n", 1),
            "{name}"
        );

        web.misbehave(|_, _| Reply::new(503, ""));
        let (_, text, warning) = web.run(&dir, &line, &[]);
        assert!(
            text == "print(1)\n" && warning.contains("the cache's copy is used"),
            "{name}: {warning}"
        );

        web.misbehave(behave);
        assert_eq!(dir.run(&format!("pack -m patch -o {name}")).0, 0);
        web.state().objects.insert(format!("/bucket/{name}"), fs::read(dir.path(name)).unwrap());
        assert_eq!(web.run(&dir, &line, &[]).1, "patched", "{name}");
    }
}

#[test]
fn damage_from_a_cache_on_the_way_is_asked_for_again_and_not_kept() {
    let (dir, web) = served();
    let (paths, expected) = all_noise(&dir);
    let mut hasher = vfs_mount::manifest::BlobHasher::new();
    hasher.update(&fs::read(dir.path("b.zip")).unwrap());
    let pinned = format!("b.zip#sha256={}", hasher.finish().id());
    for name in ["b.evfs", "b.zip", "b.tar.gz", &pinned] {
        let line = format!("cat -m {}/bucket/{name} --cache-dir cache {paths}", web.url);
        web.misbehave(|request, mut reply| {
            if !request.headers.contains_key("cache-control") && reply.body.len() > 100_000 {
                reply.body[100_000] ^= 1;
            }
            reply
        });
        let (_, text, message) = web.run(&dir, &line, &[]);
        assert!(text == expected, "{name}: {message}");
        assert!(web.state().log.iter().any(|sent| sent.headers.contains_key("cache-control")));
    }
}

#[test]
fn a_download_from_a_bucket_goes_on_after_its_time_for_retries() {
    let (dir, web) = served();
    web.misbehave(|_, reply| Reply { cut_after: Some(500_000), ..reply });
    let line = "cat -m s3://bucket/b.tar --max-retry-time 0 /noise/59";
    let (_, text, message) = web.run(&dir, line, &[]);
    assert!(text == fs::read_to_string(dir.path("app/noise/59")).unwrap(), "{message}");
}

#[test]
fn a_pinned_bundle_is_verified_whole_and_is_then_not_asked_for_again() {
    let (dir, web) = served();
    let mut hasher = vfs_mount::manifest::BlobHasher::new();
    hasher.update(&fs::read(dir.path("b.zip")).unwrap());
    let digest = hasher.finish().id().to_owned();
    let cat = |name: &str, path: &str| {
        let url = format!("{}/bucket/{name}#sha256={digest}&subdir=noise", web.url);
        web.run(&dir, &format!("cat -m {url} --cache-dir cache {path}"), &[])
    };
    assert!(cat("b.evfs", "/00").2.contains("fail verification"));
    web.misbehave(behave);
    assert_eq!([cat("b.zip", "/00").1.len(), cat("b.zip", "/40").1.len()], [50_000; 2]);
    assert_eq!(web.state().log.len(), 1);
}

#[test]
fn a_url_that_gives_no_bundle_is_refused_with_the_cause() {
    let (dir, web) = served();
    let page = "<!DOCTYPE html><html><body>Sign in</body></html>";
    web.state().objects.extend([("/login".into(), page.into()), ("/empty".into(), Vec::new())]);
    let cases = [
        ("/missing.zip?key=hunter2", "404"),
        ("/login", "HTML"),
        ("/empty", "empty"),
        ("/", "?deployment_id=ID"),
        ("/bucket/b.zip#sha256=abc", "not 64 hex digits"),
        ("/bucket/b.zip#md5=abc", "and nothing else"),
        ("/bucket/b.zip#subdir=nowhere", "nowhere"),
        ("/bucket/b.tar --max-download-size 1MB", "--max-download-size"),
    ];
    let cases = cases.map(|(rest, cause)| (format!("{}{rest}", web.url), cause));
    for (url, cause) in cases.into_iter().chain([("s3://bucket/missing".into(), "no such object")])
    {
        let (status, _, message) = web.run(&dir, &format!("ls -m {url}"), &[]);
        assert!(
            status == 1 && message.contains(cause) && !message.contains("hunter2"),
            "{url}: {message}"
        );
    }
}

#[test]
fn a_remote_file_that_version_1_cached_is_still_read() {
    // Written by `vfs cat --cache-dir` from a pinned zip of `app`, whose digest lies beside it.
    let fixture = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/remote-file-v1");
    let (dir, web) = (Scratch::new(), Web::start());
    fs::create_dir_all(dir.path("cache/items")).unwrap();
    for item in fs::read_dir(format!("{fixture}/items")).unwrap().map(Result::unwrap) {
        fs::copy(item.path(), dir.path("cache/items").join(item.file_name())).unwrap();
    }
    let digest = fs::read_to_string(format!("{fixture}/sha256")).unwrap();
    let line = format!("cat -m {}/gone#sha256={digest} --cache-dir cache /main.py", web.url);
    assert_eq!((web.run(&dir, &line, &[]).1.as_str(), web.state().log.len()), ("print(1)\n", 0));
}
