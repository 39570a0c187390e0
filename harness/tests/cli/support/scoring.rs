//! Counts how well `check` turns failures into faults, on a compiler with several faults at once.
//!
//! The truth comes from planting each fault alone. In a mix, a fault's cases are those that fail there and
//! also fail with that fault alone. A case that two faults of the mix each fail belongs to neither, and is
//! left out of the counts of faults. A fault that has no case left is hidden by the others, and is not counted.
//! A fault's problem is the one that has most of its cases.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde::Deserialize;
use sha2::{Digest, Sha256};

use super::{Fault, Sources, Student, TruePlace, write_sources};

/// A fault is told as one problem if one problem has this share of its cases, and they are this share of it.
const ONE_PROBLEM_PERCENT: usize = 80;
const PLACES_THAT_COUNT: usize = 3;
const LINES_OF_TOLERANCE: usize = 3;

/// The ids of some cases.
type Cases = BTreeSet<String>;

#[derive(Debug, Default)]
pub(crate) struct Tally {
    pub(crate) problems: usize,
    pub(crate) hidden: usize,
    /// The faults that are not hidden. The next four counts are parts of this one.
    pub(crate) faults: usize,
    pub(crate) first_place: usize,
    pub(crate) any_place: usize,
    pub(crate) one_problem: usize,
    pub(crate) with_fix: usize,
    /// The confirmed places of all problems.
    pub(crate) confirmed: usize,
    pub(crate) wrongly_confirmed: usize,
    /// The fixes of all problems.
    pub(crate) fixes: usize,
    pub(crate) fixes_that_hold: usize,
}

/// The parts of a JSON report that are measured.
#[derive(Deserialize)]
struct Report {
    problems: Vec<Problem>,
    cases: Vec<Case>,
}

#[derive(Deserialize)]
struct Case {
    id: String,
    status: String,
}

#[derive(Deserialize)]
struct Problem {
    #[serde(default)]
    title: String,
    #[serde(default)]
    places: Vec<Place>,
    cases: Cases,
    fix: Option<Fix>,
}

#[derive(Deserialize)]
struct Place {
    file: String,
    line: usize,
    why: String,
    #[serde(default)]
    confirmed: bool,
}

#[derive(Deserialize)]
struct Fix {
    edits: Vec<Edit>,
    /// How many cases it is said to make pass.
    cases: usize,
}

/// At `line`, which counts from 1, `remove` lines give way to the lines of `insert`.
#[derive(Deserialize)]
pub(crate) struct Edit {
    pub(crate) file: String,
    pub(crate) line: usize,
    pub(crate) remove: usize,
    pub(crate) insert: Vec<String>,
}

impl Report {
    fn with_status(&self, statuses: &[&str]) -> Cases {
        let cases = self.cases.iter().filter(|case| statuses.contains(&case.status.as_str()));
        cases.map(|case| case.id.clone()).collect()
    }

    fn failing(&self) -> Cases {
        self.with_status(&["fail"])
    }

    fn passing(&self) -> Cases {
        self.with_status(&["pass", "note"])
    }
}

impl Place {
    fn is_near(&self, TruePlace { file, lines }: &TruePlace) -> bool {
        let near = lines.start().saturating_sub(LINES_OF_TOLERANCE)..=lines.end() + LINES_OF_TOLERANCE;
        self.file == *file && near.contains(&self.line)
    }
}

/// The sources after `edits`, whose lines all refer to the unchanged files. `None` if one lies outside them.
pub(crate) fn apply(edits: &[Edit], sources: &Sources) -> Option<Sources> {
    let mut sources = sources.clone();
    let mut edits: Vec<&Edit> = edits.iter().collect();
    edits.sort_by_key(|edit| (edit.line, edit.remove));
    // From the bottom up, so that no edit moves one that is still to be made.
    for edit in edits.iter().rev() {
        let source = sources.get_mut(&edit.file)?;
        let mut lines: Vec<&str> = source.split('\n').collect();
        let start = edit.line.checked_sub(1).filter(|start| start + edit.remove <= lines.len())?;
        lines.splice(start..start + edit.remove, edit.insert.iter().map(String::as_str));
        *source = lines.join("\n");
    }
    Some(sources)
}

/// One compiler, and the binary that is measured on it.
pub(crate) struct Bench {
    student: Student,
    kconform: PathBuf,
    /// Keeps sources, reports, builds and the results of single faults.
    folder: PathBuf,
    /// The options that turn the diagnosis off, if the binary has them.
    no_hints: &'static [&'static str],
    /// Whether each miss is described on standard error.
    verbose: bool,
}

