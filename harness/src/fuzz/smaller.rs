//! Making a failing input small.
//!
//! A shrinker tries one smaller input after another, and keeps each that still fails. `list` removes
//! items, and `text` lines and characters. `program` replaces the phrases of a parse tree with simpler ones,
//! and then shortens its tokens and comments. None of them knows a language: the caller's test asks the oracle
//! before the compiler, and so refuses an input that is not well defined.

use crate::course::{Syntax, Word};
use crate::grammar::{Layout, Node, Token};

/// Tries a source, and tells whether it fails in the same way.
type Fails<'a> = dyn FnMut(String) -> bool + 'a;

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

/// The smallest part of `source` that was found to fail too.
pub(super) fn text(source: &str, fails: &mut Fails<'_>) -> String {
    let lines = list(source.split_inclusive('\n').collect(), |lines| fails(lines.concat()));
    let mut characters: Vec<char> = lines.concat().chars().collect();
    loop {
        let length = characters.len();
        characters = list(characters, |characters| fails(characters.iter().collect()));
        if characters.len() == length {
            return characters.into_iter().collect();
        }
    }
}

/// The smallest program that was found to fail as `source` does. `tree` is what that was made from, if it is known.
pub(super) fn program(source: &str, tree: Option<Node>, syntax: &Syntax, fails: &mut Fails<'_>) -> String {
    let mut smallest = source.to_owned();
    let mut fails = |source: String| {
        let still_fails = fails(source.clone());
        if still_fails {
            smallest = source;
        }
        still_fails
    };
    let (layout, lexed) = (&syntax.layout, syntax.lexicon.lex(source));
    let flat = || Node {
        children: lexed.tokens.iter().map(|token| Node::token(token.text)).collect(),
        ..Node::default()
    };
    let mut tree = tree.or_else(|| syntax.parse(&lexed).ok()).unwrap_or_else(flat);

    let laid_out = tree.source(layout);
    if laid_out == source || fails(laid_out) {
        let tokens = phrases(tree, layout, &mut |tokens| fails(layout.write(tokens.iter().copied())));
        shorten_tokens(tokens, syntax, &mut fails);
    } else {
        // The fault needs a comment, a tab or the lack of a space, so what is between the tokens is kept.
        keep_the_spaces(&mut tree, &lexed.tokens, source);
        let pieces = phrases(tree, layout, &mut |pieces| fails(pieces.concat()));
        let compact = text(&pieces.concat(), &mut fails);
        // If none of that was needed after all, the usual layout is easier to read.
        fails(layout.write(syntax.lexicon.lex(&compact).tokens.iter().map(|token| token.text)));
    }
    smallest
}

/// Makes the text that stands before each token in `source` a token too. What follows the last is one as well.
fn keep_the_spaces(tree: &mut Node, tokens: &[Token<'_>], source: &str) {
    let mut end = 0;
    for (leaf, token) in tree.leaves_mut().into_iter().zip(tokens) {
        let children = vec![Node::token(&source[end..token.at]), Node::token(token.text)];
        *leaf = Node { children, ..Node::default() };
        end = token.at + token.text.len();
    }
    tree.children.push(Node::token(&source[end..]));
}

/// Removes characters from each long name and literal, wherever it stands.
fn shorten_tokens(mut tokens: Vec<String>, syntax: &Syntax, fails: &mut Fails<'_>) {
    let is_free = |text: &str| {
        let word = syntax.lexicon.lex(text).tokens.first().map(|token| syntax.word_of(token));
        matches!(word, Some(Word::Name | Word::Integer | Word::String))
    };
    for index in 0..tokens.len() {
        let old = tokens[index].clone();
        if old.len() <= 2 || !is_free(&old) || tokens[..index].contains(&old) {
            continue;
        }
        let with = |new: String| {
            Vec::from_iter(tokens.iter().map(|token| if *token == old { &new } else { token }).cloned())
        };
        let kept = list(old.chars().collect(), |characters| {
            let new = String::from_iter(characters);
            is_free(&new) && fails(syntax.layout.write(with(new).iter().map(String::as_str)))
        });
        tokens = with(kept.into_iter().collect());
    }
}

struct Shrinker<'a> {
    root: Node,
    layout: &'a Layout,
    fails: &'a mut dyn FnMut(&[&str]) -> bool,
    changed: bool,
}

fn texts(tree: &Node) -> Vec<&str> {
    tree.leaves().into_iter().map(|leaf| leaf.text.as_str()).collect()
}

/// Simplifies the phrases of `tree` for as long as its tokens still fail, and gives those.
fn phrases(tree: Node, layout: &Layout, fails: &mut dyn FnMut(&[&str]) -> bool) -> Vec<String> {
    let mut shrinker = Shrinker { root: tree, layout, fails, changed: true };
    while std::mem::take(&mut shrinker.changed) {
        shrinker.root = flattened(std::mem::take(&mut shrinker.root));
        shrinker.node(&mut Vec::new());
        if !shrinker.changed {
            shrinker.merge_names();
        }
    }
    let Shrinker { root, fails, .. } = shrinker;
    list(texts(&root), fails).into_iter().map(String::from).collect()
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
        let kept = (self.fails)(&texts(&self.root));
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
