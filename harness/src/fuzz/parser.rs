//! The parser fuzzer. Its first inputs use every alternative of every production, and then drop or replace
//! each part of each. After those, every other input leaves a phrase half built or tries a word as a name,
//! until that plan is done too. The rest are random sentences with one change, or one broken side rule.

use std::collections::BTreeMap;

use anyhow::Result;
use fastrand::Rng;
use kconform_ref::diagnostic::Phase;

use super::change::Change;
use super::oracle::{Oracle, line};
use super::unclaimed::{self, Extended, is_sentence};
use super::words::HABITUAL_KEYWORDS;
use super::{Fuzzer, Input, StillFails, smaller};
use crate::compiler::Stage;
use crate::course::Program;
use crate::grammar::{Aim, Bnf, Deriver, Node, Target, Terminal};
use crate::suite::{Case, Expect};

/// How to make one input.
#[derive(Clone, Copy)]
struct Recipe {
    /// The unclaimed extension whose grammar the sentence is of, if it is not of the claimed one.
    extension: Option<usize>,
    target: Target,
    change: Change,
}

pub(super) struct ParserFuzzer<'a> {
    oracle: &'a Oracle<'a>,
    stage: Stage,
    deriver: Deriver,
    targets: Vec<Target>,
    terminals: Vec<Terminal>,
    unclaimed: Vec<Extended>,
    first_plan: Vec<Recipe>,
    second_plan: Vec<Recipe>,
}

fn recipes(
    extension: Option<usize>,
    targets: &[Target],
    changes: impl Fn(Target) -> Vec<Change>,
) -> Vec<Recipe> {
    let for_target = |&target: &Target| {
        changes(target).into_iter().map(move |change| Recipe { extension, target, change })
    };
    targets.iter().flat_map(for_target).collect()
}

impl<'a> ParserFuzzer<'a> {
    /// With `strict`, the phase of an error counts, so no input is sent whose phase depends on the extensions.
    pub(super) fn new(oracle: &'a Oracle<'a>, stage: Stage, strict: bool) -> Result<Self> {
        let (syntax, scope) = (&oracle.syntax, &oracle.scope);
        let is_built = |terminal| {
            let token = syntax.lexicon.spell(terminal, &mut Rng::with_seed(0));
            oracle.dialect.is_some() || oracle.course.step_of(&token, &scope.variant, None) <= scope.step
        };
        let deriver = Deriver::new(Bnf::new(&syntax.grammar, &syntax.lexicon.kinds(), is_built)?);
        let (targets, terminals) = (deriver.targets(), deriver.terminals());
        let is_whole_language = oracle.dialect.is_none() && scope.step == oracle.course.about.last_step();
        let unclaimed =
            if is_whole_language && !strict { unclaimed::extensions(oracle)? } else { Vec::new() };

        let mut first_plan = recipes(None, &targets, |target| Change::basic(target, &deriver));
        first_plan.sort_by_key(|recipe| recipe.target.aim != Aim::Use);
        let mut second_plan = recipes(None, &targets, |target| Change::half_built(target, &deriver));
        for (index, Extended { deriver, targets, .. }) in unclaimed.iter().enumerate() {
            second_plan.extend(recipes(Some(index), targets, |target| Change::half_built(target, deriver)));
        }
        let names = targets.iter().filter(|target| oracle.is_aimed_at_a_name(**target)).cycle();
        for (&target, &word) in names.zip(HABITUAL_KEYWORDS) {
            second_plan.push(Recipe { extension: None, target, change: Change::Rename(word) });
        }
        Ok(Self { oracle, stage, deriver, targets, terminals, unclaimed, first_plan, second_plan })
    }

    fn make(&self, Recipe { extension, target, change }: Recipe, rng: &mut Rng) -> Input {
        let (syntax, deriver) = match extension {
            Some(index) => (&self.unclaimed[index].syntax, &self.unclaimed[index].deriver),
            None => (&self.oracle.syntax, &self.deriver),
        };
        let is_long = matches!(change, Change::None | Change::Move) && target.aim != Aim::Double;
        let mut tree = deriver.derive(target, is_long, &syntax.lexicon, rng);
        self.repair(&mut tree, matches!(change, Change::BreakRule), rng);
        change.apply(&mut tree, syntax, &self.terminals, rng);
        self.input_of(tree)
    }

    fn make_anywhere(&self, change: Change, rng: &mut Rng) -> Input {
        let target = self.targets[rng.usize(..self.targets.len())];
        self.make(Recipe { extension: None, target, change }, rng)
    }

