//! The flags that choose among the images of a source.

use clap::builder::NonEmptyStringValueParser;
use vfs_mount::{ImageOptions, MountSpec, SpecOptions};

use crate::limits::Adjust;
use crate::output::Usage;
use crate::values::{count, positive};

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Mounts")]
pub(super) struct ImageArgs {
    /// Take the image with this tag from each :image source
    #[arg(long, value_name = "TAG", value_parser = NonEmptyStringValueParser::new())]
    image_tag: Option<String>,

    /// Take the image for this platform, such as linux/arm64, from each :image source
    #[arg(long, value_name = "OS/ARCH", value_parser = NonEmptyStringValueParser::new())]
    platform: Option<String>,

    /// The layers of an image [default: 256]
    #[arg(long, hide_short_help = true, help_heading = "Limits on bundles")]
    #[arg(value_name = "N", value_parser = positive(count::<usize>))]
    max_layers: Option<usize>,
}

impl ImageArgs {
    /// Without the mode, an image would be mounted as the files that it is stored in.
    pub(super) fn require_image<'a>(
        &self,
        mut specs: impl Iterator<Item = &'a MountSpec>,
    ) -> Result<(), Usage> {
        if (self.image_tag.is_none() && self.platform.is_none()) || specs.any(MountSpec::is_image) {
            return Ok(());
        }
        Err(Usage(
            "--image-tag and --platform need a mount with the mode image, as in -m app.tar:image"
                .into(),
        ))
    }

    pub(super) fn apply(&self, options: SpecOptions) -> SpecOptions {
        let Self { image_tag, platform, max_layers } = self.clone();
        options.with_images(move |image| {
            image
                .adjust(ImageOptions::with_tag, image_tag.clone())
                .adjust(ImageOptions::with_platform, platform.clone())
                .adjust(ImageOptions::with_max_layers, max_layers)
        })
    }
}
