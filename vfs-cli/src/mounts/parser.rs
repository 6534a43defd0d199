//! Reading the value of `--mount` and `--layer`.

use std::ffi::OsStr;

use clap::builder::TypedValueParser;
use clap::error::ErrorKind;
use clap::{Arg, Command};
use vfs_mount::MountSpec;

use crate::values::with_home;

/// clap's own parser would quote the value in its error, and a URL can hold a password.
#[derive(Clone)]
pub(super) struct SpecParser {
    pub(super) may_write: bool,
}

impl TypedValueParser for SpecParser {
    type Value = MountSpec;

    fn parse_ref(
        &self,
        command: &Command,
        _: Option<&Arg>,
        text: &OsStr,
    ) -> Result<MountSpec, clap::Error> {
        let cause = match with_home(text).to_str().map(str::parse::<MountSpec>) {
            Some(Ok(_)) if is_flag(text) => "a flag stands where the source should".into(),
            Some(Ok(spec)) if self.may_write || !spec.is_writable() => return Ok(spec),
            Some(Ok(_)) => {
                "a layer cannot be :rw or :cow; give the top one with -m SOURCE:GUEST:cow".into()
            }
            Some(Err(error)) => error.to_string(),
            None => "it is not UTF-8; mount it through a link whose name is".into(),
        };
        Err(command.clone().error(ErrorKind::ValueValidation, format!("invalid mount: {cause}")))
    }
}

/// clap lets any value with a hyphen through, for the sake of `-:/app`.
fn is_flag(text: &OsStr) -> bool {
    let source = text.to_str().and_then(|text| text.split(':').next()).unwrap_or_default();
    source.len() > 1 && source.starts_with('-') && !std::path::Path::new(source).exists()
}
