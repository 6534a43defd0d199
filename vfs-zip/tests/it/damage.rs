//! Zips that are cut, damaged or greedy.

use vfs_core::ErrorKind::{Corrupt, LimitExceeded, Unsupported};
use vfs_core::ReadOnlyFsExt;
use vfs_zip::{BundleOptions, Zip};

use crate::archive::{
    Entry, assert_says, deferred_and_eager, deflated, extra, outline, patchy, stored, symlink, zip,
    zip64,
};
use crate::methods::{METHODS, compressed};

#[tokio::test]
async fn a_wrong_crc_or_size_fails_before_any_byte_is_handed_out() {
    for (method, len) in METHODS.iter().flat_map(|method| [(method, 1000), (method, 300_000)]) {
        let right = compressed(method, "f", &patchy(len));
        let cases = [
            (Entry { crc: right.crc ^ 1, ..right.clone() }, "the entry f has a wrong CRC"),
            (Entry { size: right.size + 1, ..right.clone() }, "does not have its stated size"),
            (Entry { size: right.size - 1, ..right.clone() }, "does not have its stated size"),
            (Entry { size: 0, ..right.clone() }, "size"),
        ];
        for (entry, problem) in cases {
            for options in deferred_and_eager(zip(&[entry])) {
                let first_byte =
                    async { Zip::open(options).await?.open("f").await?.read_at(0, 1).await };
                assert_says(first_byte.await, Corrupt, problem);
            }
        }
    }
}

#[tokio::test]
async fn a_huge_stored_entry_with_a_wrong_crc_fails_at_the_end_of_a_reading() {
    let entry = Entry { crc: 1, ..stored("f", vec![7; 17 << 20]) };
    let zip = Zip::open(zip(&[entry])).await.unwrap();
    assert_says(zip.read("f").await, Corrupt, "wrong CRC");
    let file = zip.open("f").await.unwrap();
    file.read_at(0, 9 << 20).await.unwrap();
    assert_says(file.read_at(8 << 20, 9 << 20).await, Corrupt, "wrong CRC");
}

#[tokio::test]
async fn entries_that_overlap_or_have_two_names_are_refused() {
    let (a, b) = (stored("a", "first"), stored("b", "second"));
    let mut swollen = zip(&[Entry { local_extra: extra(7, b""), ..a.clone() }, b.clone()]);
    swollen[28] += 1;
    let cases = [
        (zip(&[a.clone(), Entry { offset: Some(0), ..b.clone() }]), "the entries a and b overlap"),
        (zip(&[a.clone(), Entry { offset: Some(33), ..b.clone() }]), "the entries a and b overlap"),
        (zip(&[Entry { offset: Some(9), ..a.clone() }]), "overlaps the zip's directory"),
        (zip64(&[Entry { offset: Some(u64::MAX - 1), ..a.clone() }]), "or lies beyond it"),
        (swollen, "the entry a overlaps what follows it"),
        (zip(&[Entry { local_name: b"z".to_vec(), ..a.clone() }]), "the local name z differs"),
        (zip(&[Entry { local_name: b"ab".to_vec(), ..a.clone() }]), "differs"),
    ];
    for (bytes, problem) in cases {
        assert_says(Zip::open(bytes).await, Corrupt, problem);
    }

    // Far from the end, a local header is first looked at when its entry is read.
    let [deferred, eager] = deferred_and_eager(zip(&[
        Entry { local_name: b"z".to_vec(), ..a },
        stored("b", [0; 100_000]),
    ]));
    assert_says(
        Zip::open(deferred).await.unwrap().read("a").await,
        Corrupt,
        "the local name z differs",
    );
    assert_says(Zip::open(eager).await, Corrupt, "the local name z differs");
}

#[tokio::test]
async fn a_zip_that_is_cut_anywhere_says_so_even_if_it_holds_a_whole_one() {
    let inner = zip(&[stored("inner", "1")]);
    let whole = zip(&[stored("a.zip", &inner), deflated("b", "2")]);
    for len in (4..whole.len()).filter(|&len| len != 35 + inner.len()) {
        assert_says(Zip::open(whole[..len].to_vec()).await, Corrupt, "cut short");
    }
    assert_says(Zip::open(b"<html>").await, Corrupt, "not a zip archive");
}

#[tokio::test]
async fn no_flipped_bit_gives_wrong_contents() {
    let entries = [stored("a", "first"), deflated("b", "second"), symlink("l", "third")];
    for whole in [zip(&entries), zip64(&entries)] {
        for (at, bit) in (0..whole.len()).flat_map(|at| [(at, 1), (at, 0x80)]) {
            let mut bytes = whole.clone();
            bytes[at] ^= bit;
            if let Ok(outline) = async { outline(&Zip::open(bytes).await?).await }.await {
                // Nothing in a zip protects the mode, which says what is a link.
                assert_eq!(outline.replace("->", "="), "a=first b=second l=third", "byte {at}");
            }
        }
    }
}

#[tokio::test]
async fn one_part_of_a_split_zip_is_called_that() {
    let mut bytes = zip(&[stored("a", "1")]);
    let disk = bytes.len() - 18;
    bytes[disk] = 2;
    assert_says(Zip::open(bytes).await, Unsupported, "split zip");
}

#[tokio::test]
async fn each_limit_holds_and_is_carried_by_its_error() {
    let options =
        BundleOptions::from(zip(&[deflated("d/file", [0; 5000]), symlink("l", "a-target")]));
    let bomb = zip64(&[Entry { size: 1 << 50, ..deflated("f", "") }]);
    let cases = [
        (options.clone().with_max_nodes(3), "max_nodes"),
        (options.clone().with_max_path_len(7), "max_path_len"),
        (options.clone().with_max_index_size(90), "max_index_size"),
        (options.with_max_expanded_size(5000), "max_expanded_size"),
        (bomb.into(), "max_expanded_size"),
    ];
    for (options, name) in cases {
        let error = assert_says(Zip::open(options).await, LimitExceeded, "over the limit");
        assert_eq!(error.limit().unwrap().name(), name);
    }
}

#[tokio::test]
async fn a_size_that_is_only_claimed_takes_no_memory() {
    for options in deferred_and_eager(zip64(&[Entry { size: 15 << 30, ..deflated("f", "short") }]))
    {
        let read = async { Zip::open(options).await?.open("f").await?.read_at(0, 1).await };
        assert_says(read.await, Corrupt, "does not have its stated size");
    }
}

#[cfg(feature = "xz")]
#[tokio::test]
async fn a_decoder_window_is_limited() {
    let entry =
        Entry { method: 95, data: liblzma::encode_all(&b"1"[..], 3).unwrap(), ..stored("f", "1") };
    let zip =
        Zip::open(BundleOptions::from(zip(&[entry])).with_max_window_size(1 << 20)).await.unwrap();
    assert_says(zip.read("f").await, LimitExceeded, "decoder window");
}

#[tokio::test]
async fn a_damaged_zip_never_passes_for_an_empty_one() {
    let mut zeroed = zip(&[stored("a", "1")]);
    let fields = zeroed.len() - 18;
    zeroed[fields..].fill(0);
    let cut = zip(&[stored("empty.zip", zip(&[]))])[..70].to_vec();
    for bytes in [zeroed, cut] {
        assert_says(Zip::open(bytes).await, Corrupt, "leads to no directory");
    }
}
