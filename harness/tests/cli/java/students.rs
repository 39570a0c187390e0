//! The student-style compilers, on which the benchmarks measure diagnosis and speed.
//!
//! The figures mean nothing unless each compiler is correct before a fault is planted, every fault can be
//! planted, and its true place is worked out rightly. These tests keep that so. A slow one holds the diagnosis
//! to its figures on a small sample.

use std::process::Command;

use super::has_jdk;
use crate::support::students::scoring::{self, Bench, Edit, Tally};
use crate::support::students::{self, Fault, KINDS, Sources, Student, TruePlace};
use crate::support::{KCONFORM, Ran, Sandbox};

/// The least that the sample must reach on each development compiler.
const THRESHOLDS: [Thresholds; 2] = [
    Thresholds {
        name: "sprawl",
        first_place: 75,
        any_place: 80,
        one_problem: 85,
        with_fix: 75,
        most_wrong: 1,
    },
    Thresholds {
        name: "arbor",
        first_place: 50,
        any_place: 50,
        one_problem: 65,
        with_fix: 40,
        most_wrong: 2,
    },
];

/// Percentages of the faults, and the most confirmed places that may be wrong.
struct Thresholds {
    name: &'static str,
    first_place: usize,
    any_place: usize,
    one_problem: usize,
    with_fix: usize,
    most_wrong: usize,
}

/// Whether there is a JDK that can build the compiler. `arbor` has records, and so needs version 17.
fn can_build(name: &str) -> bool {
    let knows_17 =
        || Ran::of(Command::new("javac").args(["--release", "17", "--version"]), "").code == Some(0);
    has_jdk() && (name != "arbor" || knows_17())
}

#[test]
#[ignore = "slow"]
fn a_sample_of_mixes_is_diagnosed_well() {
    for least in THRESHOLDS.iter().filter(|least| can_build(least.name)) {
        let sandbox = Sandbox::new();
        let tally = Bench::new(least.name, KCONFORM.as_ref(), &sandbox.path("bench"), true).measure(1, 2);
        let Tally { faults, first_place, any_place, one_problem, with_fix, .. } = tally;
        assert!(faults > 0, "{}: {tally:?}", least.name);
        for (count, percent) in [
            (first_place, least.first_place),
            (any_place, least.any_place),
            (one_problem, least.one_problem),
            (with_fix, least.with_fix),
        ] {
            assert!(
                100 * count >= percent * faults,
                "{}: {count} is under {percent}%: {tally:?}",
                least.name
            );
        }
        assert!(tally.wrongly_confirmed <= least.most_wrong, "{}: {tally:?}", least.name);
        assert_eq!(tally.fixes_that_hold, tally.fixes, "{}: {tally:?}", least.name);
    }
}

#[test]
fn the_lines_of_a_fix_refer_to_the_unchanged_file() {
    let sources = Sources::from([("A.java".into(), "a\nb\nc\n".into())]);
    let edit = |line, remove, insert: &[&str]| Edit {
        file: "A.java".into(),
        line,
        remove,
        insert: insert.iter().map(|line| line.to_string()).collect(),
    };
    let edited = scoring::apply(&[edit(1, 0, &["x", "y"]), edit(3, 1, &["z"]), edit(2, 1, &[])], &sources);
    assert_eq!(edited.unwrap()["A.java"], "x\ny\na\nz\n");
    assert_eq!(scoring::apply(&[edit(0, 1, &[])], &sources), None);
    assert_eq!(scoring::apply(&[edit(3, 5, &[])], &sources), None);
}

#[test]
fn they_pass_without_a_fault() {
    for name in students::ALL.into_iter().filter(|name| can_build(name)) {
        let (student, sandbox) = (Student::load(name), Sandbox::new());
        student.plant(&[], &sandbox.path(name));
        // A rejected twin leaves the exit status at 0, but not the verdict at `ok`.
        let mut check = sandbox.java_command(&format!("check --java {name}"));
        Ran::of(check.args(student.options()), "").exits(0).says(": ok\n");
    }
}

#[test]
fn each_has_many_faults_and_several_of_every_kind() {
    for student in students::ALL.map(Student::load) {
        assert!(student.faults.len() >= 40);
        for (kind, _) in KINDS {
            assert!(student.faults.iter().filter(|fault| fault.kind == kind).count() >= 2, "{kind:?}");
        }
    }
}

#[test]
fn every_fault_applies_and_is_described() {
    for student in students::ALL.map(Student::load) {
        for fault in &student.faults {
            let sources = student.sources_with(&[fault]);
            let file = student.true_place(fault, &[fault]).file;
            assert!(sources != student.sources_with(&[]), "{} changes nothing", fault.id);
            assert!(sources[&file].contains(&fault.method), "{} names no method of {file}", fault.id);
            assert!(!fault.summary.is_empty(), "{} has no summary", fault.id);
        }
    }
}

#[test]
fn mixes_have_every_fault_and_the_proportions_of_real_compilers() {
    let real_faults: usize = KINDS.iter().map(|(_, count)| count).sum();
    for student in students::ALL.map(Student::load) {
        let mixes = student.mixes(1, 40);
        assert!(mixes.iter().all(|mix| (6..=12).contains(&mix.len())));
        let dealt = mixes.concat();
        for (kind, count) in KINDS {
            let percent = 100 * dealt.iter().filter(|fault| fault.kind == kind).count() / dealt.len();
            assert!(percent.abs_diff(100 * count / real_faults) <= 2, "{percent}% are {kind:?}");
        }
        for fault in &student.faults {
            assert_eq!(dealt.iter().any(|other| other.id == fault.id), fault.can_be_mixed(), "{}", fault.id);
        }
    }
}

fn text_at_true_place(student: &Student, fault: &Fault, mix: &[&Fault]) -> String {
    let TruePlace { file, lines } = student.true_place(fault, mix);
    let source = &student.sources_with(mix)[&file];
    source.lines().take(*lines.end()).skip(lines.start() - 1).map(str::trim).collect()
}

#[test]
fn a_true_place_follows_its_lines_in_a_mix() {
    let student = Student::load("sprawl");
    let (deletion, change) = (student.fault("hex-empty-throws"), student.fault(students::HANGS_OFTEN));
    assert_eq!(text_at_true_place(&student, change, &[change]), "int addr = list.get(list.size() - 1);");
    assert!(text_at_true_place(&student, deletion, &[deletion]).contains("hex"));
    for mix in student.mixes(1, 12) {
        // After a deletion, the line that stands there may be one that another fault changes.
        for fault in mix.iter().filter(|fault| !fault.missing_code) {
            let alone = text_at_true_place(&student, fault, &[fault]);
            assert_eq!(text_at_true_place(&student, fault, &mix), alone, "{}", fault.id);
        }
    }
}
