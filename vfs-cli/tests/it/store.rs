//! `store ls`, `rm`, `gc` and `verify`.

use std::fs;

use serde_json::{Value, json};

use crate::scratch::Scratch;

#[test]
fn a_deployment_is_listed_retired_and_collected() {
    let scratch = Scratch::new();
    scratch.run("publish -m patch --to store --deployment v2");
    scratch.run("publish -m app --to store --deployment v1");
    let rows = scratch.rows("store ls --json store");
    let shown = rows.iter().map(|row| json!([row["id"], row["files"], row["size"]]));
    assert_eq!(Value::from_iter(shown), json!([["v1", 2, 12], ["v2", 1, 7]]));
    assert!(scratch.run("store ls store").1.ends_with("Z       1 file         7 B v2\n"));

    let cases = [
        ("rm store typo v1", 1, "retired \"v1\"\n"),
        ("rm store v1", 0, "already retired \"v1\"\n"),
        ("gc store", 0, "deleted 0 blobs and 0 leftovers (0 B); spared 2 blobs"),
        ("gc store --grace 0 --dry-run", 0, "would delete 2 blobs and 0 leftovers (12 B)\n"),
        ("gc store --grace 0", 0, "deleted 2 blobs and 0 leftovers (12 B)\n"),
        ("verify store", 0, "verified 1 deployment and 1 blob (7 B)\n"),
        ("gc store --grace soon", 2, ""),
        ("rm store", 2, ""),
        ("verify app", 1, ""),
        ("ls typo", 1, ""),
    ];
    for (line, expected, start) in cases {
        let (status, report, message) = scratch.run(&format!("store {line}"));
        assert!(status == expected && report.starts_with(start), "{line}: {report}{message}");
        assert_eq!(message.is_empty(), status == 0, "{line}");
    }
}

#[test]
fn damage_is_named_set_aside_and_mended() {
    let scratch = Scratch::new();
    let publish = "publish -m patch --to store --deployment v1";
    scratch.run(publish);
    let first = |path| fs::read_dir(path).unwrap().next().unwrap().unwrap().path();
    fs::write(first(first(scratch.path("store/blobs"))), "rotten!").unwrap();
    for (line, fault) in
        [("", "digest\n"), ("--repair", "it is now damaged/"), ("", "is missing\n")]
    {
        let (status, report, _) = scratch.run(&format!("store verify store {line}"));
        assert!(status == 1 && report.contains(fault), "{report}");
        assert!(report.ends_with("  deployment \"v1\": /main.py\n"), "{report}");
    }
    scratch.run(publish);
    assert_eq!(scratch.run("store verify store").0, 0);
}
