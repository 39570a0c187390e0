//! The parser fuzzer. Its first inputs use every alternative of every production, and then drop or replace
//! each part of each. The rest are random sentences with one change, or one broken side rule.

use anyhow::Result;
use fastrand::Rng;
use kconform_ref::diagnostic::Phase;

use super::oracle::{Oracle, line};
use super::{Fuzzer, Input, StillFails, shrink};
use crate::compiler::Stage;
use crate::course::Program;
use crate::grammar::{Aim, Bnf, Deriver, Node, Target, Terminal};
use crate::suite::{Case, Expect};

#[derive(Clone, Copy)]
enum Change {
    None,
    Drop,
    /// With this token, or any.
    Replace(Option<Terminal>),
    Add,
    Swap,
    /// Put an item of a list after a phrase like those beside it, anywhere.
    Move,
    BreakRule,
}

pub(super) struct ParserFuzzer<'a> {
    oracle: Oracle<'a>,
    stage: Stage,
    deriver: Deriver,
    targets: Vec<Target>,
    terminals: Vec<Terminal>,
    first_inputs: Vec<(Target, Change)>,
}

impl<'a> ParserFuzzer<'a> {
    pub(super) fn new(oracle: Oracle<'a>, stage: Stage) -> Result<Self> {
        let (syntax, scope) = (&oracle.syntax, &oracle.scope);
        let is_built = |terminal| {
            let token = syntax.lexicon.spell(terminal, &mut Rng::with_seed(0));
            oracle.dialect.is_some() || oracle.course.step_of(&token, &scope.variant, None) <= scope.step
        };
        let deriver = Deriver::new(Bnf::new(&syntax.grammar, &syntax.lexicon.kinds(), is_built)?);
        let targets = deriver.targets();
        let terminals = deriver.terminals();
        let kinds = terminals.iter().copied().filter(|terminal| matches!(terminal, Terminal::Kind(_)));
        let changes = |aim| match aim {
            Aim::Use => vec![Change::None],
            Aim::Double => vec![Change::None; 3],
            Aim::Item => vec![Change::Move; 8],
            Aim::Phrase(_) => vec![Change::Drop],
            Aim::Token(_, Terminal::Spelled(_)) => vec![Change::Drop, Change::Replace(None)],
            // A name, a number and a character are easily let in for one another, in some contexts only.
            Aim::Token(_, own) => {
                let others =
                    kinds.clone().filter(|&kind| kind != own).map(|kind| Change::Replace(Some(kind)));
                others.flat_map(|change| [change; 4]).chain([Change::Drop]).collect()
            }
        };
        let mut first_inputs: Vec<_> = targets
            .iter()
            .flat_map(|&target| changes(target.aim).into_iter().map(move |change| (target, change)))
            .collect();
        first_inputs.sort_by_key(|(target, _)| target.aim != Aim::Use);
        Ok(Self { oracle, stage, deriver, targets, terminals, first_inputs })
    }

    /// Makes `tree` keep the side rules; with `break_one`, all but one of them.
    fn repair(&self, tree: &mut Node, break_one: bool, rng: &mut Rng) {
        let side_rules = self.oracle.side_rules;
        let mut chances = 0;
        if break_one {
            side_rules.repair(&mut tree.clone(), &mut rng.clone(), &mut || {
                chances += 1;
                false
            });
        }
        let (taken, mut chance) = (rng.fork().usize(..chances.max(1)), 0);
        side_rules.repair(tree, rng, &mut || {
            chance += 1;
            break_one && chance == taken + 1
        });
    }

