//! A macro-syntax as plain rules, each a sequence of symbols. Every alternative of the EBNF, and both
//! ways of every `[ ]` and `{ }`, is a rule.
//!
//! The recogniser and the random derivations both work on this form. Each bracket of the EBNF becomes a
//! phrase with no name, and a `{ }` becomes one that is left-recursive. Rules that can derive no sentence
//! are dropped, so every derivation can end.

use anyhow::{Result, bail, ensure};

use super::{Expr, Grammar, Name};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Terminal {
    Spelled(Name),
    Kind(Name),
}

impl Terminal {
    pub(super) fn name(self) -> Name {
        let (Self::Spelled(name) | Self::Kind(name)) = self;
        name
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Symbol {
    Terminal(Terminal),
    Phrase(usize),
}

pub(super) struct Rule {
    pub(super) phrase: usize,
    pub(super) symbols: Vec<Symbol>,
}

#[derive(Default)]
pub(super) struct Phrase {
    /// Empty for one that stands for a bracket.
    pub(super) name: Name,
    pub(super) rules: Vec<usize>,
    /// Whether it is a `[ ]` or `{ }`. Its first rule is then the empty one.
    pub(super) is_optional: bool,
    /// The length of its shortest sentence, and the rule for that. `None` if it has none.
    pub(super) shortest: Option<(usize, usize)>,
}

/// Phrase 0 is the start.
pub(crate) struct Bnf {
    pub(super) rules: Vec<Rule>,
    pub(super) phrases: Vec<Phrase>,
}

impl Bnf {
    /// The rules of `grammar` that have only `allowed` terminals. `kinds` are the kinds of token.
    pub(crate) fn new(grammar: &Grammar, kinds: &[Name], allowed: impl Fn(Terminal) -> bool) -> Result<Self> {
        let phrases =
            grammar.productions.iter().map(|(name, _)| Phrase { name, ..Phrase::default() }).collect();
        let mut bnf = Self { rules: Vec::new(), phrases };
        for (phrase, (_, expr)) in grammar.productions.iter().enumerate() {
            bnf.add_rules(phrase, expr, &[], kinds)?;
        }
        bnf.rules.retain(|rule| {
            rule.symbols
                .iter()
                .all(|symbol| !matches!(symbol, Symbol::Terminal(terminal) if !allowed(*terminal)))
        });
        bnf.find_shortest();
        bnf.rules =
            std::mem::take(&mut bnf.rules).into_iter().filter(|rule| bnf.length(rule).is_some()).collect();
        for (index, rule) in bnf.rules.iter().enumerate() {
            bnf.phrases[rule.phrase].rules.push(index);
        }
        bnf.find_shortest();
        ensure!(
            bnf.phrases[0].shortest.is_some(),
            text!("`{phrases}` derives no sentence", phrases = bnf.phrases[0].name)
        );
        Ok(bnf)
    }

    fn add_rules(&mut self, phrase: usize, expr: &Expr, prefix: &[Symbol], kinds: &[Name]) -> Result<()> {
        for alternative in expr.alternatives() {
            let items = if let Expr::Sequence(items) = alternative {
                items
            } else {
                std::slice::from_ref(alternative)
            };
            let mut symbols = prefix.to_vec();
            for item in items {
                symbols.push(self.symbol(item, kinds)?);
            }
            self.rules.push(Rule { phrase, symbols });
        }
        Ok(())
    }

    fn symbol(&mut self, expr: &Expr, kinds: &[Name]) -> Result<Symbol> {
        let fresh = self.phrases.len();
        let (inner, prefix): (&Expr, &[Symbol]) = match expr {
            Expr::Literal(text) => return Ok(Symbol::Terminal(Terminal::Spelled(text))),
            Expr::Name(name) => match self.phrases.iter().position(|phrase| phrase.name == *name) {
                Some(phrase) => return Ok(Symbol::Phrase(phrase)),
                None if kinds.contains(name) => return Ok(Symbol::Terminal(Terminal::Kind(name))),
                None => bail!(text!("`{name}` is neither a production nor a kind of token", name)),
            },
            Expr::Range(..) => bail!(text!("the range {expr} belongs in the micro-syntax", expr)),
            Expr::Sequence(_) | Expr::Choice(_) => (expr, &[]),
            Expr::Optional(inner) => (inner, &[]),
            Expr::Repeat(inner) => (inner, &[Symbol::Phrase(fresh)]),
        };
        let is_optional = matches!(expr, Expr::Optional(_) | Expr::Repeat(_));
        self.phrases.push(Phrase { is_optional, ..Phrase::default() });
        if is_optional {
            self.rules.push(Rule { phrase: fresh, symbols: Vec::new() });
        }
        self.add_rules(fresh, inner, prefix, kinds)?;
        Ok(Symbol::Phrase(fresh))
    }

    fn length(&self, rule: &Rule) -> Option<usize> {
        /// Longer than this, a shortest sentence is of no use to a fuzzer.
        const LONGEST: usize = 10_000;
        let lengths = rule.symbols.iter().map(|symbol| match symbol {
            Symbol::Terminal(_) => Some(1),
            Symbol::Phrase(phrase) => self.phrases[*phrase].shortest.map(|(length, _)| length),
        });
        lengths.sum::<Option<usize>>().filter(|&length| length <= LONGEST)
    }

    fn find_shortest(&mut self) {
        for phrase in &mut self.phrases {
            phrase.shortest = None;
        }
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (index, rule) in self.rules.iter().enumerate() {
                let Some(length) = self.length(rule) else { continue };
                let shortest = &mut self.phrases[rule.phrase].shortest;
                if shortest.is_none_or(|(known, _)| length < known) {
                    (*shortest, changed) = (Some((length, index)), true);
                }
            }
        }
    }

    /// Each terminal, once.
    pub(crate) fn terminals(&self) -> Vec<Terminal> {
        let mut terminals = Vec::new();
        for symbol in self.rules.iter().flat_map(|rule| &rule.symbols) {
            match symbol {
                Symbol::Terminal(terminal) if !terminals.contains(terminal) => terminals.push(*terminal),
                _ => {}
            }
        }
        terminals
    }
}
