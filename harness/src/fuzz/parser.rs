//! The parser fuzzer. Its first inputs use every alternative of every production, then drop and then
//! replace each token of each. The rest are random sentences with one change, or one broken side rule.

use anyhow::Result;
use fastrand::Rng;
use kconform_ref::diagnostic::Phase;

use super::oracle::{Oracle, line};
use super::{Fuzzer, Input, StillFails, shrink};
use crate::compiler::Stage;
use crate::course::Program;
use crate::grammar::{Bnf, Deriver, Node, Target, Terminal};
use crate::suite::{Case, Expect};

#[derive(Clone, Copy)]
enum Change {
    None,
    Drop,
    Replace,
    Add,
    Swap,
    BreakRule,
}

pub(super) struct ParserFuzzer {
    oracle: Oracle,
    stage: Stage,
    deriver: Deriver,
    targets: Vec<Target>,
    terminals: Vec<Terminal>,
    first_inputs: Vec<(Target, Change)>,
}

impl ParserFuzzer {
    pub(super) fn new(oracle: Oracle, stage: Stage) -> Result<Self> {
        let (syntax, scope) = (&oracle.syntax, oracle.scope);
        let is_built = |terminal| {
            let token = syntax.lexicon.spell(terminal, &mut Rng::with_seed(0));
            scope.variant.dialect.is_some()
                || oracle.course.step_of(&token, scope.variant, None) <= scope.step
        };
        let deriver = Deriver::new(Bnf::new(&syntax.grammar, &syntax.lexicon.kinds(), is_built)?);
        let targets = deriver.targets();
        let with = |marked: bool, change| {
            targets
                .iter()
                .filter(move |target| target.mark.is_some() == marked)
                .map(move |&target| (target, change))
        };
        let first_inputs = with(false, Change::None)
            .chain(with(true, Change::Drop))
            .chain(with(true, Change::Replace))
            .collect();
        Ok(Self { terminals: deriver.terminals(), oracle, stage, deriver, targets, first_inputs })
    }

    /// Makes `tree` keep the side rules; with `break_one`, all but one of them.
    fn mend(&self, tree: &mut Node, break_one: bool, rng: &mut Rng) {
        let course = self.oracle.course;
        let mut chances = 0;
        if break_one {
            course.mend(&mut tree.clone(), &mut rng.clone(), &mut || {
                chances += 1;
                false
            });
        }
        let (taken, mut chance) = (rng.fork().usize(..chances.max(1)), 0);
        course.mend(tree, rng, &mut || {
            chance += 1;
            break_one && chance == taken + 1
        });
    }

    fn change(&self, tree: &mut Node, change: Change, rng: &mut Rng) {
        let mut leaves = tree.leaves_mut();
        if leaves.is_empty() {
            return;
        }
        let at = leaves.iter().position(|leaf| leaf.marked).unwrap_or_else(|| rng.usize(..leaves.len()));
        // A token from elsewhere in the sentence is often a declared name.
        let other = match rng.u8(..3) {
            0 => leaves[rng.usize(..leaves.len())].text.clone(),
            _ => self.oracle.syntax.lexicon.spell(self.terminals[rng.usize(..self.terminals.len())], rng),
        };
        match change {
            Change::None | Change::BreakRule => {}
            Change::Drop => leaves[at].text.clear(),
            Change::Replace => leaves[at].text = other,
            Change::Add => {
                let mut children = vec![Node::token(other)];
                children.insert(rng.usize(..2), std::mem::take(leaves[at]));
                leaves[at].children = children;
            }
            Change::Swap => {
                if let [first, second, ..] = &mut leaves[at..] {
                    std::mem::swap(&mut first.text, &mut second.text);
                }
            }
        }
    }
}

impl Fuzzer for ParserFuzzer {
    fn input(&self, index: Option<u64>, rng: &mut Rng) -> Input {
        use Change::*;
        let planned = index.and_then(|index| self.first_inputs.get(usize::try_from(index).ok()?));
        let (target, change) = planned.copied().unwrap_or_else(|| {
            let changes = [None, None, None, Drop, Replace, Add, Add, Swap, BreakRule, BreakRule, BreakRule];
            (self.targets[rng.usize(..self.targets.len())], changes[rng.usize(..changes.len())])
        });
        let mut tree = self.deriver.derive(target, &self.oracle.syntax.lexicon, rng);
        self.mend(&mut tree, matches!(change, BreakRule), rng);
        self.change(&mut tree, change, rng);
        Input { program: Program { source: tree.source(), stdin: String::new() }, tree: Some(tree) }
    }

    fn case(&self, program: &Program) -> Option<Case> {
        let source = &program.source;
        let lexed = self
            .oracle
            .lex(source)
            .filter(|lexed| lexed.error.is_none() && self.oracle.is_within_step(source))?;
        let (expect, rule) =
            match self.oracle.syntax.parse(&lexed).map(|tree| self.oracle.course.broken_rule(&tree)) {
                Ok(None) => (Expect { accepted: true, ..Expect::default() }, None),
                Ok(Some(_)) if self.stage == Stage::Parse => return None,
                Ok(rule) => (Expect { error: Some(Phase::Semantic.into()), ..Expect::default() }, rule),
                Err(_) if self.oracle.may_be_extension(&lexed) => return None,
                Err(index) => {
                    let line = lexed.tokens.get(index).map(|token| line(source, token.at));
                    (Expect { error: Some(Phase::Syntax.into()), line, ..Expect::default() }, None)
                }
            };
        Some(Case { rules: Vec::from_iter(rule.map(String::from)), ..self.oracle.case(program, expect) })
    }

    fn shrink(&self, input: Input, still_fails: &mut StillFails<'_>) {
        shrink::tree(input.tree.unwrap_or_default(), &mut |source| {
            still_fails(&Program { source, stdin: String::new() })
        });
    }
}
