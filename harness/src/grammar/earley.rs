//! Earley's recogniser, which takes any context-free grammar as it is written.
//!
//! For each position in the tokens it keeps a set of items: rules that have matched up to some point. An
//! item that waits for a token moves to the next set if that token comes. One that waits for a phrase
//! starts that phrase's rules. One that is complete advances the items that waited for it. Each item
//! remembers how it came about, and the tree is read back from that.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::Name;
use super::bnf::{Bnf, Rule, Symbol, Terminal};
use super::lexicon::Token;
use super::tree::Node;

/// A rule that has matched up to its `dot`, starting at the token `origin`.
#[derive(Clone, Copy)]
struct Item {
    rule: usize,
    dot: usize,
    origin: usize,
    /// The item that was one symbol shorter, and what that symbol matched.
    from: Option<(usize, Matched)>,
}

#[derive(Clone, Copy)]
enum Matched {
    Token(usize),
    Item(usize),
    Nothing,
}

/// Where some tokens stop being the start of any sentence.
#[derive(Clone, Debug, Default)]
pub(crate) struct Stuck {
    /// The first token that does not fit, which is their number if they end too soon.
    pub(crate) at: usize,
    /// The tokens that would fit there.
    pub(crate) allowed: Vec<Terminal>,
    /// The production that is left unfinished. There is none before a sentence, or after a whole one.
    pub(crate) phrase: Option<Name>,
    /// What that production needs next, if it is one thing.
    pub(crate) needs: Option<Need>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Need {
    Token(Terminal),
    Phrase(Name),
}

impl Item {
    fn advanced(self, index: usize, matched: Matched) -> Self {
        Self { dot: self.dot + 1, from: Some((index, matched)), ..self }
    }
}

impl Bnf {
    /// A parse tree of `tokens`, or where they stop being the start of a sentence.
    pub(crate) fn parse(&self, tokens: &[Token<'_>]) -> Result<Node, Stuck> {
        let predict = |phrase: usize, origin| {
            self.phrases[phrase].rules.iter().map(move |&rule| Item { rule, dot: 0, origin, from: None })
        };
        let mut items: Vec<Item> = Vec::new();
        // For each position, the items that wait there for a phrase.
        let mut waiting: Vec<Vec<(usize, usize)>> = Vec::new();
        let mut scanned: Vec<Item> = predict(0, 0).collect();
        let mut seen = FxHashMap::default();
        let mut predicted = vec![usize::MAX; self.phrases.len()];
        predicted[0] = 0;
        for position in 0..=tokens.len() {
            let first = items.len();
            items.append(&mut scanned);
            waiting.push(Vec::new());
            seen.clear();
            let mut add =
                |items: &mut Vec<Item>, item: Item| match seen.entry((item.rule, item.dot, item.origin)) {
                    Entry::Vacant(unseen) => {
                        unseen.insert(items.len());
                        items.push(item);
                    }
                    Entry::Occupied(known)
                        if self.is_greedier(item, items[*known.get()], items, position) =>
                    {
                        items[*known.get()] = item;
                    }
                    Entry::Occupied(_) => {}
                };
            let (mut index, mut sentence) = (first, None);
            while let Some(&item) = items.get(index) {
                let rule = &self.rules[item.rule];
                match rule.symbols.get(item.dot) {
                    Some(&Symbol::Terminal(terminal)) => {
                        let matches = tokens.get(position).is_some_and(|token| match terminal {
                            Terminal::Spelled(text) => token.text == text,
                            Terminal::Kind(kind) => token.kind == kind,
                        });
                        if matches {
                            scanned.push(item.advanced(index, Matched::Token(position)));
                        }
                    }
                    Some(&Symbol::Phrase(phrase)) => {
                        waiting[position].push((phrase, index));
                        if std::mem::replace(&mut predicted[phrase], position) != position {
                            items.extend(predict(phrase, position));
                        }
                        if matches!(self.phrases[phrase].shortest, Some((0, _))) {
                            add(&mut items, item.advanced(index, Matched::Nothing));
                        }
                    }
                    None if rule.phrase == 0 && item.origin == 0 && position == tokens.len() => {
                        sentence.get_or_insert(index);
                    }
                    None => {
                        for &(_, parent) in
                            waiting[item.origin].iter().filter(|(phrase, _)| *phrase == rule.phrase)
                        {
                            let advanced = items[parent].advanced(parent, Matched::Item(index));
                            add(&mut items, advanced);
                        }
                    }
                }
                index += 1;
            }
            if let Some(index) = sentence {
                let children = self.children(&items, index, tokens);
                return Ok(Node { name: self.phrases[0].name, children, ..Node::default() });
            }
            if scanned.is_empty() {
                return Err(self.stuck(position, &items[first..]));
            }
        }
        unreachable!("nothing is scanned past the last token")
    }

    /// Of two ways to match the same tokens, the one whose last symbol starts later is taken. So an `else` goes
    /// with the nearest `if`. Only rules that start with a token are compared, since they cannot form a cycle.
    fn is_greedier(&self, new: Item, old: Item, items: &[Item], position: usize) -> bool {
        let start_of_last = |item: Item| match item.from {
            Some((_, Matched::Item(inner))) => items[inner].origin,
            _ => position,
        };
        matches!(self.rules[new.rule].symbols[0], Symbol::Terminal(_))
            && start_of_last(new) > start_of_last(old)
    }

    /// What the `items` of the token at `position` say about it.
    fn stuck(&self, position: usize, items: &[Item]) -> Stuck {
        let next = |item: &Item| self.rules[item.rule].symbols.get(item.dot).copied();
        let mut allowed = Vec::new();
        for item in items {
            match next(item) {
                Some(Symbol::Terminal(terminal)) if !allowed.contains(&terminal) => allowed.push(terminal),
                _ => {}
            }
        }
        // An inner phrase may go on or end here. Only the outermost that must go on is really waiting.
        let must_go_on = |item: &&Item| {
            let rule = &self.rules[item.rule];
            let only_repeats = item.dot == 1 && rule.symbols[0] == Symbol::Phrase(rule.phrase);
            let can_be_empty = |phrase: usize| matches!(self.phrases[phrase].shortest, Some((0, _)));
            let needs_more = match next(item) {
                Some(Symbol::Phrase(phrase)) => !can_be_empty(phrase),
                other => other.is_some(),
            };
            item.origin < position && !only_repeats && needs_more
        };
        let is_complete =
            |item: &Item| self.rules[item.rule].phrase == 0 && item.origin == 0 && next(item).is_none();
        let waiting = items
            .iter()
            .filter(must_go_on)
            .min_by_key(|item| item.origin)
            .filter(|_| !items.iter().any(is_complete));
        let needs = |item: &Item| match next(item)? {
            Symbol::Terminal(terminal) => Some(Need::Token(terminal)),
            Symbol::Phrase(phrase) => {
                Some(Need::Phrase(self.phrases[phrase].name)).filter(|need| *need != Need::Phrase(""))
            }
        };
        let rivals = |first: &Item| {
            items
                .iter()
                .filter(must_go_on)
                .any(|item| item.origin == first.origin && next(item) != next(first))
        };
        Stuck {
            at: position,
            allowed,
            phrase: waiting.map(|item| self.owner(self.rules[item.rule].phrase)),
            needs: waiting.filter(|item| !rivals(item)).and_then(needs),
        }
    }

    /// The production that `phrase` is, or is a bracket of.
    fn owner(&self, phrase: usize) -> Name {
        let holds_it = |rule: &&Rule| rule.phrase != phrase && rule.symbols.contains(&Symbol::Phrase(phrase));
        match (self.phrases[phrase].name, self.rules.iter().find(holds_it)) {
            ("", Some(rule)) => self.owner(rule.phrase),
            (name, _) => name,
        }
    }

    /// The nodes for what the item at `index` has matched.
    fn children(&self, items: &[Item], mut index: usize, tokens: &[Token<'_>]) -> Vec<Node> {
        let mut reversed = Vec::new();
        while let Some((before, matched)) = items[index].from {
            let symbol = self.rules[items[index].rule].symbols[items[index].dot - 1];
            match (symbol, matched) {
                (Symbol::Terminal(terminal), Matched::Token(token)) => {
                    reversed.push(Node { name: terminal.name(), ..Node::token(tokens[token].text) })
                }
                (Symbol::Phrase(phrase), matched) => {
                    let children = if let Matched::Item(inner) = matched {
                        self.children(items, inner, tokens)
                    } else {
                        Vec::new()
                    };
                    match self.phrases[phrase].name {
                        "" => reversed.extend(children.into_iter().rev()),
                        name => reversed.push(Node { name, children, ..Node::default() }),
                    }
                }
                (Symbol::Terminal(_), _) => unreachable!("a terminal matches a token"),
            }
            index = before;
        }
        reversed.reverse();
        reversed
    }
}
