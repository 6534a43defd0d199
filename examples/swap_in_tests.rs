//! Swapping a remote mount for a fake. Nothing is opened before `build`, so the origin is never
//! asked.
//!
//! `cargo run --example swap_in_tests`, or `cargo test --example swap_in_tests`

use vfs_mount::{FsConfig, MemoryFs, MountTable, ReadOnlyFsExt, Result};

/// The host's real configuration.
fn production() -> FsConfig {
    FsConfig::new()
        .with_bytes_mount("Hello", "/etc/greeting")
        .with_origin_mount("https://origin.example/v0/?deployment_id=site", "/site")
}

/// The code under test.
async fn home_page(fs: &MountTable) -> Result<String> {
    let template = fs.read_to_string("/site/index.html").await?;
    Ok(template.replace("{greeting}", &fs.read_to_string("/etc/greeting").await?))
}

fn fake_site() -> MemoryFs {
    MemoryFs::new().with_file("index.html", "<h1>{greeting}</h1>")
}

#[tokio::main]
async fn main() -> Result<()> {
    let fs = production().with_fs_mount(fake_site(), "/site").build().await?;
    println!("{}", home_page(&fs).await?);
    Ok(())
}

#[cfg(test)]
mod tests {
    use vfs_mount::ErrorKind;
    use vfs_mount::testing::{Fault, Faulty, Operation, Recorder};

    use super::*;

    #[tokio::test]
    async fn the_home_page_reads_one_remote_file() -> Result<()> {
        let site = Recorder::new(fake_site());
        let fs = production().with_fs_mount(site.clone(), "/site").build().await?;

        assert_eq!(home_page(&fs).await?, "<h1>Hello</h1>");
        assert_eq!(site.paths(Operation::Open), ["/index.html"]);
        Ok(())
    }

    #[tokio::test]
    async fn an_outage_is_reported_and_then_over() -> Result<()> {
        let outage = Fault::fail(ErrorKind::Unavailable).nth(1);
        let site = Faulty::new(fake_site()).with_fault(Operation::Read, "/index.html", outage);
        let fs = production().with_fs_mount(site, "/site").build().await?;

        assert_eq!(home_page(&fs).await.unwrap_err().kind(), ErrorKind::Unavailable);
        assert_eq!(home_page(&fs).await?, "<h1>Hello</h1>");
        Ok(())
    }
}
