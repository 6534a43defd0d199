//! The test kit: a checker for backends, and doubles for the code that uses them.
//!
//! - [`check`] holds any backend to the contract of [`ReadOnlyFs`](crate::ReadOnlyFs), and
//!   [`backend_tests!`](crate::backend_tests) turns it into named tests.
//! - [`check_writes`] does the same for [`WritableFs`](crate::WritableFs).
//! - [`compare`] tells two trees apart, and [`sample_tree`] is one with a bit of everything.
//! - [`Faulty`] fails, delays, hangs or cuts short chosen calls,
//!   and [`Recorder`] notes every call.

mod checker;
mod compare;
mod faulty;
mod intercept;
mod intercept_writes;
mod recorder;
mod report;
mod sample;

pub use checker::{Aspect, check, check_aspect, check_writes};
pub use compare::compare;
pub use faulty::{Fault, Faulty, Gate};
pub use intercept::Operation;
pub use recorder::Recorder;
pub use report::{Finding, Report};
pub use sample::sample_tree;

pub use crate::backend_tests;
