//! The limit that an error ran into.

use std::fmt;
use std::time::Duration;

use super::{Error, ErrorKind, Result};

/// A limit that the caller can raise, as [`Error::limit`] reports it. It displays as its value in
/// readable units, such as `128 MiB`, `65,536 entries` or `15s`.
///
/// ```
/// use vfs_core::Limit;
///
/// let error = Limit::bytes("max_blob_size", 4 << 30).check("the file", 5 << 30).unwrap_err();
/// assert_eq!(error.to_string(), "the file is over the limit of 4 GiB");
///
/// let limit = error.limit().unwrap();
/// assert_eq!((limit.name(), limit.needed().unwrap().max()), ("max_blob_size", 5 << 30));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limit {
    name: &'static str,
    unit: Unit,
    max: u64,
    needed: Option<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Unit {
    Bytes,
    Milliseconds,
    Items(&'static str),
}

impl Limit {
    /// A limit on a size. See [`name`](Self::name).
    pub const fn bytes(name: &'static str, max: u64) -> Self {
        Self { name, unit: Unit::Bytes, max, needed: None }
    }

    /// A limit on a number of `items`, which is a plural such as `entries`.
    pub const fn count(name: &'static str, max: u64, items: &'static str) -> Self {
        Self { name, unit: Unit::Items(items), max, needed: None }
    }

    /// A limit on a time.
    pub fn time(name: &'static str, max: Duration) -> Self {
        let max = max.as_millis().try_into().unwrap_or(u64::MAX);
        Self { name, unit: Unit::Milliseconds, max, needed: None }
    }

    /// The same limit with another value.
    #[must_use]
    pub const fn with_max(self, max: u64) -> Self {
        Self { max, ..self }
    }

    /// Records the value that would have been enough.
    #[must_use]
    pub const fn with_needed(self, needed: u64) -> Self {
        Self { needed: Some(needed), ..self }
    }

    /// The option that sets the limit, without its `with_`: `max_nodes` for `with_max_nodes`.
    pub const fn name(&self) -> &'static str {
        self.name
    }

    /// The most that is allowed, in bytes, items or milliseconds.
    pub const fn max(&self) -> u64 {
        self.max
    }

    /// This limit as it would have to be, where that is known.
    pub fn needed(&self) -> Option<Self> {
        self.needed.map(|max| Self { max, needed: None, ..*self })
    }

    /// Refuses `what` if it takes an `amount` that is over the limit.
    #[inline]
    pub fn check(self, what: impl fmt::Display, amount: u64) -> Result<()> {
        if amount <= self.max { Ok(()) } else { Err(self.with_needed(amount).exceeded(what)) }
    }

    /// The [`LimitExceeded`](ErrorKind::LimitExceeded) that says `what` is over the limit. For
    /// another kind or other words, see [`Error::with_limit`].
    #[cold]
    pub fn exceeded(self, what: impl fmt::Display) -> Error {
        Error::new(ErrorKind::LimitExceeded, format!("{what} is over the limit of {self}"))
            .with_limit(self)
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.unit {
            Unit::Bytes => write_size(f, self.max),
            Unit::Milliseconds => write_time(f, self.max),
            Unit::Items(items) => write!(f, "{} {items}", Grouped(self.max)),
        }
    }
}

/// A size that no unit divides is rounded up, so that a needed one is enough as it is shown.
fn write_size(f: &mut fmt::Formatter<'_>, bytes: u64) -> fmt::Result {
    if bytes < 10_000 {
        return write!(f, "{bytes} byte{}", if bytes == 1 { "" } else { "s" });
    }
    let largest = |base: u64| {
        let power = bytes.ilog(base);
        (base.pow(power), char::from(b" KMGTPE"[power as usize]))
    };
    match (largest(1024), largest(1000)) {
        ((unit, prefix), _) if bytes.is_multiple_of(unit) => {
            write!(f, "{} {prefix}iB", bytes / unit)
        }
        (_, (unit, prefix)) if bytes.is_multiple_of(unit) => {
            write!(f, "{} {prefix}B", bytes / unit)
        }
        ((unit, prefix), _) => {
            let hundredths = (u128::from(bytes) * 100).div_ceil(unit.into());
            write!(f, "{} {prefix}iB", hundredths as f64 / 100.0)
        }
    }
}

fn write_time(f: &mut fmt::Formatter<'_>, milliseconds: u64) -> fmt::Result {
    let (unit, symbol) = [(3_600_000, "h"), (60_000, "m"), (1000, "s")]
        .into_iter()
        .find(|&(unit, _)| milliseconds >= unit && milliseconds.is_multiple_of(unit))
        .unwrap_or((1, "ms"));
    write!(f, "{}{symbol}", milliseconds / unit)
}

/// A number with commas between its thousands.
struct Grouped(u64);

impl fmt::Display for Grouped {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            small @ ..1000 => write!(f, "{small}"),
            large => write!(f, "{},{:03}", Self(large / 1000), large % 1000),
        }
    }
}