/// A fault of a mix, and what is known to be true of it.
struct Truth<'a> {
    fault: &'a Fault,
    place: TruePlace,
    /// The cases that fail in the mix and also with this fault alone.
    cases: Cases,
}

impl Bench {
    /// Both paths must be absolute.
    pub(crate) fn new(name: &str, kconform: &Path, folder: &Path, verbose: bool) -> Self {
        let help = Command::new(kconform).args(["check", "--help"]).output().expect("kconform starts");
        let has_hints = String::from_utf8_lossy(&help.stdout).contains("--hints");
        Self {
            student: Student::load(name),
            kconform: kconform.into(),
            folder: folder.join(name),
            no_hints: if has_hints { &["--hints", "case"] } else { &[] },
            verbose,
        }
    }

    /// The counts over the first `count` mixes of `seed`.
    pub(crate) fn measure(&self, seed: u64, count: usize) -> Tally {
        let mut tally = Tally::default();
        for (number, mix) in (1..).zip(self.student.mixes(seed, count)) {
            self.measure_mix(&mix, &format!("seed-{seed}-mix-{number}"), &mut tally);
        }
        tally
    }

    /// Writes `sources` into the folder `project` and checks them. The report is kept beside that folder.
    /// If there is no report, the error is what kconform said.
    fn check(&self, sources: &Sources, project: &str, options: &[&str]) -> Result<Report, String> {
        let project = self.folder.join(project);
        write_sources(sources, &project);
        let mut check = Command::new(&self.kconform);
        check.args(["check", "--format", "json", "--java"]).arg(&project);
        check.args(self.student.options()).args(options);
        check.current_dir(&self.folder).stdin(Stdio::null()).env("KCONFORM_CACHE", self.folder.join("cache"));
        let output = check.output().expect("kconform starts");
        fs::write(project.with_extension("json"), &output.stdout).expect("a writable folder");
        serde_json::from_slice(&output.stdout)
            .map_err(|error| format!("{check:?}: {error}\n{}", String::from_utf8_lossy(&output.stderr)))
    }

    /// The cases that fail with `fault` alone. They are kept for as long as the faulty sources stay the same.
    fn failing_alone(&self, fault: &Fault) -> Cases {
        let sources = self.student.sources_with(&[fault]);
        let digest = Sha256::digest(format!("{:?} {sources:?}", self.student.options()));
        let key: String = digest[..8].iter().map(|byte| format!("{byte:02x}")).collect();
        let file = self.folder.join(format!("alone/{}-{key}.txt", fault.id));
        if let Ok(kept) = fs::read_to_string(&file) {
            return kept.lines().map(String::from).collect();
        }
        let report = self.check(&sources, &format!("alone/{}", fault.id), self.no_hints);
        let failing = report.unwrap_or_else(|error| panic!("{error}")).failing();
        assert!(!failing.is_empty(), "{} fails no case", fault.id);
        let lines: String = failing.iter().map(|id| format!("{id}\n")).collect();
        fs::write(file, lines).expect("a writable folder");
        failing
    }

    fn say(&self, text: &str) {
        if self.verbose {
            eprintln!("{text}");
        }
    }

    fn measure_mix(&self, mix: &[&Fault], project: &str, tally: &mut Tally) {
        let sources = self.student.sources_with(mix);
        let report = self.check(&sources, project, &[]).unwrap_or_else(|error| panic!("{error}"));
        let failing = report.failing();
        let truths = Vec::from_iter(mix.iter().map(|fault| Truth {
            fault,
            place: self.student.true_place(fault, mix),
            cases: &self.failing_alone(fault) & &failing,
        }));
        let is_shared = |id: &String| truths.iter().filter(|truth| truth.cases.contains(id)).count() > 1;
        let shared: Cases = failing.into_iter().filter(is_shared).collect();
        let ids: Vec<&str> = mix.iter().map(|fault| fault.id.as_str()).collect();
        let path = self.folder.join(project);
        self.say(&format!("\n{}: {} problems for {}", path.display(), report.problems.len(), ids.join(" ")));

        for truth in &truths {
            self.count_fault(truth, &report.problems, &shared, tally);
        }
        for problem in &report.problems {
            tally.problems += 1;
            self.count_confirmed(problem, &truths, tally);
            if let Some(fix) = &problem.fix {
                tally.fixes += 1;
                match self.try_fix(fix, &problem.cases, &sources, &report) {
                    Ok(()) => tally.fixes_that_hold += 1,
                    Err(why) => self.say(&format!("  BAD FIX for {}: {why}", problem.title)),
                }
            }
            let own = &problem.cases - &shared;
            if truths.iter().all(|truth| truth.cases.is_disjoint(&own)) {
                self.say(&format!("  EXTRA problem of {} cases: {}", problem.cases.len(), problem.title));
            }
        }
    }

