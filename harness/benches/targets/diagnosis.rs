//! How well `check` turns failures into faults, on the student-style compilers with several faults at once.
//!
//! The truth comes from planting each fault alone. In a mix, a fault's cases are those that fail there and
//! also fail with that fault alone. A case that two faults of the mix each fail belongs to neither, and is
//! left out of every count. A fault that has no case left is hidden by the others, and is not counted.
//!
//! These environment variables help with work on `diagnose`:
//!
//! | variable | meaning | default |
//! |---|---|---|
//! | `DIAGNOSIS_KCONFORM` | the binary to measure | the one built with this benchmark |
//! | `DIAGNOSIS_COMPILER` | `sprawl` or `ladder` | both |
//! | `DIAGNOSIS_SEED`, `DIAGNOSIS_MIXES` | which mixes, and how many | 1 and 12 |
//! | `DIAGNOSIS_FOLDER` | keeps sources, reports, builds and the results of single faults | a temporary one |
//! | `DIAGNOSIS_VERBOSE` | if it is 1, each miss is described on standard error | 0 |

use std::collections::BTreeSet;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::{env, fs};

use serde::Deserialize;
use sha2::{Digest, Sha256};

use crate::students::{self, Fault, Student, TruePlace};
use crate::{KCONFORM, Target, command, report, write};

/// A fault is told as one problem if one problem has this share of its cases, and they are this share of it.
const ONE_PROBLEM_PERCENT: usize = 80;
const PLACES_THAT_COUNT: usize = 3;
const LINES_OF_TOLERANCE: usize = 3;

/// The ids of some cases.
type Cases = BTreeSet<String>;

pub(crate) fn mixes(temporary: &Path) {
    let absolute = |path: PathBuf| std::path::absolute(path).expect("a path");
    for name in students::NAMES {
        if setting("DIAGNOSIS_COMPILER", name.to_owned()) != name {
            continue;
        }
        let bench = Bench {
            name,
            student: Student::load(name),
            kconform: absolute(setting("DIAGNOSIS_KCONFORM", KCONFORM.into())),
            folder: absolute(setting("DIAGNOSIS_FOLDER", temporary.into())),
            verbose: setting("DIAGNOSIS_VERBOSE", 0) == 1,
        };
        let seed = setting("DIAGNOSIS_SEED", 1);
        let mut tally = Tally::default();
        for (number, mix) in (1..).zip(bench.student.mixes(seed, setting("DIAGNOSIS_MIXES", 12))) {
            bench.measure(&mix, &bench.folder.join(format!("{name}/seed-{seed}-mix-{number}")), &mut tally);
        }
        tally.print(name);
    }
}

pub(crate) fn setting<T: FromStr<Err: Display>>(variable: &str, default: T) -> T {
    match env::var(variable) {
        Ok(text) => text.parse().unwrap_or_else(|error| panic!("{variable}: {error}")),
        Err(_) => default,
    }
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
}

#[derive(Deserialize)]
struct Place {
    file: String,
    line: usize,
    method: String,
    why: String,
}

impl Report {
    fn failing(&self) -> Cases {
        self.cases.iter().filter(|case| case.status == "fail").map(|case| case.id.clone()).collect()
    }
}

struct Bench {
    name: &'static str,
    student: Student,
    kconform: PathBuf,
    folder: PathBuf,
    verbose: bool,
}

impl Bench {
    /// Plants `faults` in the folder `project` and checks it. The report is kept beside that folder.
    fn check(&self, faults: &[&Fault], project: &Path) -> Report {
        self.student.plant(faults, project);
        let line = format!("check --ext {} --format json --java", self.student.extensions());
        let mut check = command(&self.kconform, &self.folder, &line);
        check.arg(project).env("KCONFORM_CACHE", self.folder.join("cache"));
        let output = check.output().expect("kconform starts");
        fs::write(project.with_extension("json"), &output.stdout).expect("a writable folder");
        serde_json::from_slice(&output.stdout)
            .unwrap_or_else(|error| panic!("{check:?}: {error}\n{}", String::from_utf8_lossy(&output.stderr)))
    }

    /// The cases that fail with `fault` alone. They are kept for as long as the faulty sources stay the same.
    fn failing_alone(&self, fault: &Fault) -> Cases {
        let sources = self.student.sources_with(&[fault]);
        let digest = Sha256::digest(format!("{} {sources:?}", self.student.extensions()));
        let key: String = digest[..8].iter().map(|byte| format!("{byte:02x}")).collect();
        let folder = self.folder.join(self.name).join("alone");
        let file = format!("{}-{key}.txt", fault.id);
        if let Ok(kept) = fs::read_to_string(folder.join(&file)) {
            return kept.lines().map(String::from).collect();
        }
        let failing = self.check(&[fault], &folder.join(&fault.id)).failing();
        write(&folder, &file, failing.iter().map(|id| format!("{id}\n")).collect::<String>());
        failing
    }

