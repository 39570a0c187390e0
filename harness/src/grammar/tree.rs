//! A parse tree of any course's grammar.
//!
//! The recogniser and the random derivations both make these trees. The fuzzers change them, and a
//! course's side rules read them by the names of the productions.

use super::{Layout, Name};

/// A phrase or a token. What a `[ ]`, `{ }` or `( )` matched stands directly among the children.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Node {
    /// The production; for a token, its kind, or its spelling if the grammar quotes it.
    pub(crate) name: Name,
    /// A token's text. Empty for a phrase.
    pub(crate) text: String,
    pub(crate) children: Vec<Node>,
    /// Whether this is what a derivation was aimed at.
    pub(crate) marked: bool,
}

impl Node {
    /// A token. To splice in a piece of program, give several, with spaces between.
    pub(crate) fn token(text: impl Into<String>) -> Self {
        Self { text: text.into(), ..Self::default() }
    }

    /// The first child with this name.
    pub(crate) fn child(&self, name: &str) -> Option<&Node> {
        self.children.iter().find(|child| child.name == name)
    }

    /// The children with this name.
    pub(crate) fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Node> {
        self.children.iter().filter(move |child| child.name == name)
    }

    /// The first node, from this one down, that has not exactly one child.
    pub(crate) fn innermost(&self) -> &Node {
        match &self.children[..] {
            [only] => only.innermost(),
            _ => self,
        }
    }

    /// The node that is reached by taking these children, one after another.
    pub(crate) fn at(&mut self, path: &[usize]) -> &mut Node {
        path.iter().fold(self, |node, &index| &mut node.children[index])
    }

    /// Each node from this one down with its path, in the order of the source.
    pub(crate) fn paths(&self) -> Vec<(Vec<usize>, &Node)> {
        let (mut paths, mut pending) = (Vec::new(), vec![(Vec::new(), self)]);
        while let Some((path, node)) = pending.pop() {
            for (index, child) in node.children.iter().enumerate().rev() {
                pending.push(([&path[..], &[index]].concat(), child));
            }
            paths.push((path, node));
        }
        paths
    }

    pub(crate) fn leaves(&self) -> Vec<&Node> {
        let (mut leaves, mut pending) = (Vec::new(), vec![self]);
        while let Some(node) = pending.pop() {
            if !node.text.is_empty() {
                leaves.push(node);
            }
            pending.extend(node.children.iter().rev());
        }
        leaves
    }

    pub(crate) fn leaves_mut(&mut self) -> Vec<&mut Node> {
        let (mut leaves, mut pending) = (Vec::new(), vec![self]);
        while let Some(node) = pending.pop() {
            if node.text.is_empty() {
                pending.extend(node.children.iter_mut().rev());
            } else {
                leaves.push(node);
            }
        }
        leaves
    }

    /// The tree's tokens, as the text of a program.
    pub(crate) fn source(&self, layout: &Layout) -> String {
        layout.write(self.leaves().iter().map(|leaf| leaf.text.as_str()))
    }
}
