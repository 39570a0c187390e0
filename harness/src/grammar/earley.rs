//! Earley's recogniser, which takes any context-free grammar as it is written.
//!
//! For each position in the tokens it keeps a set of items: rules that have matched up to some point. An
//! item that waits for a token moves to the next set if that token comes. One that waits for a phrase
//! starts that phrase's rules. One that is complete advances the items that waited for it. Each item
//! remembers how it came about, and the tree is read back from that.

use rustc_hash::FxHashSet;

use super::bnf::{Bnf, Symbol, Terminal};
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

impl Item {
    fn advanced(self, index: usize, matched: Matched) -> Self {
        Self { dot: self.dot + 1, from: Some((index, matched)), ..self }
    }
}

impl Bnf {
    /// A parse tree of `tokens`; or the index of the first that no sentence can go on with, which is
    /// their number if they end too soon.
    pub(crate) fn parse(&self, tokens: &[Token<'_>]) -> Result<Node, usize> {
        let predict = |phrase: usize, origin| {
            self.phrases[phrase].rules.iter().map(move |&rule| Item { rule, dot: 0, origin, from: None })
        };
        let mut items: Vec<Item> = Vec::new();
        // For each position, the items that wait there for a phrase.
        let mut waiting: Vec<Vec<(usize, usize)>> = Vec::new();
        let mut scanned: Vec<Item> = predict(0, 0).collect();
        let mut seen = FxHashSet::default();
        let mut predicted = vec![usize::MAX; self.phrases.len()];
        predicted[0] = 0;
        for position in 0..=tokens.len() {
            let first = items.len();
            items.append(&mut scanned);
            waiting.push(Vec::new());
            seen.clear();
            let mut add = |items: &mut Vec<Item>, item: Item| {
                if seen.insert((item.rule, item.dot, item.origin)) {
                    items.push(item);
                }
            };
            let mut index = first;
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
                        return Ok(Node {
                            name: self.phrases[0].name,
                            children: self.children(&items, index, tokens),
                            ..Node::default()
                        });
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
            if scanned.is_empty() {
                return Err(position);
            }
        }
        Err(tokens.len())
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
