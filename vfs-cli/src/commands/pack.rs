//! `vfs pack`

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::SystemTime;

use vfs_mount::SpecOptions;
use vfs_mount::tar::{PackFormat, PackOptions, pack};

use crate::limits::Adjust;
use crate::mounts::MountArgs;
use crate::output;
use crate::progress::Bar;
use crate::signals::StopSignals;
use crate::values::{date, path};

/// The default for `--max-expanded-size`.
pub(super) const MAX_EXPANDED_SIZE: u64 = 16 << 30;

/// Write the tree as a bundle, which replaces FILE only once it is whole
#[derive(Debug, clap::Args)]
#[command(override_usage = "vfs pack [OPTIONS] -m <SOURCE[:GUEST]>... -o <FILE>")]
#[command(after_help = "\
Examples:
  vfs pack -m ./node_modules -o modules.evfs
  vfs pack -m python.tar.xz:/usr/lib -m ./src:/app --deny '*.pyc' -o app.tar.gz
  vfs pack -m ./site -o - --format tar.zst | ssh host 'cat > site.tar.zst'
  vfs pack -m . --deny .git --modified \"$(git log -1 --format=%ct)\" -o source.tar")]
pub(crate) struct Pack {
    /// The bundle to write: .evfs, .tar, .tar.gz, .tgz, .tar.zst or .zip, or - for standard output
    #[arg(short, long, value_name = "FILE", value_parser = path())]
    output: PathBuf,

    /// Write this format, whatever the name of FILE [default: by that name, or tar for a pipe]
    #[arg(long, value_enum)]
    format: Option<Format>,

    /// Give every entry this time: seconds since 1970, or a date such as 2024-05-01T12:00:00Z
    #[arg(long, value_name = "DATE", value_parser = date)]
    modified: Option<SystemTime>,

    #[command(flatten)]
    mounts: MountArgs,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Format {
    Evfs,
    Tar,
    #[value(name = "tar.gz", alias = "tgz")]
    TarGz,
    #[value(name = "tar.zst", alias = "tzst")]
    TarZst,
    Zip,
}

impl From<Format> for PackFormat {
    fn from(format: Format) -> Self {
        match format {
            Format::Evfs => Self::Evfs,
            Format::Tar => Self::Tar,
            Format::TarGz => Self::TarGz,
            Format::TarZst => Self::TarZst,
            Format::Zip => Self::Zip,
        }
    }
}

impl Pack {
    pub(crate) async fn run(mut self) -> anyhow::Result<ExitCode> {
        self.mounts.require_source(&[""; 0])?;
        let options = self.options();
        // A small limit is for the output: a few files may be picked from a large bundle.
        self.mounts.bundles.max_expanded_size.take_if(|size| *size <= MAX_EXPANDED_SIZE);

        // Dropping the future removes the temporary file, which dying of the signal would not.
        let mut signals = StopSignals::install()?;
        tokio::select! {
            biased;
            () = signals.next() => anyhow::bail!("interrupted before the bundle was whole"),
            written = self.write(options) => written.map(|()| ExitCode::SUCCESS),
        }
    }

    fn options(&self) -> PackOptions {
        let mut options = match self.output.to_str() {
            Some("-") => PackOptions::standard_output(),
            _ => PackOptions::from(&self.output),
        };
        for spec in self.mounts.specs() {
            options = match spec.host_path() {
                Some(path) => options.with_input(path.display(), spec.guest_path()),
                None => options.with_input(spec.source(&SpecOptions::new()), spec.guest_path()),
            };
        }
        options
            .adjust(PackOptions::with_format, self.format.map(PackFormat::from))
            .adjust(PackOptions::with_modified, self.modified)
            .adjust(PackOptions::with_max_expanded_size, self.mounts.bundles.max_expanded_size)
            .adjust(PackOptions::with_max_path_len, self.mounts.remote.manifests.max_path_len)
    }

    async fn write(&self, options: PackOptions) -> anyhow::Result<()> {
        options.check().await?;
        let fs = self.mounts.build().await?;
        self.mounts.check_globs(&fs).await?;
        let bar = Bar::new("packing");
        let packed = pack(&fs, options.with_progress(bar.callback())).await?;
        drop(bar);
        for warning in packed.warnings() {
            let raise = warning.limit().and_then(|limit| {
                let flag = limit.name().replace('_', "-");
                Some(format!("; it takes --{flag} {}", limit.needed()?.max()))
            });
            output::note(format_args!("warning: {warning}{}", raise.unwrap_or_default()));
        }
        Ok(())
    }
}
