//! Sparse files, in their four forms.

use vfs_core::{ErrorKind, ReadOnlyFsExt, testing};
use vfs_tar::{Bundle, BundleOptions};

use crate::archive::{Tar, assert_says, gzip, mixed_bytes, refusal};

type Form = fn(&[(u64, u64)], u64, &[u8]) -> Tar;
pub(crate) const FORMS: [Form; 4] = [old_gnu, pax_0_0, pax_0_1, pax_1_0];

fn old_gnu(map: &[(u64, u64)], size: u64, data: &[u8]) -> Tar {
    let number = |value: u64| (1 << 95 | u128::from(value)).to_be_bytes()[4..].to_vec();
    let pairs = |map: &[(u64, u64)]| -> Vec<u8> {
        map.iter().flat_map(|&(start, len)| [number(start), number(len)].concat()).collect()
    };
    let (first, rest) = map.split_at(map.len().min(4));
    let mut tar = Tar::new().entry(b'S', "f", "").gnu().size(data.len() as u64);
    tar = tar.set(386, pairs(first)).set(482, [u8::from(!rest.is_empty())]).set(483, number(size));
    for (index, part) in rest.chunks(21).enumerate() {
        let mut record = pairs(part);
        record.resize(504, 0);
        record.push(u8::from((index + 1) * 21 < rest.len()));
        tar = tar.raw(record);
    }
    tar.raw(data)
}

fn pax_0_0(map: &[(u64, u64)], size: u64, data: &[u8]) -> Tar {
    let mut records = vec![("GNU.sparse.size", size.to_string())];
    for (start, len) in map {
        records.extend([
            ("GNU.sparse.offset", start.to_string()),
            ("GNU.sparse.numbytes", len.to_string()),
        ]);
    }
    let records: Vec<_> = records.iter().map(|(key, value)| (*key, value.as_str())).collect();
    Tar::new().pax(&records).file("f", data)
}

fn pax_0_1(map: &[(u64, u64)], size: u64, data: &[u8]) -> Tar {
    let map: Vec<_> = map.iter().map(|(start, len)| format!("{start},{len}")).collect();
    let (size, map) = (size.to_string(), map.join(","));
    let records = [("GNU.sparse.size", &*size), ("GNU.sparse.name", "f"), ("GNU.sparse.map", &map)];
    Tar::new().pax(&records).file("GNUSparseFile.1/f", data)
}

fn pax_1_0(map: &[(u64, u64)], size: u64, data: &[u8]) -> Tar {
    let lines: String = map.iter().map(|(start, len)| format!("{start}\n{len}\n")).collect();
    let stored = Tar::new().raw(format!("{}\n{lines}", map.len())).raw(data).unended();
    let stored = &stored[..stored.len() - data.len().wrapping_neg() % 512];
    let size = size.to_string();
    let records =
        [("GNU.sparse.major", "1"), ("GNU.sparse.name", "f"), ("GNU.sparse.realsize", &size)];
    Tar::new().pax(&records).file("GNUSparseFile.1/f", stored)
}

#[tokio::test]
async fn every_form_reads_back_with_its_holes() {
    let mut map: Vec<_> = (0..70).map(|index| (1024 + index * 2048, 512)).collect();
    map.push((300_000, 0));
    let (data, mut expected) = (mixed_bytes(70 * 512), vec![0; 300_000]);
    for (&(start, _), run) in map.iter().zip(data.chunks(512)) {
        expected[start as usize..][..512].copy_from_slice(run);
    }
    for form in FORMS {
        let tar = form(&map, 300_000, &data).file("z", "after").end();
        for bytes in [gzip(&tar), tar] {
            let bundle = Bundle::open(bytes).await.unwrap();
            assert!(bundle.read("f").await.unwrap() == expected);
            assert_eq!(bundle.read("z").await.unwrap(), "after");
            assert_eq!(bundle.read_dir("/").await.unwrap().len(), 2);
            testing::check(&bundle).await.assert_clean();
        }
    }
}

#[tokio::test]
async fn holes_take_no_memory_even_in_an_eager_bundle() {
    const SIZE: u64 = 1 << 50;
    for form in FORMS {
        let tar = gzip(&form(&[(SIZE - 3, 3)], SIZE, b"end").end());
        let bundle = Bundle::open(BundleOptions::from(tar).with_eager(true)).await.unwrap();
        assert_eq!(bundle.open("f").await.unwrap().read_at(SIZE - 5, 9).await.unwrap(), "\0\0end");
        assert_eq!(bundle.read("f").await.unwrap_err().kind(), ErrorKind::LimitExceeded);
    }
}

#[tokio::test]
async fn a_map_that_lies_is_damage() {
    let cases: [(&[(u64, u64)], &str); 5] = [
        (&[(10, 2), (0, 2)], "out of order"),
        (&[(0, 2), (1, 2)], "out of order"),
        (&[(98, 4)], "does not fit"),
        (&[(0, 50)], "does not fit"),
        (&[(u64::MAX, 4)], "sparse map"),
    ];
    for form in FORMS {
        for (map, text) in cases {
            assert_says(&refusal(form(map, 100, b"abcd").end()).await, ErrorKind::Corrupt, text);
        }
    }
}

#[tokio::test]
async fn a_huge_count_of_extents_allocates_nothing() {
    let records = [("GNU.sparse.major", "1"), ("GNU.sparse.realsize", "9")];
    let tar =
        Tar::new().pax(&records).file("f", format!("{:\0<512}", "9999999999999999999\n0\n1\n"));
    assert_says(&refusal(tar.end()).await, ErrorKind::Corrupt, "a sparse map is malformed");
}
