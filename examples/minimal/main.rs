//! A build with one backend, picked by feature. With `dir` it holds no codec, and never an HTTP
//! client.
//!
//! `cargo run -p vfs-minimal --features dir -- docs` lists a directory. With `--features tar` it
//! lists a bundle instead, and with neither it says which feature it lacks.

use vfs_mount::blocking::BlockingFs;
use vfs_mount::{FsConfig, MountSpec, Result};

fn main() -> Result<()> {
    let mounts = std::env::args().skip(1).map(|text| text.parse::<MountSpec>());
    let fs = BlockingFs::build(&mounts.collect::<Result<FsConfig>>()?)?;
    for entry in fs.walk("/")? {
        println!("{}", entry?.path());
    }
    Ok(())
}
