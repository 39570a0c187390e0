//! Random sentences of a grammar, each of which uses a chosen rule.

use fastrand::Rng;

use super::bnf::{Bnf, Symbol, Terminal};
use super::lexicon::Lexicon;
use super::tree::Node;

/// Past this many tokens or levels, a derivation takes the shortest way.
const ENOUGH_TOKENS: usize = 36;
const ENOUGH_LEVELS: usize = 60;

/// A rule to use, and which of its symbols to mark in the tree.
#[derive(Clone, Copy)]
pub(crate) struct Target {
    rule: usize,
    pub(crate) mark: Option<usize>,
}

pub(crate) struct Deriver {
    bnf: Bnf,
    /// `distances[a][b]`: in how few rules phrase `b` leads to phrase `a`.
    distances: Vec<Vec<Option<usize>>>,
}

struct Derivation<'a> {
    deriver: &'a Deriver,
    lexicon: &'a Lexicon,
    rng: &'a mut Rng,
    tokens: usize,
}

impl Deriver {
    pub(crate) fn new(bnf: Bnf) -> Self {
        let to = |goal| {
            let mut distances = vec![None; bnf.phrases.len()];
            distances[goal] = Some(0);
            let mut queue = std::collections::VecDeque::from([(goal, 0)]);
            while let Some((reached, distance)) = queue.pop_front() {
                for rule in bnf.rules.iter().filter(|rule| rule.symbols.contains(&Symbol::Phrase(reached))) {
                    if distances[rule.phrase].is_none() {
                        distances[rule.phrase] = Some(distance + 1);
                        queue.push_back((rule.phrase, distance + 1));
                    }
                }
            }
            distances
        };
        Self { distances: (0..bnf.phrases.len()).map(to).collect(), bnf }
    }

    pub(crate) fn terminals(&self) -> Vec<Terminal> {
        self.bnf.terminals()
    }

    /// Every rule that a sentence can use, and after them every terminal of every such rule.
    pub(crate) fn targets(&self) -> Vec<Target> {
        let rules =
            self.bnf.rules.iter().enumerate().filter(|(_, rule)| self.distances[rule.phrase][0].is_some());
        let terminals = rules.clone().flat_map(|(index, rule)| {
            let places =
                rule.symbols.iter().enumerate().filter(|(_, symbol)| matches!(symbol, Symbol::Terminal(_)));
            places.map(move |(place, _)| Target { rule: index, mark: Some(place) })
        });
        rules.map(|(rule, _)| Target { rule, mark: None }).chain(terminals).collect()
    }

    pub(crate) fn derive(&self, target: Target, lexicon: &Lexicon, rng: &mut Rng) -> Node {
        let mut root = Vec::new();
        Derivation { deriver: self, lexicon, rng, tokens: 0 }.phrase(0, Some(target), 1, &mut root);
        root.pop().unwrap_or_default()
    }
}

impl Derivation<'_> {
    /// Derives `phrase` into `nodes`, by way of `target` if there is one.
    fn phrase(&mut self, phrase: usize, target: Option<Target>, level: usize, nodes: &mut Vec<Node>) {
        let bnf = &self.deriver.bnf;
        let (rule, toward, mark) = match target {
            Some(target) if bnf.rules[target.rule].phrase == phrase => (target.rule, None, target.mark),
            Some(target) => {
                let (rule, place) = self.step_toward(phrase, bnf.rules[target.rule].phrase, level);
                (rule, Some(place), None)
            }
            None => (self.any_rule(phrase, level), None, None),
        };
        let name = bnf.phrases[phrase].name;
        let mut children = Vec::new();
        for (place, &symbol) in bnf.rules[rule].symbols.iter().enumerate() {
            match symbol {
                Symbol::Phrase(inner) => {
                    let level = level + usize::from(!name.is_empty());
                    self.phrase(inner, target.filter(|_| toward == Some(place)), level, &mut children);
                }
                Symbol::Terminal(terminal) => {
                    self.tokens += 1;
                    let token = Node::token(self.lexicon.spell(terminal, self.rng));
                    children.push(Node { name: terminal.name(), marked: mark == Some(place), ..token });
                }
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

    /// The deeper a phrase lies, the less often it takes an optional part, so sentences stay short.
    fn any_rule(&mut self, phrase: usize, level: usize) -> usize {
        let phrase = &self.deriver.bnf.phrases[phrase];
        let stays_short = self.tokens > ENOUGH_TOKENS
            || level > ENOUGH_LEVELS
            || (phrase.is_optional && self.rng.usize(..level + 1) >= 2);
        match (phrase.shortest, &phrase.rules[usize::from(phrase.is_optional)..]) {
            (Some((_, shortest)), rules) if stays_short || rules.is_empty() => shortest,
            (_, rules) => rules[self.rng.usize(..rules.len())],
        }
    }
}