    fn count_fault(&self, truth: &Truth<'_>, problems: &[Problem], shared: &Cases, tally: &mut Tally) {
        let cases = &truth.cases - shared;
        if cases.is_empty() {
            tally.hidden += 1;
            return;
        }
        let shares = shares(&cases, problems, shared);
        let most = shares.first();
        let places = most.map_or(&[][..], |most| &most.problem.places);
        let is_right = |count: usize| places.iter().take(count).any(|place| place.is_near(&truth.place));
        let is_one_problem =
            |most: &Share<'_>| most.common * 100 >= cases.len().max(most.counted) * ONE_PROBLEM_PERCENT;

        tally.faults += 1;
        let mut missed = Vec::new();
        for (name, is_met, count) in [
            ("first place", is_right(1), &mut tally.first_place),
            ("any place", is_right(PLACES_THAT_COUNT), &mut tally.any_place),
            ("one problem", most.is_some_and(is_one_problem), &mut tally.one_problem),
            ("fix", most.is_some_and(|most| most.problem.fix.is_some()), &mut tally.with_fix),
        ] {
            if is_met {
                *count += 1;
            } else {
                missed.push(name);
            }
        }
        if self.verbose && !missed.is_empty() {
            describe_miss(truth, &missed, cases.len(), &shares);
        }
    }

    /// A confirmed place is right if it is near a fault that alone fails one of the problem's cases. If no
    /// fault does, the cases fail through several together, and then any fault of the mix will do.
    fn count_confirmed(&self, problem: &Problem, truths: &[Truth<'_>], tally: &mut Tally) {
        let mut causes =
            Vec::from_iter(truths.iter().filter(|truth| !truth.cases.is_disjoint(&problem.cases)));
        if causes.is_empty() {
            causes.extend(truths);
        }
        for place in problem.places.iter().filter(|place| place.confirmed) {
            tally.confirmed += 1;
            if !causes.iter().any(|truth| place.is_near(&truth.place)) {
                tally.wrongly_confirmed += 1;
                self.say(&format!("  WRONGLY CONFIRMED {}:{} for {}", place.file, place.line, problem.title));
            }
        }
    }

    /// Applies `fix` to a copy of `sources`. `cases` must then pass, and none that passed `before` may fail.
    fn try_fix(&self, fix: &Fix, cases: &Cases, sources: &Sources, before: &Report) -> Result<(), String> {
        if fix.cases != cases.len() {
            return Err(format!("it claims {} cases of {}", fix.cases, cases.len()));
        }
        let fixed = apply(&fix.edits, sources).ok_or("an edit lies outside the sources")?;
        let after = self.check(&fixed, "fixed", self.no_hints)?;
        if let Some(id) = cases.difference(&after.passing()).next() {
            return Err(format!("{id} does not pass"));
        }
        if let Some(id) = before.passing().intersection(&after.failing()).next() {
            return Err(format!("it breaks {id}"));
        }
        Ok(())
    }
}

/// The part of a fault's cases that one problem has.
struct Share<'a> {
    problem: &'a Problem,
    /// How many of the fault's cases the problem has.
    common: usize,
    /// How many cases the problem has, without the shared ones.
    counted: usize,
}

/// The problems that have any of `cases`. The one with the most comes first.
fn shares<'a>(cases: &Cases, problems: &'a [Problem], shared: &Cases) -> Vec<Share<'a>> {
    let share = |problem: &'a Problem| Share {
        problem,
        common: problem.cases.intersection(cases).count(),
        counted: problem.cases.difference(shared).count(),
    };
    let mut shares: Vec<Share<'a>> = problems.iter().map(share).filter(|share| share.common > 0).collect();
    shares.sort_by_key(|share| Reverse(share.common));
    shares
}

fn describe_miss(truth: &Truth<'_>, missed: &[&str], cases: usize, shares: &[Share<'_>]) {
    let Fault { id, kind, summary, method, missing_code, .. } = truth.fault;
    let TruePlace { file, lines } = &truth.place;
    let code = if *missing_code { "missing code" } else { "wrong code" };
    eprintln!("  MISS {id} ({}): {summary}", missed.join(", "));
    eprintln!("    truth: {kind:?}, {code} at {file}:{}-{}, in {method}", lines.start(), lines.end());
    for Share { problem, common, counted } in shares {
        eprintln!("    {common} of its {cases} cases, in a problem of {counted}: {}", problem.title);
        for Place { file, line, why, confirmed } in &problem.places {
            eprintln!("      {file}:{line}{}: {why}", if *confirmed { ", confirmed" } else { "" });
        }
    }
}
