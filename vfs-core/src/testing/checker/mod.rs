//! Holding a backend to its contract.

mod absence;
mod listings;
mod reads;
mod stats;
mod writes;

pub use self::writes::check_writes;
use super::Report;
use crate::{ErrorKind, GuestPath, Metadata, ReadOnlyFs, RelPath, Result};

/// One side of the contract.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Aspect {
    /// Directories list valid names, once each and the same each time, and nothing else can be
    /// listed.
    Listings,
    /// A stat, a probe and a listing agree, and only hard links share an id.
    Stats,
    /// Whole, partial and streamed reads agree with each other and with the size, and only files
    /// open.
    Reads,
    /// No method follows a link, or calls a path through one a true miss.
    Links,
    /// What is not listed is absent for every method.
    Misses,
}

/// Visits everything that `fs` lists, compares its answers with each other and with the contract of
/// [`ReadOnlyFs`], and reports every fault.
///
/// It cannot know what the tree should hold: [`compare`](super::compare()) does that. Of a file
/// over 8 MiB it reads the first and the last 4 MiB. The tree must not change meanwhile.
pub async fn check(fs: &(impl ReadOnlyFs + ?Sized)) -> Report {
    run(&fs, &[Aspect::Listings, Aspect::Stats, Aspect::Reads, Aspect::Links, Aspect::Misses]).await
}

/// Like [`check`], for one side of the contract. What stops the visit itself is always reported.
pub async fn check_aspect(fs: &(impl ReadOnlyFs + ?Sized), aspect: Aspect) -> Report {
    run(&fs, &[aspect]).await
}

/// Makes a module of tests, one for each [`Aspect`](crate::testing::Aspect) of the contract.
///
/// The expression makes the backend, and may use `.await`. Where the backend needs something kept
/// alive, such as a temporary folder, write `keep` and give a pair of the two. The tests need tokio
/// with its features `macros` and `rt`.
///
/// ```no_run
/// vfs_core::backend_tests!(in_memory, vfs_core::testing::sample_tree());
/// vfs_core::backend_tests!(with_a_guard, keep (vfs_core::testing::sample_tree(), "a guard"));
/// ```
#[macro_export]
macro_rules! backend_tests {
    ($module:ident, keep $setup:expr $(,)?) => {
        mod $module {
            #[allow(unused_imports)]
            use super::*;

            $crate::backend_tests!(@test $setup, listings_are_valid_and_stable, Listings);
            $crate::backend_tests!(@test $setup, stats_agree_with_listings, Stats);
            $crate::backend_tests!(@test $setup, reads_agree_with_each_other, Reads);
            $crate::backend_tests!(@test $setup, links_are_never_followed, Links);
            $crate::backend_tests!(@test $setup, unlisted_names_are_absent, Misses);
        }
    };
    ($module:ident, $backend:expr $(,)?) => {
        $crate::backend_tests!($module, keep ($backend, ()));
    };
    (@test $setup:expr, $name:ident, $aspect:ident) => {
        #[::tokio::test]
        async fn $name() {
            let (backend, _kept) = $setup;
            $crate::testing::check_aspect(&backend, $crate::testing::Aspect::$aspect).await.assert_clean();
        }
    };
}

async fn run(fs: &dyn ReadOnlyFs, aspects: &[Aspect]) -> Report {
    let mut checker = Checker { fs, report: Report::default() };
    let nodes = checker.visit().await;
    for aspect in aspects {
        if *aspect == Aspect::Stats {
            checker.check_ids(&nodes).await;
        }
        for node in &nodes {
            match aspect {
                Aspect::Listings => checker.check_listing(node).await,
                Aspect::Stats => checker.check_stat(node).await,
                Aspect::Reads => checker.check_reads(node).await,
                Aspect::Links => checker.check_link(node).await,
                Aspect::Misses => checker.check_misses(node).await,
            }
        }
    }
    checker.report
}

/// A node, as its directory listed it.
struct Node {
    path: GuestPath,
    metadata: Metadata,
}

struct Checker<'a> {
    fs: &'a dyn ReadOnlyFs,
    report: Report,
}

impl Checker<'_> {
    fn must_succeed<T>(&mut self, path: &RelPath, call: &str, outcome: Result<T>) -> Option<T> {
        outcome.map_err(|error| self.report.add(path, format!("{call} fails: {error:#}"))).ok()
    }

    fn must_fail<T>(
        &mut self,
        path: &RelPath,
        call: &str,
        outcome: Result<T>,
        fits: impl Fn(ErrorKind) -> bool,
    ) {
        match outcome {
            Err(error) if fits(error.kind()) => {}
            Err(error) => {
                self.report.add(path, format!("{call} fails with the wrong kind: {error:?}"))
            }
            Ok(_) => self.report.add(path, format!("{call} succeeds, and must not")),
        }
    }
}
