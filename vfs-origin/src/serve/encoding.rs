//! The `Accept-Encoding` request header, by RFC 9110, section 12.5.3.

use axum::http::HeaderMap;
use axum::http::header::ACCEPT_ENCODING;

/// A client that sends no such header is not taken at the RFC's word that anything will do.
pub(super) fn accepts_gzip(headers: &HeaderMap) -> bool {
    let lists = headers.get_all(ACCEPT_ENCODING).into_iter().filter_map(|list| list.to_str().ok());
    let codings: Vec<_> = lists.flat_map(|list| list.split(',')).map(weighted).collect();
    let weight = |name: &str| {
        codings.iter().find(|(coding, _)| coding.eq_ignore_ascii_case(name)).map(|found| found.1)
    };
    ["gzip", "x-gzip", "*"].into_iter().find_map(weight).is_some_and(|weight| weight > 0.0)
}

fn weighted(member: &str) -> (&str, f32) {
    let (coding, parameter) = member.split_once(';').unwrap_or((member, ""));
    let weight = parameter.split_once('=').and_then(|(_, weight)| weight.trim().parse().ok());
    (coding.trim(), weight.unwrap_or(1.0))
}