    fn change(&self, tree: &mut Node, change: Change, rng: &mut Rng) {
        if let (Change::Drop, Some(marked)) = (change, tree.marked_mut()) {
            *marked = Node::default();
            return;
        }
        let mut leaves = tree.leaves_mut();
        if leaves.is_empty() {
            return;
        }
        let at = leaves.iter().position(|leaf| leaf.marked).unwrap_or_else(|| rng.usize(..leaves.len()));
        let terminal = match change {
            Change::Replace(Some(terminal)) => terminal,
            _ => self.terminals[rng.usize(..self.terminals.len())],
        };
        // A name from elsewhere in the sentence is likely to be declared.
        let alike: Vec<_> = leaves.iter().filter(|leaf| terminal == Terminal::Kind(leaf.name)).collect();
        let other = rng
            .choice(alike)
            .map_or_else(|| self.oracle.syntax.lexicon.spell(terminal, rng), |leaf| leaf.text.clone());
        match change {
            Change::None | Change::BreakRule => {}
            Change::Move => move_item(tree, rng),
            Change::Drop => leaves[at].text.clear(),
            Change::Replace(_) => leaves[at].text = other,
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

/// Adds the path of every node from `node` down to `paths`.
fn walk<'a>(node: &'a Node, path: Vec<usize>, paths: &mut Vec<(Vec<usize>, &'a Node)>) {
    for (index, child) in node.children.iter().enumerate() {
        walk(child, [&path[..], &[index]].concat(), paths);
    }
    paths.push((path, node));
}

fn move_item(tree: &mut Node, rng: &mut Rng) {
    let mut nodes = Vec::new();
    walk(tree, Vec::new(), &mut nodes);
    let Some((from, _)) = nodes.iter().find(|(path, node)| node.marked && !path.is_empty()).cloned() else {
        return;
    };
    let beside = |(path, _): &&(Vec<usize>, &Node)| {
        path.len() == from.len() && path.starts_with(&from[..from.len() - 1])
    };
    let names: Vec<&str> = nodes
        .iter()
        .filter(beside)
        .filter(|(_, node)| node.text.is_empty())
        .map(|(_, node)| node.name)
        .collect();
    let places: Vec<_> =
        nodes.iter().filter(|(path, node)| names.contains(&node.name) && !path.starts_with(&from)).collect();
    let Some((to, _)) = rng.choice(places).cloned() else { return };
    let item = std::mem::take(tree.at(&from));
    tree.at(&to).children.push(item);
}

impl Fuzzer for ParserFuzzer<'_> {
    fn input(&self, index: Option<u64>, rng: &mut Rng) -> Input {
        use Change::{Add, BreakRule, Drop, Replace, Swap};
        let planned = index.and_then(|index| self.first_inputs.get(usize::try_from(index).ok()?));
        let (target, change) = planned.copied().unwrap_or_else(|| {
            let changes = [
                Change::None,
                Change::None,
                Drop,
                Replace(None),
                Add,
                Swap,
                BreakRule,
                BreakRule,
                BreakRule,
                BreakRule,
            ];
            (self.targets[rng.usize(..self.targets.len())], changes[rng.usize(..changes.len())])
        });
        let is_long = matches!(change, Change::None | Change::Move) && target.aim != Aim::Double;
        let mut tree = self.deriver.derive(target, is_long, &self.oracle.syntax.lexicon, rng);
        self.repair(&mut tree, matches!(change, BreakRule), rng);
        self.change(&mut tree, change, rng);
        Input {
            program: Program { source: tree.source(&self.oracle.syntax.layout), stdin: String::new() },
            tree: Some(tree),
        }
    }

    fn case(&self, program: &Program) -> Option<Case> {
        let source = &program.source;
        let lexed = self
            .oracle
            .lex(source)
            .filter(|lexed| lexed.error.is_none() && self.oracle.is_within_step(source))?;
        let (expect, rule) =
            match self.oracle.syntax.parse(&lexed).map(|tree| self.oracle.side_rules.broken_rule(&tree)) {
                Ok(None) => (Expect { accepted: true, ..Expect::default() }, None),
                Ok(Some(_)) if self.stage == Stage::Parse => return None,
                Ok(rule) => (Expect { error: Some(Phase::Semantic.into()), ..Expect::default() }, rule),
                Err(_) if self.oracle.may_be_extension(&lexed) => return None,
                Err(stuck) => {
                    let line = lexed.tokens.get(stuck.at).map(|token| line(source, token.at));
                    (Expect { error: Some(Phase::Syntax.into()), line, ..Expect::default() }, None)
                }
            };
        Some(Case { rules: Vec::from_iter(rule.map(String::from)), ..self.oracle.case(program, expect) })
    }

    fn shrink(&self, input: Input, still_fails: &mut StillFails<'_>) {
        shrink::tree(input.tree.unwrap_or_default(), &self.oracle.syntax.layout, &mut |source| {
            still_fails(&Program { source, stdin: String::new() })
        });
    }
}
