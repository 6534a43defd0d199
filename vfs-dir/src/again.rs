//! Making a call again, where it failed for a reason that a plain, blocking call would not have.

use std::io;
use std::time::{Duration, Instant};

/// Longer than Linux waits by default before it breaks a lease by force.
const LEASE_PATIENCE: Duration = Duration::from_secs(60);

/// On FUSE and on network filesystems, a signal can interrupt any call.
pub(crate) fn if_interrupted<T>(mut call: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    loop {
        match call() {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            outcome => return outcome,
        }
    }
}

/// With `O_NONBLOCK`, opening a file on which Samba or NFS holds a lease fails at once, though it
/// does ask the holder to let go. Opening without the flag might wait for a FIFO for ever.
pub(crate) fn while_leased<T>(mut open: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    let (mut first_refusal, mut pause) = (None, Duration::from_millis(1));
    loop {
        match if_interrupted(&mut open) {
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => {}
            outcome => return outcome,
        }
        if first_refusal.get_or_insert_with(Instant::now).elapsed() > LEASE_PATIENCE {
            return Err(io::ErrorKind::ResourceBusy.into());
        }
        std::thread::sleep(pause);
        pause = (pause * 2).min(Duration::from_millis(100));
    }
}
