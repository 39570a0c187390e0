//! Making a failing input small. These know no language: they propose, and the caller's test, which
//! asks the oracle before the compiler, refuses what is not well defined.

use crate::grammar::{Node, layout};

/// What a phrase or a number may be replaced with.
const SIMPLE: [&str; 4] = ["0", "1", "2", ";"];

/// The lengths of the runs to try to remove from `length` items: halves, quarters and so on, and every short one.
fn run_lengths(length: usize) -> impl Iterator<Item = usize> {
    let long = std::iter::successors(Some(length), |run| Some(run / 2)).take_while(|&run| run > 4);
    long.chain((1..=length.min(4)).rev())
}

/// `items` without every run that `fails` holds without.
pub(super) fn list<T: Clone>(mut items: Vec<T>, mut fails: impl FnMut(&[T]) -> bool) -> Vec<T> {
    for run in run_lengths(items.len()) {
        let mut start = 0;
        while start + run <= items.len() {
            let fewer = [&items[..start], &items[start + run..]].concat();
            if fails(&fewer) {
                items = fewer;
            } else {
                start += if run > 4 { run } else { 1 };
            }
        }
    }
    items
}

/// `node` without the phrases that have one child or none.
fn flattened(node: Node) -> Node {
    let mut children: Vec<Node> =
        node.children.into_iter().map(flattened).filter(|child| *child != Node::default()).collect();
    if children.len() == 1 { children.remove(0) } else { Node { children, ..Node::token(node.text) } }
}

struct Shrinker<'a> {
    root: Node,
    fails: &'a mut dyn FnMut(String) -> bool,
    changed: bool,
}

/// The smallest source found for which `fails` holds, if there is any but the original.
pub(super) fn tree(tree: Node, fails: &mut dyn FnMut(String) -> bool) -> Option<String> {
    let mut smallest = None;
    let mut fails = |source: String| fails(source.clone()).then(|| smallest = Some(source)).is_some();
    let mut shrinker = Shrinker { root: tree, fails: &mut fails, changed: true };
    while std::mem::take(&mut shrinker.changed) {
        shrinker.root = flattened(std::mem::take(&mut shrinker.root));
        shrinker.node(&mut Vec::new());
        if !shrinker.changed {
            shrinker.merge_names();
        }
    }
    let Shrinker { root, .. } = shrinker;
    list(root.leaves().iter().map(|leaf| leaf.text.as_str()).collect(), |tokens| {
        fails(layout(tokens.iter().copied()))
    });
    smallest
}

impl Shrinker<'_> {
    /// Puts `new` at `path`, and keeps it if the source still fails.
    fn replace(&mut self, path: &[usize], new: Node) -> bool {
        let old = std::mem::replace(self.root.at(path), new);
        let kept = (self.fails)(self.root.source());
        if !kept {
            *self.root.at(path) = old;
        }
        self.changed |= kept;
        kept
    }

    /// Tries, in turn: a simple token, one of its own parts, and fewer children. Then goes down.
    fn node(&mut self, path: &mut Vec<usize>) {
        let node = self.root.at(path).clone();
        let is_open =
            !node.children.is_empty() || node.text.starts_with(|c: char| c.is_alphanumeric() || c == '\'');
        let simpler = SIMPLE
            .iter()
            .take_while(|simple| **simple != node.text)
            .filter(|_| is_open)
            .map(|simple| Node::token(*simple));
        let children = node.children.iter();
        let grandchildren = children.clone().flat_map(|child| &child.children);
        let parts =
            children.chain(grandchildren.clone()).chain(grandchildren.flat_map(|child| &child.children));
        let parts = parts
            .filter(|part| !part.children.is_empty() || part.text.starts_with(char::is_alphanumeric))
            .cloned();
        for candidate in simpler.chain(parts) {
            if self.replace(path, candidate) {
                return self.node(path);
            }
        }
        let kept = list(node.children.clone(), |children| {
            self.replace(path, Node { children: children.to_vec(), ..Node::default() })
        });
        for index in 0..kept.len() {
            path.push(index);
            self.node(path);
            path.pop();
        }
    }

    /// Tries an earlier word in place of each later one, which frees declarations to go.
    fn merge_names(&mut self) {
        let words: Vec<String> = self.root.leaves().iter().map(|leaf| leaf.text.clone()).collect();
        let is_name = |word: &String| word.starts_with(char::is_alphabetic) && word.len() <= 3;
        let first_place = |word: &String| words.iter().position(|other| other == word);
        for (index, word) in words.iter().enumerate().filter(|(_, word)| is_name(word)) {
            for earlier in
                words.iter().filter(|other| is_name(other) && first_place(other) < first_place(word))
            {
                let mut root = self.root.clone();
                root.leaves_mut()[index].text.clone_from(earlier);
                if self.replace(&[], root) {
                    break;
                }
            }
        }
    }
}
