//! Keeps syntax trees alive while more are added.

use super::tree::{Node, Tree};
use std::cell::OnceCell;

#[derive(Default)]
pub struct Forest(OnceCell<Box<(Tree, Forest)>>);

impl Forest {
    /// Puts the tree in the empty forest `free`, which moves on to the next empty one.
    pub fn plant<'a>(free: &mut &'a Forest, tree: Tree) -> Node<'a> {
        let (tree, rest) = &**free.0.get_or_init(|| Box::new((tree, Forest::default())));
        *free = rest;
        tree.root()
    }
}

impl Drop for Forest {
    fn drop(&mut self) {
        let mut next = self.0.take();
        while let Some(mut link) = next {
            next = link.1.0.take();
        }
    }
}
