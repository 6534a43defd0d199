//! Reading from, and publishing to, servers that are slow, down or behind a proxy.

use std::fs;
use std::io::{self, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::thread;
use std::time::Duration;

use crate::scratch::Scratch;
use crate::web::{Reply, Request, Web};

const FROM_S3: &str = "-m s3://bucket/p?deployment_id=v1";

/// `app` as the deployment `v1` in a bucket.
fn published() -> (Scratch, Web) {
    let (dir, s3) = (Scratch::new(), Web::start());
    fs::write(dir.path("app/long"), "0123456789".repeat(100)).unwrap();
    let (status, _, messages) =
        s3.run(&dir, "publish -m app --to s3://bucket/p --deployment v1", &[]);
    assert_eq!((status, &*messages), (0, ""));
    (dir, s3)
}

/// An origin of the plain protocol whose files `/0` to `/9` each hold an `x`, and its mount.
fn origin() -> (Web, String) {
    let files = (0..10)
        .map(|name| format!(r#""/{name}": {{"kind": "file", "size": 1, "hash": "{name}"}}"#));
    let manifest = format!(
        r#"{{"entries": {{"": {{"kind": "directory"}}, {}}}}}"#,
        Vec::from_iter(files).join(",")
    );
    let web = Web::start();
    web.state()
        .objects
        .extend([("/fs/manifest".into(), manifest.into()), ("/fs/blob".into(), "x".into())]);
    let mount = format!("-m {}/?deployment_id=v1 --max-guess-size 0", web.url);
    (web, mount)
}

#[test]
fn what_passes_at_s3_is_tried_again() {
    type Fault = fn(&Request, Reply) -> Reply;
    let faults: [Fault; 4] = [
        |request, reply| if request.earlier < 2 { Reply::new(503, "") } else { reply },
        |request, reply| match request.earlier {
            0 => Reply::new(400, "<Error><Code>RequestTimeout</Code></Error>"),
            _ => reply,
        },
        |request, reply| Reply {
            pause: (request.earlier == 0).then(|| Duration::from_millis(200)),
            ..reply
        },
        |request, mut reply| {
            if request.earlier == 0 {
                reply.body.truncate(300);
                reply.headers.insert("content-range", "bytes 0-299/1000".into());
            }
            reply
        },
    ];
    let (dir, s3) = published();
    for (case, fault) in faults.into_iter().enumerate() {
        s3.misbehave(
            move |request, reply| {
                if request.target.contains("blobs") { fault(request, reply) } else { reply }
            },
        );
        let read = s3.run(&dir, &format!("cat {FROM_S3} --stall-timeout 1s /long"), &[]);
        assert_eq!(read, (0, "0123456789".repeat(100), String::new()), "{case}");
    }
}

#[test]
fn a_listing_that_is_cut_is_asked_for_again_as_often_as_the_flags_allow() {
    let (dir, s3) = published();
    for (flags, expected) in [("", 0), ("--max-retries 0", 1)] {
        s3.misbehave(|request, reply| {
            let is_cut = request.target.contains("list-type") && request.earlier == 0;
            Reply { cut_after: is_cut.then_some(5), ..reply }
        });
        let (status, _, message) = s3.run(&dir, &format!("store ls s3://bucket/p {flags}"), &[]);
        assert_eq!(status, expected, "{flags}: {message}");
    }
}

#[test]
fn gc_keeps_its_lease_if_a_delete_may_still_be_under_way() {
    for (first_answer, releases) in [(503, true), (504, false)] {
        let (dir, s3) = published();
        let blob = s3.state().objects.keys().find(|key| key.contains("/blobs/")).unwrap().clone();
        let listing = format!(
            "<ListBucketResult><Contents><Key>{}</Key><Size>1</Size>\
             <LastModified>2024-01-01T00:00:00Z</LastModified></Contents></ListBucketResult>",
            &blob["/bucket/".len()..]
        );
        s3.misbehave(move |request, reply| match request.method.as_str() {
            "POST" if request.earlier == 0 => Reply::new(first_answer, ""),
            "GET" if request.target.contains("list-type") && request.target.contains("blobs") => {
                Reply::new(200, listing.clone())
            }
            _ => reply,
        });
        let (_, report, message) = s3.run(&dir, "store gc s3://bucket/p", &[]);
        assert!(report.starts_with("deleted 1 blob"), "{report}{message}");
        let deletes = s3.state().log.iter().filter(|sent| sent.method == "POST").count();
        assert_eq!(deletes, 2 + usize::from(releases), "{first_answer}");
    }
}

#[test]
fn plain_http_needs_no_root_certificates() {
    let ((dir, s3), (_origin, mount)) = (published(), origin());
    let no_roots = [("SSL_CERT_FILE", "/dev/null"), ("SSL_CERT_DIR", "patch/none")];
    for line in [format!("ls {mount}"), format!("ls {FROM_S3}")] {
        let (status, _, message) = s3.run(&dir, &line, &no_roots);
        assert_eq!((status, &*message), (0, ""), "{line}");
    }
}

#[test]
fn a_steady_upload_outlasts_the_read_timeout() {
    let (dir, s3) = (Scratch::new(), Web::start());
    let mut contents = vec![0; 2 << 20];
    fastrand::Rng::with_seed(1).fill(&mut contents);
    fs::write(dir.path("patch/main.py"), &contents).unwrap();
    s3.state().upload_pause = Duration::from_millis(100);
    let line = "publish -m patch --to s3://bucket --deployment v1";
    let (status, _, messages) = s3.run(&dir, line, &[("AWS_READ_TIMEOUT", "2s")]);
    assert_eq!((status, &*messages), (0, ""));
    let state = s3.state();
    assert!(state.objects.values().any(|object| *object == contents));
    assert!(state.log.iter().all(|sent| !sent.target.contains("blobs/") || sent.earlier == 0));
}

#[test]
fn with_a_warm_cache_s3_is_not_needed() {
    let (dir, s3) = published();
    let line = format!("cat {FROM_S3} --cache-dir cache --max-retries 0 /main.py");
    assert_eq!(s3.run(&dir, &line, &[]).1, "print(1)\n");
    s3.misbehave(|_, _| Reply::new(503, ""));
    assert_eq!((s3.run(&dir, &line, &[]).1.as_str(), s3.state().log.len()), ("print(1)\n", 0));
}

#[test]
fn a_container_gets_its_credentials_with_a_token_from_a_variable() {
    let (dir, s3) = published();
    let role =
        r#"{"AccessKeyId": "role", "SecretAccessKey": "s", "Expiration": "2999-01-01T00:00:00Z"}"#;
    s3.state().objects.insert("/role".into(), role.into());
    s3.state().log.clear();
    let url = format!("{}/role", s3.url);
    let variables = [
        ("AWS_ACCESS_KEY_ID", ""),
        ("AWS_SECRET_ACCESS_KEY", ""),
        ("AWS_METADATA_ENDPOINT", s3.url.as_str()),
        ("AWS_CONTAINER_CREDENTIALS_FULL_URI", &url),
        ("AWS_CONTAINER_AUTHORIZATION_TOKEN", "token"),
    ];
    assert_eq!(s3.run(&dir, &format!("cat {FROM_S3} /main.py"), &variables).1, "print(1)\n");
    let state = s3.state();
    assert_eq!(state.log[0].headers["authorization"], "token");
    assert!(state.log[1..].iter().all(|sent| sent.headers["authorization"].contains("=role/")));
}

#[test]
fn a_proxy_is_used_unless_it_is_turned_off() {
    let ((dir, s3), (_origin, mount), proxy) = (published(), origin(), Web::start());
    for line in [format!("ls {mount}"), format!("ls {FROM_S3}")] {
        for (exceptions, is_used) in [("", true), ("*", false), ("other 127.0.0.0/8", false)] {
            proxy.misbehave(|_, _| Reply::new(403, ""));
            let (status, ..) =
                s3.run(&dir, &line, &[("http_proxy", &proxy.url), ("NO_PROXY", exceptions)]);
            assert_eq!((status != 0, !proxy.state().log.is_empty()), (is_used, is_used), "{line}");
        }
    }
}

#[test]
fn a_socks_proxy_is_used() {
    let (dir, (web, mount)) = (Scratch::new(), origin());
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let proxy = format!("socks5://{}", listener.local_addr().unwrap());
    let target = web.url["http://".len()..].to_owned();
    let relay = thread::spawn(move || {
        let (mut client, mut greeting, mut request) = (listener.accept()?.0, [0; 3], [0; 10]);
        client.read_exact(&mut greeting).and_then(|()| client.write_all(&[5, 0]))?;
        client
            .read_exact(&mut request)
            .and_then(|()| client.write_all(&[5, 0, 0, 1, 0, 0, 0, 0, 0, 0]))?;
        let mut server = TcpStream::connect(target)?;
        let (mut from, mut to) = (server.try_clone()?, client.try_clone()?);
        thread::spawn(move || io::copy(&mut from, &mut to));
        io::copy(&mut client, &mut server)
    });
    assert_eq!(web.run(&dir, &format!("ls {mount}"), &[("ALL_PROXY", &proxy)]).0, 0);
    // Had the command gone round the proxy, this would end its wait, with an error.
    TcpStream::connect(&proxy["socks5://".len()..]).ok();
    assert!(relay.join().unwrap().unwrap() > 0);
}

#[test]
fn verbose_logs_requests_retries_and_counts() {
    let (dir, (web, mount)) = (Scratch::new(), origin());
    web.misbehave(|request, reply| if request.earlier == 0 { Reply::new(503, "") } else { reply });
    let (status, _, log) =
        web.run(&dir, &format!("cat -v {mount} /3"), &[("VFS_ORIGIN_SECRET", "hunter2")]);
    let expected =
        ["GET /fs/blob: 503", "trying again", r#"blob="3""#, "vfs: requests: 4, fetched"];
    assert!(status == 0 && expected.iter().all(|part| log.contains(part)), "{log}");
    assert!(!log.contains("hunter2") && !log.contains("Bearer"), "{log}");
}

#[test]
fn a_failing_cache_gets_one_warning() {
    let (dir, (web, mount)) = (Scratch::new(), origin());
    fs::create_dir_all(dir.path("cache/items/usage")).unwrap();
    let (status, text, messages) =
        web.run(&dir, &format!("cat {mount} --cache-dir cache /1 /2 /3"), &[]);
    assert_eq!((status, &*text, messages.lines().count()), (0, "xxx", 1), "{messages}");
    assert!(messages.starts_with("vfs: warning: the cache in cache is failing"), "{messages}");
}

#[test]
fn a_cache_on_a_disk_that_is_full_from_the_start_gets_one_warning() {
    let (dir, (_web, mount)) = (Scratch::new(), origin());
    let (status, text, messages) =
        dir.run_on_full_disk(0, &format!("cat {mount} --cache-dir c /1"));
    assert_eq!((status, &*text, messages.lines().count()), (0, "x", 1), "{messages}");
}

#[test]
fn a_list_to_prefetch_is_read_however_it_was_saved() {
    let dir = Scratch::new();
    let utf16 = "\u{FEFF}/main.py\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let lists: [(Vec<u8>, _); 5] = [
        ("/gone\n\n/main.py".into(), ""),
        ("\u{FEFF} \"/main.py\" \r\n".into(), ""),
        (utf16, ""),
        (Vec::new(), ""),
        ("app/main.py\n".into(), "vfs: warning: no line of list is the guest path of a file\n"),
    ];
    for (list, warning) in lists {
        fs::write(dir.path("list"), list).unwrap();
        assert_eq!(
            dir.run("cat -m app --prefetch list /lib/a.key"),
            (0, "key".into(), warning.into())
        );
    }
    assert!(dir.run("ls -m app --prefetch missing").2.contains("cannot read the list missing"));
}

#[cfg(feature = "run")]
#[test]
fn the_files_that_a_guest_opens_are_recorded_even_if_it_fails() {
    let guest = r#"(module
        (import "wasi_snapshot_preview1" "path_open" (func $open (param i32 i32 i32 i32 i32 i64 i64 i32 i32) (result i32)))
        (memory (export "memory") 1)
        (data (i32.const 0) "app/start")
        (func (export "_start")
            (drop (call $open (i32.const 3) (i32.const 1) (i32.const 0) (i32.const 9)
                (i32.const 0) (i64.const 2) (i64.const 0) (i32.const 0) (i32.const 16)))
            unreachable))"#;
    let dir = Scratch::new();
    fs::write(dir.path("guest.wasm"), wat::parse_str(guest).unwrap()).unwrap();
    for mode in ["ro", "cow"] {
        fs::write(dir.path("reads"), "/app/lib/a.key\n/an/older/and/longer/list\n").unwrap();
        let line = format!(
            "run --no-code-cache -m app:/app:{mode} --prefetch reads --record-reads reads guest.wasm"
        );
        assert_ne!(dir.run(&line).0, 0);
        assert_eq!(fs::read_to_string(dir.path("reads")).unwrap(), "/app/main.py\n", "{mode}");
    }
    assert_eq!(dir.run("run -m app --record-reads reads mistyped.wasm").0, 1);
    assert_eq!(fs::read_to_string(dir.path("reads")).unwrap(), "/app/main.py\n");
    assert_eq!(dir.run("pack -m app -o app.tar").0, 0);
    assert_eq!(dir.run("run -m app.tar/lib --record-reads app.tar guest.wasm").0, 2);
    assert_eq!(dir.run("cat -m app.tar /lib/a.key").1, "key");
    assert!(
        dir.run("run --record-reads no/reads guest.wasm").2.contains("cannot record the reads")
    );
}
