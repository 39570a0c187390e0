//! Making a failing input small.
//!
//! A shrinker tries one smaller input after another, and keeps each that still fails. `list` removes
//! items, such as lines or characters. `tree` replaces the phrases of a parse tree with simpler ones.
//! Neither knows a language: the caller's test asks the oracle before the compiler, and so refuses an
//! input that is not well defined.

use crate::grammar::{Layout, Node};

/// The lengths of the runs to try to remove from `length` items: halves, quarters and so on, and every short one.
fn run_lengths(length: usize) -> impl Iterator<Item = usize> {
    let long = std::iter::successors(Some(length), |run| Some(run / 2)).take_while(|&run| run > 4);
    long.chain((1..=length.min(4)).rev())
}

/// Removes runs of `items` for as long as what is left still `fails`.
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
    layout: &'a Layout,
    fails: &'a mut dyn FnMut(String) -> bool,
    changed: bool,
}

/// The smallest source found that still `fails`, if there is any but the original.
pub(super) fn tree(tree: Node, layout: &Layout, fails: &mut dyn FnMut(String) -> bool) -> Option<String> {
    let mut smallest = None;
    let mut fails = |source: String| {
        let still_fails = fails(source.clone());
        if still_fails {
            smallest = Some(source);
        }
        still_fails
    };
    let mut shrinker = Shrinker { root: tree, layout, fails: &mut fails, changed: true };
    while std::mem::take(&mut shrinker.changed) {
        shrinker.root = flattened(std::mem::take(&mut shrinker.root));
        shrinker.node(&mut Vec::new());
        if !shrinker.changed {
            shrinker.merge_names();
        }
    }
    let Shrinker { root, .. } = shrinker;
    list(root.leaves().iter().map(|leaf| leaf.text.as_str()).collect(), |tokens| {
        fails(layout.write(tokens.iter().copied()))
    });
    smallest
}

/// The simple tokens that may replace `node`. Punctuation is left as it is.
fn simpler_tokens(node: &Node, layout: &Layout) -> Vec<Node> {
    let is_word = node.text.starts_with(|c: char| c.is_alphanumeric() || c == '\'');
    if node.children.is_empty() && !is_word {
        return Vec::new();
    }
    let simpler = layout.simple_tokens.iter().take_while(|simple| **simple != node.text);
    simpler.map(|simple| Node::token(*simple)).collect()
}

/// The phrases and words in `node`, down to three levels below it, the nearest first.
fn parts(node: &Node) -> impl Iterator<Item = Node> {
    let children = node.children.iter();
    let grandchildren = children.clone().flat_map(|child| &child.children);
    let great_grandchildren = grandchildren.clone().flat_map(|child| &child.children);
    let is_phrase_or_word =
        |part: &&Node| !part.children.is_empty() || part.text.starts_with(char::is_alphanumeric);
    children.chain(grandchildren).chain(great_grandchildren).filter(is_phrase_or_word).cloned()
}

impl Shrinker<'_> {
    /// Puts `new` at `path`, and keeps it if the source still fails.
    fn replace(&mut self, path: &[usize], new: Node) -> bool {
        let old = std::mem::replace(self.root.at(path), new);
        let kept = (self.fails)(self.root.source(self.layout));
        if !kept {
            *self.root.at(path) = old;
        }
        self.changed |= kept;
        kept
    }

    /// Tries, in turn: a simple token, one of its own parts, and fewer children. Then goes down.
    fn node(&mut self, path: &mut Vec<usize>) {
        let node = self.root.at(path).clone();
        for candidate in simpler_tokens(&node, self.layout).into_iter().chain(parts(&node)) {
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
