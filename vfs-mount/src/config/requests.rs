//! The mounts that a config asks for, in a form that its successors can share.

use std::fmt;
use std::hash::BuildHasher;
use std::sync::Arc;

use foldhash::quality::FixedState;
use futures_util::future::try_join_all;
use vfs_core::{GuestPath, Name, Result};

use crate::{Mount, Source};

/// Each step makes a new config, so a list would be copied once for every mount. This is a tree
/// that branches by the hash of the guest path, of which a step copies one branch.
#[derive(Clone, Default)]
pub(super) struct Requests {
    root: Option<Arc<Node>>,
    len: usize,
}

#[derive(Clone)]
struct Node {
    request: Arc<Request>,
    children: [Option<Arc<Node>>; 4],
}

#[derive(Debug)]
pub(super) struct Request {
    /// How many guest paths were given before this one first was.
    position: usize,
    spelling: Name,
    guest_path: Result<GuestPath>,
    /// The earliest is on top. There is always one.
    layers: Vec<Source>,
}

impl Requests {
    /// Gives a guest path the layers that `change` makes of those that it has.
    pub(super) fn set(&mut self, spelling: &[u8], change: impl FnOnce(&[Source]) -> Vec<Source>) {
        let guest_path = GuestPath::new(spelling);
        let is_same = |node: &Node| matches!((&node.request.guest_path, &guest_path), (Ok(a), Ok(b)) if a == b);
        let key = guest_path.as_ref().map_or(spelling, GuestPath::as_bytes);
        let (mut slot, mut hash) = (&mut self.root, FixedState::default().hash_one(key));
        while slot.as_deref().is_some_and(|node| !is_same(node)) {
            let Some(node) = slot else { unreachable!("it was just looked at") };
            slot = &mut Arc::make_mut(node).children[hash as usize % 4];
            hash = hash.rotate_right(2);
        }
        let (position, layers, children) = match slot.as_deref() {
            Some(Node { request, children }) => {
                (request.position, change(&request.layers), children.clone())
            }
            None => (self.len, change(&[]), Default::default()),
        };
        self.len = self.len.max(position + 1);
        let request = Arc::new(Request { position, spelling: spelling.into(), guest_path, layers });
        *slot = Some(Arc::new(Node { request, children }));
    }

    pub(super) fn in_order(&self) -> impl Iterator<Item = &Request> {
        fn place<'t>(node: &'t Node, places: &mut [Option<&'t Request>]) {
            places[node.request.position] = Some(&node.request);
            node.children.iter().flatten().for_each(|child| place(child, places));
        }
        let mut places = vec![None; self.len];
        self.root.iter().for_each(|root| place(root, &mut places));
        places.into_iter().flatten()
    }
}

impl fmt::Debug for Requests {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.in_order()).finish()
    }
}

impl Request {
    pub(super) async fn open(&self) -> Result<Mount> {
        let blame = |source: &Source| format!("cannot mount {source} at {}", self.spelling);
        let guest_path =
            self.guest_path.clone().map_err(|error| error.context(blame(&self.layers[0])))?;
        let stacked = self.layers.len() > 1;
        let layers =
            try_join_all(self.layers.iter().enumerate().map(|(depth, source)| async move {
                let opened = source.open().await.and_then(|opened| {
                    if stacked || opened.has_whiteouts {
                        opened.into_layer(depth == 0)
                    } else {
                        Ok(opened)
                    }
                });
                opened.map_err(|error| error.context(blame(source)))
            }))
            .await?;
        #[cfg(feature = "scratch")]
        let quota = layers[0].scratch_quota;
        let backend = crate::overlay::stack(layers);
        #[cfg(feature = "scratch")]
        let backend = backend.with_scratch(quota);
        let description =
            self.layers.iter().map(Source::to_string).collect::<Vec<_>>().join(" over ");
        Ok(Mount::new(guest_path, self.spelling.clone(), description, backend))
    }
}
