//! How well the fuzzers tell faults apart, on the student-style compilers with ten faults at once.
//!
//! Each finding is saved as a case, and run on the compiler with each of those faults alone. A fault is found
//! if it fails one of them. The suite is then run on each fault that was found.
//!
//! `FINDINGS_SEEDS` (5) is the last seed, and `FINDINGS_VERBOSE=1` lists the findings on standard error. The
//! variables `DIAGNOSIS_KCONFORM`, `DIAGNOSIS_COMPILER` and `DIAGNOSIS_FOLDER` work as in `diagnosis.rs`.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::diagnosis::setting;
use crate::students::{self, Fault, Student};
use crate::{KCONFORM, Target, command, report};

const FAULTS_AT_ONCE: usize = 10;
const FUZZERS: [&str; 3] = ["lexer", "parser", "programs"];

pub(crate) fn ten_faults(temporary: &Path) {
    let absolute = |path: PathBuf| std::path::absolute(path).expect("a path");
    for name in students::NAMES {
        if setting("DIAGNOSIS_COMPILER", name.to_owned()) != name {
            continue;
        }
        let student = Student::load(name);
        let bench = Bench {
            student: &student,
            kconform: absolute(setting("DIAGNOSIS_KCONFORM", KCONFORM.into())),
            folder: absolute(setting("DIAGNOSIS_FOLDER", temporary.into())).join(format!("{name}-findings")),
        };
        let (mut tallies, mut found) = (FUZZERS.map(|_| Tally::default()), BTreeSet::new());
        let seeds = setting("FINDINGS_SEEDS", 5);
        for (seed, mix) in (1..).zip(student.mixes_of(FAULTS_AT_ONCE, 1, seeds)) {
            for (fuzzer, tally) in FUZZERS.into_iter().zip(&mut tallies) {
                found.extend(bench.measure(fuzzer, seed, &mix, tally));
            }
        }
        for (fuzzer, tally) in FUZZERS.into_iter().zip(tallies) {
            tally.print(&format!("{name}: `fuzz {fuzzer}`"));
        }
        let missed = found.iter().filter(|id| !bench.fails_the_suite(student.fault(id))).count();
        report(
            &format!("{name}: faults that only the fuzzers find"),
            &format!("{} of {} faults found", found.len(), seeds * FAULTS_AT_ONCE),
            "",
            (missed as f64, ""),
            Target::AtMost(0.0),
        );
    }
}

struct Bench<'a> {
    student: &'a Student,
    kconform: PathBuf,
    folder: PathBuf,
}

impl Bench<'_> {
    /// The JSON report of the command `line` on the compiler with `faults`.
    fn run(&self, line: &str, faults: &[&Fault]) -> Value {
        self.student.plant(faults, &self.folder.join("compiler"));
        let line = format!("{line} --ext {} --format json --java compiler", self.student.extensions());
        let mut command = command(&self.kconform, &self.folder, &line);
        let output =
            command.env("KCONFORM_CACHE", self.folder.join("../cache")).output().expect("kconform starts");
        serde_json::from_slice(&output.stdout).unwrap_or_else(|error| {
            panic!("{command:?}: {error}\n{}", String::from_utf8_lossy(&output.stderr))
        })
    }

    /// The sources of the cases that fail.
    fn failing(&self, options: &str, fault: &Fault) -> Vec<Value> {
        let report = self.run(&format!("check --hints case {options}"), &[fault]);
        let cases = report["cases"].as_array().expect("a list of cases");
        cases.iter().filter(|case| case["status"] == "fail").map(|case| case["source"].clone()).collect()
    }

    fn fails_the_suite(&self, fault: &Fault) -> bool {
        ["--stage run", "--stage lex"].iter().any(|stage| !self.failing(stage, fault).is_empty())
    }

    /// Fuzzes one mix, and gives the ids of the faults that were found.
    fn measure(&self, fuzzer: &str, seed: u64, mix: &[&Fault], tally: &mut Tally) -> Vec<String> {
        // The folder is missing if nothing has been saved yet.
        let _ = fs::remove_dir_all(self.folder.join("found"));
        let report = self
            .run(&format!("fuzz {fuzzer} --seed {seed} --count 5000 --max-findings 30 --save found"), mix);
        let findings = report["findings"].as_array().expect("a list of findings");
        let options = format!("--suite found --stage {}", if fuzzer == "lexer" { "lex" } else { "run" });
        let can_show =
            |fault: &&&Fault| !findings.is_empty() && (fuzzer != "lexer" || !fault.is_in_the_parser());
        let failing = Vec::from_iter(
            mix.iter().filter(can_show).map(|fault| (&fault.id, self.failing(&options, fault))),
        );

        let found = Vec::from_iter(
            failing.iter().filter(|(_, cases)| !cases.is_empty()).map(|(id, _)| (*id).clone()),
        );
        tally.findings += findings.len();
        tally.faults += found.len();
        for finding in findings {
            let source = finding["source"].as_str().expect("a source");
            tally.most_lines = tally.most_lines.max(source.lines().count());
            if setting("FINDINGS_VERBOSE", 0) == 1 {
                let faults = failing.iter().filter(|(_, cases)| cases.contains(&finding["source"]));
                let ids = Vec::from_iter(faults.map(|(id, _)| id));
                eprintln!("{fuzzer} {seed} {ids:?}: {} {source:?}", finding["title"]);
            }
        }
        if setting("FINDINGS_VERBOSE", 0) == 1 {
            let missed = Vec::from_iter(mix.iter().map(|fault| &fault.id).filter(|id| !found.contains(id)));
            eprintln!("{fuzzer} {seed}: {} tried, and not found: {missed:?}\n", report["tried"]);
        }
        found
    }
}

#[derive(Default)]
struct Tally {
    findings: usize,
    faults: usize,
    most_lines: usize,
}

impl Tally {
    fn print(&self, name: &str) {
        report(
            &format!("{name}, findings for each fault"),
            &format!("{} findings", self.findings),
            &format!("{} faults found", self.faults),
            (self.findings as f64 / self.faults.max(1) as f64, ""),
            Target::AtMost(1.3),
        );
        report(
            &format!("{name}, the longest finding"),
            "",
            "",
            (self.most_lines as f64, " lines"),
            Target::AtMost(10.0),
        );
    }
}
