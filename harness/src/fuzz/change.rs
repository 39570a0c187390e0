//! The changes that the parser fuzzer makes to a sentence, and which of them it plans for each part of a grammar.
//!
//! Each stands for a way in which real parsers go wrong. A change is made at the node that the derivation
//! has marked, or else at any token. Whether the result is still a sentence is for the oracle to say.

use fastrand::Rng;

use crate::course::{Syntax, Word};
use crate::grammar::{Aim, Deriver, Node, Target, Terminal};

/// A token is followed by each of its rivals only if there are no more than this.
const MOST_RIVALS: usize = 6;

#[derive(Clone, Copy)]
pub(super) enum Change {
    None,
    /// Break one side rule. The course does that while it repairs the sentence.
    BreakRule,
    Drop,
    /// With this token, or any.
    Replace(Option<Terminal>),
    /// Put any token before or after it.
    Add,
    Swap,
    /// Put an item of a list after a phrase like those beside it, anywhere.
    Move,
    /// Put this token after it, or itself again, as if the parser took two of a kind.
    Follow(Option<Terminal>),
    /// End its phrase here.
    Cut,
    /// Drop all that lies between it and the last token of its phrase.
    Hollow,
    /// Let the rest of a phrase stand without the start, as an `else` without its `if`.
    Lift,
    /// Give a name this spelling, everywhere.
    Rename(&'static str),
}

impl Change {
    /// The changes that are tried first: each part is used, dropped, replaced or moved.
    pub(super) fn basic(target: Target, deriver: &Deriver) -> Vec<Self> {
        match target.aim {
            Aim::Use => vec![Self::None],
            Aim::Double => vec![Self::None; 3],
            Aim::Item => vec![Self::Move; 8],
            Aim::Phrase(_) => vec![Self::Drop],
            Aim::Token(_, Terminal::Spelled(_)) => vec![Self::Drop, Self::Replace(None)],
            // A name, a number and a character are easily let in for one another, in some contexts only.
            Aim::Token(_, own) => {
                let is_other_kind = |other: &Terminal| matches!(other, Terminal::Kind(_)) && *other != own;
                let others = deriver.terminals().into_iter().filter(is_other_kind);
                others.flat_map(|kind| [Self::Replace(Some(kind)); 4]).chain([Self::Drop]).collect()
            }
        }
    }

    /// The changes that leave a phrase half built, or give it a token twice.
    pub(super) fn half_built(target: Target, deriver: &Deriver) -> Vec<Self> {
        let mut changes = match target.aim {
            Aim::Token(..) => vec![Self::Cut, Self::Cut, Self::Hollow, Self::Lift, Self::Lift],
            Aim::Phrase(_) => vec![Self::Cut],
            Aim::Use | Aim::Double | Aim::Item => Vec::new(),
        };
        let rivals = deriver.rivals(target);
        if rivals.len() <= MOST_RIVALS {
            changes.extend(rivals.into_iter().flat_map(|rival| [Self::Follow(Some(rival)); 2]));
        }
        changes
    }

    /// Any change to one token.
    pub(super) fn of_a_token(rng: &mut Rng) -> Self {
        let changes = [Self::Drop, Self::Replace(None), Self::Add, Self::Swap, Self::Follow(None), Self::Cut];
        changes[rng.usize(..changes.len())]
    }

