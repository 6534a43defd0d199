//! The `Range` request header, by RFC 9110, section 14.

use std::ops::Range;

/// What a `Range` header asks of a body of known size.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum Selection {
    /// The header is to be ignored: 200.
    Whole,
    /// These bytes, of which there is at least one: 206.
    Part(Range<u64>),
    /// No byte that exists: 416.
    Unsatisfiable,
}

/// A server may ignore a header that is malformed, or that asks for several parts. This one does,
/// so a reply is never longer than the body.
pub(super) fn select(header: &str, size: u64) -> Selection {
    let Some(specs) = parse(header) else { return Selection::Whole };
    let mut parts = specs.iter().filter_map(|spec| spec.within(size));
    match (parts.next(), parts.next()) {
        (None, _) => Selection::Unsatisfiable,
        // A suffix of an empty body is satisfiable, yet `Content-Range` has no way to say so.
        (Some(part), None) if !part.is_empty() => Selection::Part(part),
        _ => Selection::Whole,
    }
}

fn parse(header: &str) -> Option<Vec<Spec>> {
    let (unit, set) = header.split_once('=')?;
    let specs = set.split(',').map(str::trim).filter(|spec| !spec.is_empty()).map(Spec::parse);
    let specs: Vec<_> = specs.collect::<Option<_>>()?;
    (unit.eq_ignore_ascii_case("bytes") && !specs.is_empty()).then_some(specs)
}

enum Spec {
    Span { first: u64, last: u64 },
    Suffix(u64),
}

impl Spec {
    fn parse(spec: &str) -> Option<Self> {
        let (first, last) = match spec.split_once('-')? {
            ("", length) => return number(length).map(Self::Suffix),
            (first, "") => (number(first)?, u64::MAX),
            (first, last) => (number(first)?, number(last)?),
        };
        (first <= last).then_some(Self::Span { first, last })
    }

    fn within(&self, size: u64) -> Option<Range<u64>> {
        match *self {
            Self::Span { first, last } => (first < size).then(|| first..last.min(size - 1) + 1),
            Self::Suffix(length) => (length > 0).then(|| size.saturating_sub(length)..size),
        }
    }
}

/// A numeral may have any length, and one too long for 64 bits is past every end.
fn number(digits: &str) -> Option<u64> {
    let is_numeral = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    is_numeral.then(|| digits.parse().unwrap_or(u64::MAX))
}

#[cfg(test)]
mod tests {
    use super::Selection::{Part, Unsatisfiable, Whole};
    use super::*;

    #[test]
    fn a_header_selects_what_the_specification_says() {
        let cases = [
            ("bytes=0-0", 10, Part(0..1)),
            ("bytes=2-5", 10, Part(2..6)),
            ("bytes=2-", 10, Part(2..10)),
            ("bytes=9-500", 10, Part(9..10)),
            ("bytes=-3", 10, Part(7..10)),
            ("bytes=-500", 10, Part(0..10)),
            ("BYTES=1-1", 10, Part(1..2)),
            ("bytes=, 1-2 ,", 10, Part(1..3)),
            ("bytes=50-60,1-2", 10, Part(1..3)),
            ("bytes=1-99999999999999999999999", 10, Part(1..10)),
            ("bytes=-99999999999999999999999", 10, Part(0..10)),
            ("bytes=10-", 10, Unsatisfiable),
            ("bytes=10-20,30-", 10, Unsatisfiable),
            ("bytes=-0", 10, Unsatisfiable),
            ("bytes=99999999999999999999999-", 10, Unsatisfiable),
            ("bytes=0-", 0, Unsatisfiable),
            ("bytes=-1", 0, Whole),
            ("bytes=0-1,4-5", 10, Whole),
            ("bytes=5-2", 10, Whole),
            ("bytes=+1-2", 10, Whole),
            ("bytes=1-2-3", 10, Whole),
            ("bytes=-", 10, Whole),
            ("bytes=", 10, Whole),
            ("lines=1-2", 10, Whole),
            ("", 10, Whole),
        ];
        for (header, size, expected) in cases {
            assert_eq!(select(header, size), expected, "{header:?} of {size} bytes");
        }
    }
}
