//! What went into a bundle, in words that are the same on any machine.

use std::path::Path;

/// One source of the tree, as the caller names it.
#[derive(Clone, Debug)]
pub(crate) struct Input {
    pub(crate) source: String,
    pub(crate) guest_path: String,
}

impl Input {
    /// Keeps only the last name of a path or a URL, and nothing of a host directory, which each
    /// checkout may call differently. It blocks.
    pub(super) fn anonymous(&self) -> Self {
        let source = match self.source.split_once("://") {
            Some((_, url)) => name_in_url(url),
            None if Path::new(&self.source).is_dir() => "a host directory".into(),
            None => name_in_path(Path::new(&self.source)),
        };
        Self { source, guest_path: self.guest_path.clone() }
    }
}

/// The file's name, and the rest of a path that goes on through that file.
fn name_in_path(path: &Path) -> String {
    let file = path.ancestors().find(|path| path.is_file()).unwrap_or(path);
    let name = file.parent().and_then(|dir| path.strip_prefix(dir).ok()).unwrap_or(path);
    name.iter().map(|part| part.to_string_lossy()).collect::<Vec<_>>().join("/")
}

fn name_in_url(url: &str) -> String {
    let url = url.split('#').next().unwrap_or_default();
    let (address, query) = url.split_once('?').unwrap_or((url, ""));
    match query.split('&').find_map(|pair| pair.strip_prefix("deployment_id=")) {
        Some(id) => format!("deployment {id}"),
        None => {
            let name = address.split('/').skip(1).filter(|name| !name.is_empty()).last();
            name.unwrap_or("a URL").into()
        }
    }
}
