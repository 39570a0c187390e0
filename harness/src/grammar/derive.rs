//! Random sentences of a grammar, each of which uses a chosen rule.
//!
//! A [`Target`] names the rule. The derivation walks from the start phrase toward it, and chooses at
//! random everywhere else, until it has made enough tokens. It can mark one node on the way, which the
//! parser fuzzer then drops, replaces or moves.

use std::collections::{BTreeSet, VecDeque};

use fastrand::Rng;

use super::bnf::{Bnf, Symbol, Terminal};
use super::lexicon::Lexicon;
use super::tree::Node;

/// Past this many levels, a derivation takes the shortest way.
const ENOUGH_LEVELS: usize = 60;

/// A rule to use, and what to do there.
#[derive(Clone, Copy)]
pub(crate) struct Target {
    rule: usize,
    pub(crate) aim: Aim,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Aim {
    Use,
    /// Take an optional part twice, which only some allow.
    Double,
    /// Mark the token at this place of the rule.
    Token(usize, Terminal),
    /// Mark the phrase at this place of the rule.
    Phrase(usize),
    /// Mark a phrase that is all of a `{ }`.
    Item,
}

pub(crate) struct Deriver {
    bnf: Bnf,
    /// `distances[a][b]`: in how few rules phrase `b` leads to phrase `a`.
    distances: Vec<Vec<Option<usize>>>,
    /// How many different tokens each rule can start with.
    openings: Vec<usize>,
}

struct Derivation<'a> {
    deriver: &'a Deriver,
    lexicon: &'a Lexicon,
    rng: &'a mut Rng,
    /// When these are used up, it takes the shortest way.
    tokens_left: usize,
    is_long: bool,
}

fn distances_to(goal: usize, bnf: &Bnf) -> Vec<Option<usize>> {
    let mut distances = vec![None; bnf.phrases.len()];
    distances[goal] = Some(0);
    let mut queue = VecDeque::from([(goal, 0)]);
    while let Some((reached, distance)) = queue.pop_front() {
        for rule in bnf.rules.iter().filter(|rule| rule.symbols.contains(&Symbol::Phrase(reached))) {
            if distances[rule.phrase].is_none() {
                distances[rule.phrase] = Some(distance + 1);
                queue.push_back((rule.phrase, distance + 1));
            }
        }
    }
    distances
}

/// The number of tokens that the first symbol of `rule`, or what that starts with, can be.
fn openings(rule: usize, bnf: &Bnf) -> usize {
    let (mut pending, mut phrases, mut tokens) = (vec![rule], BTreeSet::new(), BTreeSet::new());
    while let Some(rule) = pending.pop() {
        match bnf.rules[rule].symbols.first() {
            Some(Symbol::Terminal(terminal)) => _ = tokens.insert(terminal.name()),
            Some(&Symbol::Phrase(phrase)) if phrases.insert(phrase) => {
                pending.extend(&bnf.phrases[phrase].rules)
            }
            _ => {}
        }
    }
    tokens.len().max(1)
}

impl Deriver {
    pub(crate) fn new(bnf: Bnf) -> Self {
        let distances = (0..bnf.phrases.len()).map(|goal| distances_to(goal, &bnf)).collect();
        Self { distances, openings: (0..bnf.rules.len()).map(|rule| openings(rule, &bnf)).collect(), bnf }
    }

    pub(crate) fn terminals(&self) -> Vec<Terminal> {
        self.bnf.terminals()
    }

    /// The token that `target` is aimed at, and those that its phrase has in that place instead.
    pub(crate) fn rivals(&self, target: Target) -> Vec<Terminal> {
        let Aim::Token(place, own) = target.aim else { return Vec::new() };
        let phrase = &self.bnf.phrases[self.bnf.rules[target.rule].phrase];
        let mut rivals = vec![own];
        for &rule in &phrase.rules {
            if let [Symbol::Terminal(other)] = self.bnf.rules[rule].symbols[..]
                && place == 0
                && !rivals.contains(&other)
            {
                rivals.push(other);
            }
        }
        rivals
    }

    /// Every aim at every rule that a sentence can use.
    pub(crate) fn targets(&self) -> Vec<Target> {
        let Bnf { rules, phrases } = &self.bnf;
        let mut targets = Vec::new();
        for (index, rule) in
            rules.iter().enumerate().filter(|(_, rule)| self.distances[rule.phrase][0].is_some())
        {
            let is_once = phrases[rule.phrase].is_optional
                && rule.symbols.first().is_some_and(|first| *first != Symbol::Phrase(rule.phrase));
            let marks = rule.symbols.iter().enumerate().filter_map(|(place, &symbol)| match symbol {
                Symbol::Terminal(terminal) => Some(Aim::Token(place, terminal)),
                Symbol::Phrase(_) if place == 1 && rule.symbols == [Symbol::Phrase(rule.phrase), symbol] => {
                    Some(Aim::Item)
                }
                Symbol::Phrase(phrase) => {
                    (rule.symbols.len() > 1 && !phrases[phrase].name.is_empty()).then_some(Aim::Phrase(place))
                }
            });
            let aims = [Aim::Use].into_iter().chain(is_once.then_some(Aim::Double)).chain(marks);
            targets.extend(aims.map(|aim| Target { rule: index, aim }));
        }
        targets
    }