    pub(super) fn apply(self, tree: &mut Node, syntax: &Syntax, terminals: &[Terminal], rng: &mut Rng) {
        let Some(path) = place(tree, rng) else { return };
        let mut spell = |terminal: Option<Terminal>, tree: &Node| {
            let terminal = terminal.unwrap_or_else(|| terminals[rng.usize(..terminals.len())]);
            // A name from elsewhere in the sentence is likely to be declared.
            let alike = Vec::from_iter(
                tree.leaves().into_iter().filter(|leaf| terminal == Terminal::Kind(leaf.name)),
            );
            let known = rng.choice(alike).map(|leaf| leaf.text.clone());
            Node::token(known.unwrap_or_else(|| syntax.lexicon.spell(terminal, rng)))
        };
        match self {
            Self::None | Self::BreakRule => {}
            Self::Drop => *tree.at(&path) = Node::default(),
            Self::Replace(terminal) => *tree.at(&path) = spell(terminal, tree),
            Self::Add => {
                let token = spell(None, tree);
                add_beside(tree.at(&path), token, rng.bool());
            }
            Self::Follow(terminal) => {
                let token = if terminal.is_some() { spell(terminal, tree) } else { tree.at(&path).clone() };
                add_beside(tree.at(&path), token, true);
            }
            Self::Swap => swap_with_the_next(tree, &path),
            Self::Move => move_item(tree, &path, rng),
            Self::Cut => cut(tree, &path, 0),
            Self::Hollow => cut(tree, &path, 1),
            Self::Lift => lift(tree, &path),
            Self::Rename(word) => rename(tree, word, syntax, rng),
        }
    }
}

/// The path of the marked node, whose mark is taken off, or else of any token.
fn place(tree: &mut Node, rng: &mut Rng) -> Option<Vec<usize>> {
    let nodes = tree.paths();
    let marked = nodes.iter().find(|(path, node)| node.marked && !path.is_empty());
    let tokens =
        Vec::from_iter(nodes.iter().filter(|(path, node)| !node.text.is_empty() && !path.is_empty()));
    let path = marked.or_else(|| rng.choice(tokens))?.0.clone();
    tree.at(&path).marked = false;
    Some(path)
}

fn add_beside(node: &mut Node, token: Node, is_after: bool) {
    let mut children = vec![std::mem::take(node)];
    children.insert(usize::from(is_after), token);
    node.children = children;
}

fn swap_with_the_next(tree: &mut Node, path: &[usize]) {
    let is_later_token =
        |(other, node): &(Vec<usize>, &Node)| !node.text.is_empty() && other.as_slice() > path;
    let Some((next, _)) = tree.paths().into_iter().find(is_later_token) else { return };
    if !next.starts_with(path) {
        let own = std::mem::take(tree.at(path));
        *tree.at(path) = std::mem::replace(tree.at(&next), own);
    }
}

fn move_item(tree: &mut Node, from: &[usize], rng: &mut Rng) {
    let list = tree.at(&from[..from.len() - 1]);
    let names =
        Vec::from_iter(list.children.iter().filter(|node| node.text.is_empty()).map(|node| node.name));
    let mut places = tree.paths();
    places.retain(|(path, node)| names.contains(&node.name) && !path.starts_with(from));
    let Some((to, _)) = rng.choice(places) else { return };
    let item = std::mem::take(tree.at(from));
    tree.at(&to).children.push(item);
}

/// Drops what follows the node at `path` in its phrase, but for the last `kept` parts.
fn cut(tree: &mut Node, path: &[usize], kept: usize) {
    let Some((&place, parent)) = path.split_last() else { return };
    let parts = &mut tree.at(parent).children;
    let end = parts.len() - kept;
    // To drop only a closing token is `Drop`'s job, and may give another spelling of the phrase.
    if parts
        .get(place + 1..end)
        .is_some_and(|rest| rest.len() > 1 || rest.iter().any(|part| part.text.is_empty()))
    {
        parts.drain(place + 1..end);
    }
}

fn lift(tree: &mut Node, path: &[usize]) {
    let Some(depth) = path.iter().rposition(|&place| place > 0) else { return };
    let parts = &mut tree.at(&path[..depth]).children;
    parts.drain(..path[depth]);
    // The bracket that closes the phrase goes with the one that opened it.
    if parts.len() > 1 && parts.last().is_some_and(|last| matches!(last.text.as_str(), ")" | "]" | "}")) {
        parts.pop();
    }
}

fn rename(tree: &mut Node, word: &str, syntax: &Syntax, rng: &mut Rng) {
    let is_name = |text: &&String| {
        syntax.lexicon.lex(text).tokens.first().is_some_and(|token| syntax.word_of(token) == Word::Name)
    };
    let names = Vec::from_iter(tree.leaves().into_iter().map(|leaf| &leaf.text).filter(is_name));
    let Some(old) = rng.choice(names).cloned() else { return };
    for leaf in tree.leaves_mut().into_iter().filter(|leaf| leaf.text == old) {
        leaf.text = word.into();
    }
}
