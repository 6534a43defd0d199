//! `vfs run --dev`

use vfs_mount::{Devices, Source};

use super::{MountArgs, place};
use crate::output::Usage;

const DEV: &str = "/dev";

impl MountArgs {
    pub(crate) fn add_devices(&mut self) -> Result<(), Usage> {
        if self.specs().map(place).chain(self.tmpfs.clone()).any(|path| path == DEV) {
            return Err(Usage(format!("--dev would replace what is mounted at {DEV}")));
        }
        if !self.allowed.is_empty() {
            self.allowed.push(DEV.into());
        }
        self.implied.push((Source::writable(Devices::new()), DEV));
        Ok(())
    }
}
