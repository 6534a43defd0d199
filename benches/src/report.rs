//! Figures held against their targets, as Markdown or JSON.

use serde_json::{Value, json};

use crate::measure::{Figure, Traffic};

/// What a row must reach, against the side that it is compared with.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Target {
    /// Theirs divided by ours is at least this.
    Faster(f64),
    /// Ours divided by theirs is at most this.
    Within(f64),
    /// Ours is at most this, in the row's unit.
    Budget(f64),
}

/// What a line shows of a figure.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Unit {
    Nanos,
    Micros,
    Millis,
    Mebibytes,
    #[cfg(feature = "origin")]
    Requests,
    #[cfg(feature = "origin")]
    Uploads,
}

impl Unit {
    fn symbol(self) -> &'static str {
        match self {
            Self::Nanos => "ns",
            Self::Micros => "µs",
            Self::Millis => "ms",
            Self::Mebibytes => "MiB",
            #[cfg(feature = "origin")]
            Self::Requests => "requests",
            #[cfg(feature = "origin")]
            Self::Uploads => "uploads",
        }
    }

    fn of(self, figure: &Figure) -> f64 {
        match self {
            Self::Nanos => figure.seconds * 1e9,
            Self::Micros => figure.seconds * 1e6,
            Self::Millis => figure.seconds * 1e3,
            Self::Mebibytes => figure.peak_bytes as f64 / f64::from(1 << 20),
            #[cfg(feature = "origin")]
            Self::Requests => figure.traffic.unwrap_or_default().requests as f64,
            #[cfg(feature = "origin")]
            Self::Uploads => figure.traffic.unwrap_or_default().uploads as f64,
        }
    }

    fn show(self, figure: &Figure) -> String {
        let value = self.of(figure);
        let decimals = usize::from(value < 100.0) + usize::from(value < 10.0);
        format!("{value:.decimals$} {}", self.symbol())
    }
}

pub(crate) const MARKDOWN_HEADER: &str = "\
| Row | Ours | Compared with | Ratio | Target | Met | Also measured | Peak memory: ours, theirs |
|---|--:|---|--:|---|---|---|--:|";

/// One line of the table.
#[derive(Debug)]
pub(crate) struct Line<'a> {
    pub(crate) name: String,
    pub(crate) unit: Unit,
    pub(crate) target: Target,
    pub(crate) ours: &'a Figure,
    pub(crate) peer: &'a Figure,
    pub(crate) others: &'a [Figure],
}

impl Line<'_> {
    fn ratio(&self) -> f64 {
        let (ours, peer) = (self.unit.of(self.ours), self.unit.of(self.peer));
        match self.target {
            Target::Faster(_) => peer / ours,
            Target::Within(_) | Target::Budget(_) => ours / peer,
        }
    }

    fn met(&self) -> bool {
        match self.target {
            Target::Faster(least) => self.ratio() >= least,
            Target::Within(most) => self.ratio() <= most,
            Target::Budget(most) => self.unit.of(self.ours) <= most,
        }
    }

    fn goal(&self) -> String {
        match self.target {
            Target::Faster(least) => format!("{least}x faster"),
            Target::Within(most) => format!("at most {most}x"),
            Target::Budget(most) => format!("at most {most} {}", self.unit.symbol()),
        }
    }

    pub(crate) fn markdown(&self) -> String {
        let named = |figure: &Figure| format!("{}: {}", figure.name, self.unit.show(figure));
        let traffic = |figure: &Figure| {
            let Traffic { requests, bytes, .. } = figure.traffic?;
            Some(format!("{}: {requests} requests, {:.2} MB", figure.name, bytes as f64 / 1e6))
        };
        let traffic = [self.ours, self.peer].into_iter().filter_map(traffic);
        let cells = [
            format!("`{}`", self.name),
            self.unit.show(self.ours),
            named(self.peer),
            format!("{:.2}x", self.ratio()),
            self.goal(),
            if self.met() { "yes" } else { "**no**" }.to_owned(),
            self.others.iter().map(named).chain(traffic).collect::<Vec<_>>().join("; "),
            [self.ours, self.peer].map(|figure| Unit::Mebibytes.show(figure)).join(", "),
        ];
        format!("| {} |", cells.join(" | "))
    }

    pub(crate) fn json(&self) -> Value {
        let (Target::Faster(target) | Target::Within(target) | Target::Budget(target)) =
            self.target;
        let other = |figure: &Figure| json!({ "name": figure.name, "value": self.unit.of(figure) });
        json!({
            "name": self.name,
            "ours": self.unit.of(self.ours),
            "peer": self.unit.of(self.peer),
            "peer_name": self.peer.name,
            "unit": self.unit.symbol(),
            "ratio": self.ratio(),
            "target": target,
            "goal": self.goal(),
            "met": self.met(),
            "others": self.others.iter().map(other).collect::<Vec<_>>(),
            "ours_traffic": self.ours.traffic,
            "peer_traffic": self.peer.traffic,
            "ours_peak_bytes": self.ours.peak_bytes,
            "peer_peak_bytes": self.peer.peak_bytes,
        })
    }
}
