//! Sizes, counts, times and paths as people type them, for clap's `value_parser`.

use std::env;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use chrono::{DateTime, NaiveDate, NaiveDateTime};
use clap::builder::{PathBufValueParser, TypedValueParser};
use parse_size::{ByteSuffix, Config, Error};

/// As good as for ever, and still safe to add to a clock.
const LONGEST: Duration = Duration::from_secs(100 * 365 * 24 * 3600);

type Parsed<T> = Result<T, &'static str>;

/// A SIZE. As in GNU's tools, `k` and `KiB` are 1024 bytes, and `kB` is 1000.
pub(crate) fn size<T: TryFrom<u64>>(text: &str) -> Parsed<T> {
    let text = text.trim().to_ascii_lowercase();
    let text = text.strip_suffix("bytes").or(text.strip_suffix("byte")).unwrap_or(&text);
    let config = if text.ends_with('b') { Config::new() } else { Config::new().with_binary() };
    number(&config, text, "expected bytes, or a number with a unit, such as 4k, 512MB or 1.5GiB")
}

/// An N, such as `66000`, `66,000` or `66k`.
pub(crate) fn count<T: TryFrom<u64>>(text: &str) -> Parsed<T> {
    let config = Config::new().with_byte_suffix(ByteSuffix::Deny);
    number(
        &config,
        &text.trim().to_ascii_lowercase(),
        "expected a whole number, such as 500 or 70k",
    )
}

/// A TIME. A bare number is seconds.
pub(crate) fn time(text: &str) -> Parsed<Duration> {
    // In lowercase, `5M` is minutes and not months.
    let mut text = with_leading_digit(&text.trim().to_lowercase());
    if text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.') {
        text.push('s');
    }
    match humantime::parse_duration(&text) {
        Ok(time) => Ok(time.min(LONGEST)),
        Err(humantime::DurationError::NumberOverflow) => Err("it is too large or too exact"),
        Err(_) => Err("expected seconds, or a number with a unit, such as 500ms, 30s, 5m or 24h"),
    }
}

/// A DATE: seconds since 1970, or a date as ISO 8601 and git write it, in UTC unless it has a zone.
pub(crate) fn date(text: &str) -> Parsed<SystemTime> {
    let text = text.trim();
    if text.len() == 8
        && ("1970".."2107").contains(&text)
        && NaiveDate::parse_from_str(text, "%Y%m%d").is_ok()
    {
        return Err("it could be a date or seconds; write it as 2024-05-01, or as @20240501");
    }
    let in_utc = || {
        let day = || text.parse::<NaiveDate>().ok()?.and_hms_opt(0, 0, 0);
        text.replace(' ', "T").parse::<NaiveDateTime>().ok().or_else(day)
    };
    let seconds = (text.trim_start_matches('@').parse().ok())
        .or_else(|| Some(text.parse::<DateTime<chrono::Utc>>().ok()?.timestamp()))
        .or_else(|| Some(in_utc()?.and_utc().timestamp()))
        .ok_or(
            "expected seconds since 1970, or a date such as 2024-05-01 or 2024-05-01T12:00:00Z",
        )?;
    let seconds = u32::try_from(seconds).map_err(|_| "it must lie between 1970 and 2106")?;
    Ok(UNIX_EPOCH + Duration::from_secs(seconds.into()))
}

/// A path on the host, which is not empty.
pub(crate) fn path() -> impl TypedValueParser<Value = PathBuf> {
    PathBufValueParser::new().map(|path| with_home(path.as_os_str()))
}

/// Expands a leading `~`, which shells leave as it is in quotes and in `--flag=~/path`. Where a file
/// has that very name, it is meant.
pub(crate) fn with_home(path: &OsStr) -> PathBuf {
    let home = || env::home_dir().filter(|_| Path::new("~").symlink_metadata().is_err());
    let rest = path.to_str().and_then(|path| path.strip_prefix('~'));
    match rest.filter(|rest| rest.is_empty() || rest.starts_with(['/', ':'])).zip(home()) {
        Some((rest, mut home)) => {
            home.as_mut_os_string().push(rest);
            home
        }
        None => path.into(),
    }
}

/// Makes `parse` refuse zero, for a flag with which that could mean nothing.
pub(crate) fn positive<T: Default + PartialEq>(
    parse: fn(&str) -> Parsed<T>,
) -> impl Fn(&str) -> Parsed<T> + Clone {
    move |text| match parse(text)? {
        zero if zero == T::default() => Err("it must be more than zero"),
        value => Ok(value),
    }
}

fn number<T: TryFrom<u64>>(config: &Config, text: &str, expected: &'static str) -> Parsed<T> {
    let text = with_leading_digit(text);
    // `1,5G` may mean one and a half, so a comma only ever stands before three digits.
    let commas_group_thousands = (text.split(',').skip(1))
        .all(|group| group.bytes().take_while(u8::is_ascii_digit).count() == 3);
    // The parser would round `1.5`, and take the `i` of `1i` for a unit.
    let has_prefix = text.contains(['k', 'm', 'g', 't', 'p', 'e']);
    if !commas_group_thousands || (!has_prefix && text.contains(['.', 'i'])) {
        return Err(expected);
    }
    match config.parse_size(text.replace(',', "")).map(T::try_from) {
        Ok(Ok(number)) => Ok(number),
        Ok(Err(_)) | Err(Error::PosOverflow) => Err("it is too large"),
        Err(_) => Err(expected),
    }
}

/// `5` for `+5`, and `0.5` for `.5`.
fn with_leading_digit(text: &str) -> String {
    match text.strip_prefix('+').unwrap_or(text) {
        text if matches!(text.as_bytes(), [b'.', b'0'..=b'9', ..]) => format!("0{text}"),
        text => text.into(),
    }
}
