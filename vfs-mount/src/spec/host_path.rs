//! What a host path in a mount's text leads to. Only the disk can say, so that waits for the build.
#![allow(
    unused,
    reason = "each feature that is on or off leaves other arguments and functions unused"
)]

use std::fs;
use std::path;

use vfs_core::host::unblock;
use vfs_core::{Error, ErrorKind, Name, Result};

use super::source::{SpecOptions, feature_off};
use crate::Source;

/// `as_file` is the mode `file`.
pub(super) fn source(path: &str, as_file: bool, options: &SpecOptions) -> Source {
    let choices = (path.to_owned(), as_file, options.clone());
    Source::new(Name::from(path), choices, |(path, as_file, options)| async move {
        unblock(move || choose(&path, as_file, &options)).await?.open().await
    })
}

/// It blocks.
fn choose(path: &str, as_file: bool, options: &SpecOptions) -> Result<Source> {
    let found = if path == "-" { Ok(false) } else { fs::metadata(path).map(|node| node.is_dir()) };
    match found {
        Ok(_) if as_file && path == "-" => {
            Err(Error::new(ErrorKind::InvalidInput, "standard input cannot be mounted as a file"))
        }
        Ok(_) if as_file => file(path),
        Ok(true) => directory(path),
        Ok(false) => bundle(path, "", as_file, options),
        Err(error) => {
            let (outer, inner) = split_at_file(path).ok_or(error)?;
            bundle(outer, inner, as_file, options)
        }
    }
}

/// Splits a path that goes on through a file, or through a pipe.
fn split_at_file(path: &str) -> Option<(&str, &str)> {
    let mut splits =
        path.match_indices(path::is_separator).map(|(at, _)| (&path[..at], &path[at + 1..]));
    splits.find(|(outer, _)| fs::metadata(outer).is_ok_and(|node| !node.is_dir()))
}

fn directory(path: &str) -> Result<Source> {
    cfg_select! {
        feature = "dir" => Ok(Source::read_only_dir(path)),
        _ => feature_off("a host directory", "`dir`"),
    }
}

fn file(path: &str) -> Result<Source> {
    cfg_select! {
        feature = "dir" => Ok(Source::file(path)),
        _ => feature_off("a host file", "`dir`"),
    }
}

fn bundle(path: &str, inner: &str, as_file: bool, options: &SpecOptions) -> Result<Source> {
    cfg_select! {
        any(feature = "tar", feature = "zip") => {
            use crate::source::bundle::Last;

            let location = if path == "-" { vfs_bundle::BundleOptions::standard_input() } else { path.into() };
            let outer = Source::bundle(super::source::adjusted(location, &options.bundles));
            if inner.is_empty() && !as_file {
                return Ok(outer);
            }
            let last = if as_file { Last::File } else { Last::Bundle };
            Ok(outer.enter_with(inner.replace(path::MAIN_SEPARATOR, "/").as_bytes(), last, options.nested()))
        }
        _ => feature_off("a bundle", "`tar` or `zip`"),
    }
}
