//! Telling two trees apart.

use std::collections::BTreeMap;

use super::Report;
use crate::{GuestPath, Metadata, ReadOnlyFs, ReadOnlyFsExt, Result};

/// Reports every path at which two trees differ in names, kinds, file sizes, link targets or bytes.
/// Modes, times and ids are left out, since not every backend keeps them.
pub async fn compare(
    expected: &(impl ReadOnlyFs + ?Sized),
    actual: &(impl ReadOnlyFs + ?Sized),
) -> Report {
    let mut report = Report::default();
    let wanted = inventory(expected, &mut report).await;
    let mut found = inventory(actual, &mut report).await;
    let essence = |node: &Metadata| (node.kind(), node.size(), node.target().cloned());
    for (path, want) in &wanted {
        match found.remove(path) {
            None => report.add(path, "is missing"),
            Some(got) if essence(&got) != essence(want) => {
                report.add(path, format!("is {:?}, not {:?}", essence(&got), essence(want)));
            }
            Some(got) if got.is_file() => match first_difference(expected, actual, path).await {
                Ok(None) => {}
                Ok(Some(offset)) => report.add(path, format!("differs at byte {offset}")),
                Err(error) => report.add(path, format!("{error:#}")),
            },
            Some(_) => {}
        }
    }
    found.keys().for_each(|path| report.add(path, "is not expected"));
    report
}

async fn inventory(
    fs: &(impl ReadOnlyFs + ?Sized),
    report: &mut Report,
) -> BTreeMap<GuestPath, Metadata> {
    let mut nodes = BTreeMap::new();
    let walked: Result<()> = async {
        let mut walk = fs.walk("/").await?;
        while let Some(entry) = walk.next_entry().await? {
            nodes.insert(entry.path().clone(), entry.metadata().clone());
        }
        Ok(())
    }
    .await;
    if let Err(error) = walked {
        report.add(&GuestPath::root(), format!("{error:#}"));
    }
    nodes
}

async fn first_difference(
    expected: &(impl ReadOnlyFs + ?Sized),
    actual: &(impl ReadOnlyFs + ?Sized),
    path: &GuestPath,
) -> Result<Option<u64>> {
    const STEP: usize = 1 << 20;
    let (expected, actual) = (expected.open(path).await?, actual.open(path).await?);
    for offset in (0..expected.size().max(actual.size())).step_by(STEP) {
        let (want, got) =
            (expected.read_at(offset, STEP).await?, actual.read_at(offset, STEP).await?);
        if want != got {
            let equal = want.iter().zip(&got).take_while(|(a, b)| a == b).count();
            return Ok(Some(offset + equal as u64));
        }
    }
    Ok(None)
}
