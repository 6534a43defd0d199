//! A record's checksum: the last member of its first line, over the record without that member.
//!
//! Nothing else vouches for a record, and one wrong digit in it would have the blob that it meant
//! collected. The first publishers wrote none, and readers that do not know it pass it over.

use sha2::{Digest, Sha256};

const START: &[u8] = br#","seal":""#;
const END: &[u8] = b"}\n";
/// The name, the digits and the closing quote.
const LEN: usize = START.len() + 64 + 1;

/// Joins `head`, a JSON object on one line, and `body`.
pub(crate) fn apply(head: &[u8], body: &[u8]) -> Vec<u8> {
    let members = head.strip_suffix(END).expect("a head is an object and a newline");
    [members, START, digest(members, body).as_bytes(), b"\"", END, body].concat()
}

pub(crate) fn is_broken(head: &[u8], body: &[u8]) -> bool {
    let seal = || {
        let (members, seal) = head.strip_suffix(END)?.split_last_chunk::<LEN>()?;
        Some((members, seal.strip_prefix(START)?.strip_suffix(b"\"")?))
    };
    seal().is_some_and(|(members, seal)| digest(members, body).as_bytes() != seal)
}

fn digest(members: &[u8], body: &[u8]) -> String {
    hex::encode(Sha256::new().chain_update(members).chain_update(END).chain_update(body).finalize())
}