    /// Most slips leave a name undeclared. So several are made, and one is chosen by the rule that it breaks.
    fn with_a_broken_rule(&self, rng: &mut Rng) -> Input {
        const SLIPS: usize = 8;
        let syntax = &self.oracle.syntax;
        // The reference is so quick that more inputs serve it better.
        let slips = if self.oracle.is_for_reference() { 0 } else { SLIPS };
        let mut by_rule = BTreeMap::new();
        for _ in 0..slips {
            let input = self.make_anywhere(Change::BreakRule, rng);
            let tree = syntax.parse(&syntax.lexicon.lex(&input.program.source));
            if let Some(rule) = tree.ok().and_then(|tree| self.oracle.side_rules.broken_rule(&tree)) {
                by_rule.insert(rule, input);
            }
        }
        rng.choice(by_rule.into_values()).unwrap_or_else(|| self.make_anywhere(Change::BreakRule, rng))
    }

    fn input_of(&self, tree: Node) -> Input {
        let source = tree.source(&self.oracle.syntax.layout);
        Input { tree: Some(tree), ..source.into() }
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

    /// The case for a source whose tokens depend on the extensions, if it is an error with any of them.
    fn rejected_by_all(&self, program: &Program) -> Option<Case> {
        let (oracle, source) = (self.oracle, &program.source);
        if self.unclaimed.is_empty() || oracle.is_left_open(source) {
            return None;
        }
        let others = self.unclaimed.iter().map(|extension| &extension.syntax);
        if others.chain([&oracle.syntax]).chain(&oracle.extended).any(|syntax| is_sentence(syntax, source)) {
            return None;
        }
        let phase =
            if oracle.syntax.lexicon.lex(source).error.is_some() { Phase::Lexical } else { Phase::Syntax };
        Some(oracle.case(program, Expect { error: Some(phase.into()), ..Expect::default() }))
    }
}

impl Fuzzer for ParserFuzzer<'_> {
    fn planned(&self, index: u64, rng: &mut Rng) -> Option<Input> {
        let index = usize::try_from(index).ok()?;
        let recipe = match index.checked_sub(self.first_plan.len()) {
            None => &self.first_plan[index],
            Some(later) if later % 2 == 1 => self.second_plan.get(later / 2)?,
            Some(_) => return None,
        };
        Some(self.make(*recipe, rng))
    }

    fn random(&self, rng: &mut Rng) -> Input {
        let change = match rng.u8(..10) {
            0..2 => Change::None,
            2..7 => return self.with_a_broken_rule(rng),
            _ => Change::of_a_token(rng),
        };
        self.make_anywhere(change, rng)
    }

    fn vary(&self, input: &Input, rng: &mut Rng) -> Input {
        let Some(mut tree) = input.tree.clone() else { return self.random(rng) };
        Change::of_a_token(rng).apply(&mut tree, &self.oracle.syntax, &self.terminals, rng);
        self.input_of(tree)
    }

    fn case(&self, program: &Program) -> Option<Case> {
        let (oracle, source) = (self.oracle, &program.source);
        let Some(lexed) = oracle.lex(source) else { return self.rejected_by_all(program) };
        if lexed.error.is_some() || !oracle.is_within_step(source) {
            return None;
        }
        let (expect, rule) =
            match oracle.syntax.parse(&lexed).map(|tree| oracle.side_rules.broken_rule(&tree)) {
                // The sentence may have a semantic error that we cannot see, or never end when it runs.
                Ok(None) if !oracle.side_rules.are_all_known() || self.stage == Stage::Interpret => {
                    return None;
                }
                Ok(None) => (Expect { accepted: true, ..Expect::default() }, None),
                Ok(Some(_)) if self.stage == Stage::Parse => return None,
                Ok(rule) => (Expect { error: Some(Phase::Semantic.into()), ..Expect::default() }, rule),
                Err(_) if oracle.may_be_extension(&lexed) => return None,
                Err(stuck) => {
                    let line = lexed.tokens.get(stuck.at).map(|token| line(source, token.at));
                    (Expect { error: Some(Phase::Syntax.into()), line, ..Expect::default() }, None)
                }
            };
        Some(Case { rules: Vec::from_iter(rule.map(String::from)), ..oracle.case(program, expect) })
    }

    fn shrink(&self, input: Input, still_fails: &mut StillFails<'_>) {
        let mut fails = |source| still_fails(&Program { source, stdin: String::new() });
        smaller::program(&input.program.source, input.tree, &self.oracle.syntax, &mut fails);
    }
}
