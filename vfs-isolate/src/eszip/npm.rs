//! The npm section, in which packages refer to each other by index.

use std::sync::Arc;

use vfs_core::Result;

use super::fault::corrupt;
use super::input::Input;
use crate::module::NpmPackage;

pub(super) fn read_packages(mut section: Input) -> Result<Vec<NpmPackage>> {
    let (mut packages, mut edges) = (Vec::new(), Vec::new());
    while !section.is_empty() {
        let id = section.string()?;
        for _ in 0..section.number()? {
            edges.push((packages.len(), section.string()?, section.number()?));
        }
        packages.push(NpmPackage { id, dependencies: Vec::new() });
    }
    for (dependent, name, index) in edges {
        let id = package_id(&packages, index)?;
        packages[dependent].dependencies.push((name, id));
    }
    Ok(packages)
}

pub(super) fn package_id(packages: &[NpmPackage], index: usize) -> Result<Arc<str>> {
    let package =
        packages.get(index).ok_or_else(|| corrupt(format!("there is no npm package {index}")))?;
    Ok(package.id.clone())
}
