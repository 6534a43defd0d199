//! What verifying a store finds.

/// The outcome of [`Upkeep::verify`](crate::Upkeep::verify).
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Verified {
    pub(super) deployments: u64,
    pub(super) blobs: u64,
    pub(super) bytes: u64,
    pub(super) damage: Vec<Damage>,
}

impl Verified {
    /// The number of deployments whose records could be read.
    pub fn deployments(&self) -> u64 {
        self.deployments
    }

    /// The number of blobs and packs that were hashed.
    pub fn blobs(&self) -> u64 {
        self.blobs
    }

    /// Their size.
    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    /// Each object that is damaged or missing, in the order of their keys.
    pub fn damage(&self) -> &[Damage] {
        &self.damage
    }
}

/// One object of a store that is damaged or missing.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Damage {
    pub(super) key: String,
    pub(super) fault: String,
    pub(super) set_aside: Option<String>,
    pub(super) losses: Vec<(String, String)>,
}

impl Damage {
    /// Where the object is, or should be, within the store.
    pub fn key(&self) -> &str {
        &self.key
    }

    /// A sentence that names the object, and says what is wrong with it.
    pub fn fault(&self) -> &str {
        &self.fault
    }

    /// The key that a [repair](crate::Upkeep::repair) has moved it to.
    pub fn moved_to(&self) -> Option<&str> {
        self.set_aside.as_deref()
    }

    /// Each deployment that suffers, with what it loses, in words for people: a file's path, `/` for
    /// all of its files, or a layer.
    pub fn losses(&self) -> impl ExactSizeIterator<Item = (&str, &str)> {
        self.losses.iter().map(|(deployment, what)| (deployment.as_str(), what.as_str()))
    }
}