    /// A long sentence tries many things at once, which pays as long as it stays valid.
    pub(crate) fn derive(&self, target: Target, is_long: bool, lexicon: &Lexicon, rng: &mut Rng) -> Node {
        let (mut root, tokens_left) = (Vec::new(), if is_long { 120 } else { 36 });
        Derivation { deriver: self, lexicon, rng, tokens_left, is_long }.phrase(
            0,
            Some(target),
            1,
            &mut root,
        );
        root.pop().unwrap_or_default()
    }
}

impl Derivation<'_> {
    /// Derives `phrase` into `nodes`, by way of `target` if there is one.
    fn phrase(&mut self, phrase: usize, target: Option<Target>, level: usize, nodes: &mut Vec<Node>) {
        let bnf = &self.deriver.bnf;
        let (rule, toward, aim) = match target {
            Some(target) if bnf.rules[target.rule].phrase == phrase => (target.rule, None, Some(target.aim)),
            Some(target) => {
                let (rule, place) = self.step_toward(phrase, bnf.rules[target.rule].phrase, level);
                (rule, Some(place), None)
            }
            None => (self.any_rule(phrase, level), None, None),
        };
        let (name, symbols) = (bnf.phrases[phrase].name, &bnf.rules[rule].symbols);
        // The target's own optional parts are taken as often as not, as if it stood near the top.
        let level = if aim.is_some() { 3 } else { level + usize::from(!name.is_empty()) };
        let mut children = Vec::new();
        let rounds = if aim == Some(Aim::Double) { 2 } else { 1 };
        for (place, &symbol) in symbols.iter().enumerate().cycle().take(rounds * symbols.len()) {
            match symbol {
                Symbol::Phrase(inner) => {
                    self.phrase(inner, target.filter(|_| toward == Some(place)), level, &mut children)
                }
                Symbol::Terminal(terminal) => {
                    self.tokens_left = self.tokens_left.saturating_sub(1);
                    children.push(Node {
                        name: terminal.name(),
                        ..Node::token(self.lexicon.spell(terminal, self.rng))
                    });
                }
            }
            let is_aimed_at = match aim {
                Some(Aim::Token(mark, _) | Aim::Phrase(mark)) => mark == place,
                Some(Aim::Item) => place == 1,
                _ => false,
            };
            if let Some(last) = children.last_mut().filter(|_| is_aimed_at) {
                last.marked = true;
            }
        }
        if name.is_empty() {
            nodes.append(&mut children);
        } else {
            nodes.push(Node { name, children, ..Node::default() });
        }
    }

    /// A rule of `phrase`, and the place in it from which to go on toward `goal`. Now and then it is a
    /// detour, so that the goal comes up in every context.
    fn step_toward(&mut self, phrase: usize, goal: usize, level: usize) -> (usize, usize) {
        let (bnf, distances) = (&self.deriver.bnf, &self.deriver.distances[goal]);
        let may_detour = level < ENOUGH_LEVELS / 2 && self.rng.u8(..4) == 0;
        let leads = |symbol: &Symbol| match *symbol {
            Symbol::Phrase(inner) => {
                distances[inner].is_some() && (may_detour || distances[inner] < distances[phrase])
            }
            Symbol::Terminal(_) => false,
        };
        let places = |rule: usize| {
            bnf.rules[rule]
                .symbols
                .iter()
                .enumerate()
                .filter(|(_, symbol)| leads(symbol))
                .map(move |(place, _)| (rule, place))
        };
        let ways: Vec<_> = bnf.phrases[phrase].rules.iter().copied().flat_map(places).collect();
        ways[self.rng.usize(..ways.len())]
    }

    fn any_rule(&mut self, phrase: usize, level: usize) -> usize {
        let phrase = &self.deriver.bnf.phrases[phrase];
        // The deeper a phrase lies, the less often it takes an optional part.
        let skips = phrase.is_optional && self.rng.usize(..=level.max(3)) >= 2 + usize::from(self.is_long);
        let rules = &phrase.rules[usize::from(phrase.is_optional)..];
        if let Some((_, shortest)) = phrase
            .shortest
            .filter(|_| skips || self.tokens_left == 0 || level > ENOUGH_LEVELS || rules.is_empty())
        {
            return shortest;
        }
        // Mostly, each token that the phrase can start with is as likely as any other: one missing from
        // a FIRST set is a common fault. The rest of the time, each alternative is as likely as any other.
        let by_openings = self.rng.u8(..4) > 0;
        let weight = |rule: usize| if by_openings { self.deriver.openings[rule] } else { 1 };
        let lots = || rules.iter().flat_map(|&rule| std::iter::repeat_n(rule, weight(rule)));
        lots().nth(self.rng.usize(..lots().count())).unwrap_or(rules[0])
    }
}