    fn measure(&self, mix: &[&Fault], project: &Path, tally: &mut Tally) {
        let report = self.check(mix, project);
        let failing = report.failing();
        let cases_of: Vec<Cases> = mix.iter().map(|fault| &self.failing_alone(fault) & &failing).collect();
        let is_shared = |id: &String| cases_of.iter().filter(|cases| cases.contains(id)).count() > 1;
        let shared: Cases = failing.into_iter().filter(is_shared).collect();
        if self.verbose {
            let ids: Vec<&str> = mix.iter().map(|fault| fault.id.as_str()).collect();
            eprintln!("\n{}: {} problems for {}", project.display(), report.problems.len(), ids.join(" "));
        }

        tally.problems += report.problems.len();
        for (fault, cases) in mix.iter().zip(&cases_of) {
            let cases = cases - &shared;
            if cases.is_empty() {
                tally.hidden += 1;
                continue;
            }
            let told = Told {
                fault,
                place: self.student.true_place(fault, mix),
                cases: cases.len(),
                shares: shares(&cases, &report.problems, &shared),
            };
            tally.add(&told);
            if self.verbose {
                told.describe_miss();
            }
        }
        if self.verbose {
            let owned = &cases_of.into_iter().flatten().collect::<Cases>() - &shared;
            describe_extra_problems(&report.problems, &owned, &shared);
        }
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
    shares.sort_by_key(|share| std::cmp::Reverse(share.common));
    shares
}

/// What a report tells of one fault.
struct Told<'a> {
    fault: &'a Fault,
    place: TruePlace,
    cases: usize,
    shares: Vec<Share<'a>>,
}

impl Told<'_> {
    fn is_one_problem(&self) -> bool {
        let is_most = |part: usize, whole: usize| part * 100 >= whole * ONE_PROBLEM_PERCENT;
        self.shares.first().is_some_and(|most| is_most(most.common, self.cases.max(most.counted)))
    }

    /// The places of the problem that has most of the fault's cases.
    fn places(&self) -> impl Iterator<Item = &Place> {
        self.shares.first().into_iter().flat_map(|most| &most.problem.places).take(PLACES_THAT_COUNT)
    }

    fn has_right_method(&self) -> bool {
        self.places().any(|place| place.file == self.place.file && place.method == self.fault.method)
    }

    fn has_right_line(&self) -> bool {
        let TruePlace { file, lines } = &self.place;
        let near = lines.start().saturating_sub(LINES_OF_TOLERANCE)..=lines.end() + LINES_OF_TOLERANCE;
        self.places().any(|place| place.file == *file && near.contains(&place.line))
    }

    /// Prints nothing if the fault is told well.
    fn describe_miss(&self) {
        let figures = [
            ("grouping", self.is_one_problem()),
            ("method", self.has_right_method()),
            ("line", self.has_right_line()),
        ];
        let missed: Vec<&str> = figures.iter().filter(|(_, right)| !right).map(|(name, _)| *name).collect();
        if missed.is_empty() {
            return;
        }
        let Fault { id, summary, method, missing_code, .. } = self.fault;
        let TruePlace { file, lines } = &self.place;
        let kind = if *missing_code { "missing code" } else { "wrong code" };
        eprintln!("  MISS {id} ({}): {summary}", missed.join(", "));
        eprintln!("    truth: {kind} at {file}:{}-{}, in {method}", lines.start(), lines.end());
        for Share { problem, common, counted } in &self.shares {
            eprintln!(
                "    {common} of its {} cases, in a problem of {counted}: {}",
                self.cases, problem.title
            );
            for Place { file, line, method, why } in &problem.places {
                eprintln!("      {file}:{line}, in {method}: {why}");
            }
        }
    }
}

/// Describes the problems that have no case which is `owned` by one fault. They count as problems all the same.
fn describe_extra_problems(problems: &[Problem], owned: &Cases, shared: &Cases) {
    for Problem { title, cases, .. } in problems.iter().filter(|problem| problem.cases.is_disjoint(owned)) {
        let (shared, example) =
            (cases.intersection(shared).count(), cases.first().map_or("", String::as_str));
        eprintln!("  EXTRA problem of {} cases ({shared} shared), such as {example}: {title}", cases.len());
    }
}

#[derive(Default)]
struct Tally {
    problems: usize,
    hidden: usize,
    /// The faults that are not hidden. The counts below are parts of this one.
    faults: usize,
    one_problem: usize,
    right_method: usize,
    right_line: usize,
}

impl Tally {
    fn add(&mut self, told: &Told<'_>) {
        self.faults += 1;
        self.one_problem += usize::from(told.is_one_problem());
        self.right_method += usize::from(told.has_right_method());
        self.right_line += usize::from(told.has_right_line());
    }

    fn print(&self, name: &str) {
        let per_fault = |count: usize| count as f64 / self.faults as f64;
        report(
            &format!("{name}: problems for each fault"),
            &format!("{} problems", self.problems),
            &format!("{} faults, and {} hidden by others", self.faults, self.hidden),
            (per_fault(self.problems), ""),
            Target::AtMost(1.2),
        );
        for (what, count, percent) in [
            ("faults told as one problem", self.one_problem, 85.0),
            ("the right method among the places", self.right_method, 85.0),
            ("the right line, within 3", self.right_line, 70.0),
        ] {
            report(
                &format!("{name}: {what}"),
                &format!("{count} faults"),
                &format!("{} faults", self.faults),
                (100.0 * per_fault(count), "%"),
                Target::AtLeast(percent),
            );
        }
    }
}
