//! Writes ESZIP version 2, right or wrong.

use bytes::Bytes;
use sha2::{Digest, Sha256};
use twox_hash::XxHash3_64;

type Checksum = fn(&[u8]) -> Vec<u8>;

pub(crate) const NONE: Checksum = |_| Vec::new();
pub(crate) const SHA256: Checksum = |bytes| Sha256::digest(bytes).to_vec();
pub(crate) const XXH3: Checksum = |bytes| XxHash3_64::oneshot(bytes).to_be_bytes().into();

#[derive(Clone)]
pub(crate) struct Archive {
    pub(crate) magic: &'static str,
    options: &'static [u8],
    checksum: Checksum,
    index: Vec<u8>,
    npm: Vec<u8>,
    sources: Vec<u8>,
    maps: Vec<u8>,
}

impl Archive {
    pub(crate) fn new(magic: &'static str, options: &'static [u8], checksum: Checksum) -> Self {
        Self { magic, options, checksum, index: vec![], npm: vec![], sources: vec![], maps: vec![] }
    }

    pub(crate) fn latest() -> Self {
        Self::new("ESZIP2.3", &[0, 1], SHA256)
    }

    pub(crate) fn script(self, specifier: &str, source: &str) -> Self {
        self.module(specifier, 0, source, "")
    }

    pub(crate) fn module(mut self, specifier: &str, kind: u8, source: &str, map: &str) -> Self {
        let store = |area: &mut Vec<u8>, text: &str| {
            if text.is_empty() {
                return [0, 0];
            }
            let offset = area.len();
            area.extend([text.as_bytes(), &(self.checksum)(text.as_bytes())].concat());
            [offset, text.len()]
        };
        let places = [store(&mut self.sources, source), store(&mut self.maps, map)];
        self.module_at(specifier, kind, places)
    }

    /// `places` has the offset and length of the source, and those of the map.
    pub(crate) fn module_at(self, specifier: &str, kind: u8, places: [[usize; 2]; 2]) -> Self {
        let fields: Vec<u8> = places.into_iter().flatten().flat_map(number).chain([kind]).collect();
        self.entry(specifier, 0, &fields)
    }

    pub(crate) fn redirect(self, specifier: &str, target: &str) -> Self {
        self.entry(specifier, 1, &counted(target))
    }

    pub(crate) fn requirement(self, requirement: &str, package: usize) -> Self {
        self.entry(requirement, 2, &number(package))
    }

    pub(crate) fn entry(mut self, specifier: impl AsRef<[u8]>, kind: u8, fields: &[u8]) -> Self {
        self.index.extend([&counted(specifier), [kind].as_slice(), fields].concat());
        self
    }

    pub(crate) fn package(mut self, id: &str, dependencies: &[(&str, usize)]) -> Self {
        self.npm.extend([counted(id), number(dependencies.len())].concat());
        self.npm.extend(
            dependencies.iter().flat_map(|&(name, index)| [counted(name), number(index)].concat()),
        );
        self
    }

    pub(crate) fn finish(&self) -> Bytes {
        let section = |body: &[u8]| [counted(body), (self.checksum)(body)].concat();
        let mut bytes = self.magic.as_bytes().to_vec();
        if !matches!(self.magic, "ESZIP_V2" | "ESZIP2.1") {
            bytes.extend(section(self.options));
        }
        bytes.extend(section(&self.index));
        if self.magic != "ESZIP_V2" {
            bytes.extend(section(&self.npm));
        }
        [bytes, counted(&self.sources), counted(&self.maps)].concat().into()
    }
}

fn number(value: usize) -> Vec<u8> {
    u32::try_from(value).unwrap().to_be_bytes().into()
}

fn counted(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    [&number(bytes.as_ref().len()), bytes.as_ref()].concat()
}
