//! The forms that the archive as a whole comes in.

use std::sync::{Arc, Mutex};

use vfs_core::{Bytes, File, ReadAt, ReadOnlyFsExt, Result, async_trait, testing};
use vfs_zip::Zip;

use crate::archive::{
    Entry, deferred_and_eager, deflated, extra, outline, patchy, stored, warnings, zip, zip64,
};

fn with_comment(mut zip: Vec<u8>, comment: &[u8]) -> Vec<u8> {
    zip.truncate(zip.len() - 2);
    [&zip[..], &(comment.len() as u16).to_le_bytes(), comment].concat()
}

#[tokio::test]
async fn every_shape_of_archive_mounts() {
    let plain = [stored("a", "1"), deflated("d/e/b", "2")];
    let each = |change: fn(Entry) -> Entry| zip(&plain.clone().map(change));
    let (stub, whole) = (b"#!/usr/bin/env python3\n".to_vec(), zip(&plain));
    let (front, end) = whole.split_at(whole.len() - 22);
    let cases = [
        ("plain", whole.clone(), ""),
        ("zip64", zip64(&plain), ""),
        ("descriptors", each(|entry| Entry { flags: 8, ..entry }), ""),
        ("junk between", each(|entry| Entry { junk: vec![9; 500], ..entry }), ""),
        ("aligned", each(|entry| Entry { local_extra: extra(0xd935, &[0; 4000]), ..entry }), ""),
        ("stub", [stub.clone(), whole.clone()].concat(), ""),
        ("stub before zip64", [stub, zip64(&plain)].concat(), ""),
        ("junk before the end record", [front, b"junk", end].concat(), ""),
        ("longest comment", with_comment(whole.clone(), &[b'c'; 65_535]), ""),
        ("end record in the comment", with_comment(whole.clone(), &zip(&[])), ""),
        ("junk after", [whole.clone(), b"PK\x05\x06".to_vec()].concat(), "data follows the zip"),
        ("much junk after", [whole.clone(), vec![0; 200_000]].concat(), "data follows the zip"),
        ("odd stub", [vec![0; 512], whole.clone()].concat(), "other data comes before"),
        ("joined", [zip(&[stored("x", "")]), whole.clone()].concat(), "another zip comes before"),
    ];
    for (shape, bytes, warning) in cases {
        for options in deferred_and_eager(bytes) {
            let zip = Zip::open(options).await.unwrap_or_else(|error| panic!("{shape}: {error}"));
            assert_eq!(outline(&zip).await.unwrap(), "a=1 d/ d/e/ d/e/b=2", "{shape}");
            assert!(warnings(&zip).contains(warning), "{shape}");
            assert_eq!(zip.warnings().is_empty(), warning.is_empty(), "{shape}");
            testing::check(&zip).await.assert_clean();
        }
    }
}

#[tokio::test]
async fn an_empty_zip_is_an_empty_tree() {
    for bytes in [zip(&[]), zip64(&[])] {
        assert_eq!(outline(&Zip::open(bytes).await.unwrap()).await.unwrap(), "");
    }
}

#[tokio::test]
async fn a_count_that_has_wrapped_loses_no_entry() {
    let entries: Vec<_> = (0..65_540).map(|index| stored(index.to_string(), "")).collect();
    assert_eq!(Zip::open(zip(&entries)).await.unwrap().read_dir("/").await.unwrap().len(), 65_540);
}

struct Counting(Bytes, Arc<Mutex<Vec<usize>>>);

#[async_trait]
impl ReadAt for Counting {
    async fn read_at(&self, offset: u64, len: usize) -> Result<Bytes> {
        self.1.lock().unwrap().push(len);
        Ok(self.0.slice(offset as usize..offset as usize + len))
    }
}

#[tokio::test]
async fn a_foreign_file_opens_in_three_reads_and_gives_a_small_entry_in_one_more() {
    let mut entries: Vec<_> = (0..4000).map(|index| stored(format!("dir/{index}"), "1")).collect();
    entries.insert(2000, stored("large", patchy(2 << 20)));
    let (bytes, reads) = (Bytes::from(zip(&entries)), Arc::<Mutex<Vec<usize>>>::default());
    let zip =
        Zip::open(File::new(bytes.len() as u64, Counting(bytes, reads.clone()))).await.unwrap();
    assert_eq!(zip.read("dir/2500").await.unwrap(), "1");
    let reads = reads.lock().unwrap();
    assert!(reads.len() == 4 && reads.iter().sum::<usize>() < 400_000, "{reads:?}");
}
