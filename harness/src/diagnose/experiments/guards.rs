//! Programs beyond the suite that an edit must not break, and which lines each program runs.
//!
//! An edit can fit the cases and still be wrong. Generated programs make that less likely, where the course has them.

use kconform_ref::lang::Advisory;
use rustc_hash::FxHashMap;

use crate::course::{Course, Scope, Variant};
use crate::judge::interpret;
use crate::submission::trace::{Ending, Map, Trace};
use crate::submission::{Edit, Kind, Node, Tree};
use crate::suite::{Case, Expect};

const GENERATED_PROGRAMS: u64 = 60;
const MOST_STEPS: u64 = 20_000;

/// Valid programs with what they print. They are the same in every run.
pub(super) fn generated_cases(course: &Course, variant: &Variant, step: Option<u8>) -> Vec<Case> {
    let Some(generator) = &course.generator else { return Vec::new() };
    let scope = Scope {
        variant: variant.clone(),
        step: step.unwrap_or(course.about.last_step()),
        advisory: Advisory::Refuse,
    };
    let case_of = |seed| {
        let program = generator.generate(&mut fastrand::Rng::with_seed(seed), &scope);
        let case = Case { source: program.source, stdin: program.stdin, ..Case::default() };
        let (run, output) = interpret(course, variant, &case, Advisory::Refuse, MOST_STEPS)?;
        run.fault
            .is_none()
            .then(|| Case { expect: Expect { stdout: Some(output), ..Expect::default() }, ..case })
    };
    (0..GENERATED_PROGRAMS).filter_map(case_of).collect()
}

/// A set of lines of the sources.
#[derive(Clone, Default)]
pub(super) struct Lines(Vec<u64>);

impl Lines {
    fn add(&mut self, line: usize) {
        if self.0.len() <= line / 64 {
            self.0.resize(line / 64 + 1, 0);
        }
        self.0[line / 64] |= 1 << (line % 64);
    }

    fn has(&self, line: usize) -> bool {
        self.0.get(line / 64).is_some_and(|word| word >> (line % 64) & 1 == 1)
    }

    pub(super) fn meets(&self, other: &Self) -> bool {
        self.0.iter().zip(&other.0).any(|(ours, theirs)| ours & theirs != 0)
    }
}

/// Numbers the lines of all sources in one row. An edited copy of the sources has the same numbers.
pub(super) struct LineNumbers<'a> {
    trees: &'a [Tree],
    /// The number before the first line of each file.
    starts: FxHashMap<&'a str, usize>,
    /// The lines on which a trace reports.
    traced: Lines,
}

impl<'a> LineNumbers<'a> {
    pub(super) fn new(trees: &'a [Tree], map: &Map) -> Self {
        let (mut starts, mut next) = (FxHashMap::default(), 0);
        for tree in trees {
            starts.insert(tree.file.as_str(), next);
            next += tree.line_of(tree.text.len()) as usize + 1;
        }
        let mut numbers = Self { trees, starts, traced: Lines::default() };
        for line in numbers.of_points(map).into_iter().flatten() {
            numbers.traced.add(line);
        }
        numbers
    }

    /// The number of the line of each point.
    pub(super) fn of_points(&self, map: &Map) -> Vec<Option<usize>> {
        let starts = Vec::from_iter(map.methods.iter().map(|method| self.starts.get(method.file.as_str())));
        map.points
            .iter()
            .map(|point| Some(starts[usize::from(point.method)]? + point.line as usize))
            .collect()
    }

    /// The lines that `trace` ran, unless its record is incomplete. `of_points` is for its map.
    pub(super) fn run_by(trace: &Trace, of_points: &[Option<usize>]) -> Option<Lines> {
        let mut lines = Lines::default();
        trace
            .points()
            .filter_map(|point| *of_points.get(usize::from(point))?)
            .for_each(|line| lines.add(line));
        (!matches!(trace.ending, Ending::TooLong | Ending::Stopped)).then_some(lines)
    }

    /// Lines of which a run must reach one for `edit` to matter. Nothing if traces cannot tell.
    pub(super) fn reach_of(&self, edit: &Edit) -> Option<Lines> {
        let tree = &self.trees[edit.file];
        let start = self.starts[tree.file.as_str()];
        let traced_lines = |node: Node<'_>| {
            let lines = (node.line()..=node.last_line()).map(|line| start + line as usize);
            Some(Vec::from_iter(lines.filter(|&line| self.traced.has(line))))
                .filter(|lines| !lines.is_empty())
        };
        let mut reach = Lines::default();
        for anchor in edit.anchors(tree) {
            // A line that only jumps may be left out of the code, or be reached without its own point.
            let own = traced_lines(anchor).filter(|_| !anchor.is(Kind::Jump));
            let function = anchor.enclosing(Kind::Function)?;
            let whole = traced_lines(function)?;
            own.unwrap_or(whole).into_iter().for_each(|line| reach.add(line));
        }
        Some(reach)
    }
}
