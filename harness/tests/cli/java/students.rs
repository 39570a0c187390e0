//! The student-style compilers, on which the benchmarks measure diagnosis and speed.
//!
//! The figures mean nothing unless each compiler is correct before a fault is planted, every fault can be
//! planted, and its true place is worked out rightly. These tests keep that so.

use super::has_jdk;
use crate::support::Sandbox;
use crate::support::students::{self, Fault, Student, TruePlace};

#[test]
fn they_pass_without_a_fault() {
    if !has_jdk() {
        return;
    }
    for name in students::NAMES {
        let (student, sandbox) = (Student::load(name), Sandbox::new());
        student.plant(&[], &sandbox.path(name));
        // A rejected twin leaves the exit status at 0, but not the verdict at `ok`.
        sandbox
            .with_java(&format!("check --java {name} --ext {}", student.extensions()))
            .exits(0)
            .says(": ok\n");
    }
}

#[test]
fn there_are_many_faults_and_about_half_are_missing_code() {
    let faults: Vec<Fault> =
        students::NAMES.into_iter().flat_map(|name| Student::load(name).faults).collect();
    let missing_code = faults.iter().filter(|fault| fault.missing_code).count();
    assert!(faults.len() >= 60);
    assert!((40..=60).contains(&(100 * missing_code / faults.len())), "{missing_code} of {}", faults.len());
}

#[test]
fn every_fault_applies_and_is_described() {
    for student in students::NAMES.map(Student::load) {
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
fn mixes_are_dealt_evenly() {
    for student in students::NAMES.map(Student::load) {
        let mixes = student.mixes(1, 12);
        assert!(mixes.iter().all(|mix| (6..=12).contains(&mix.len())));
        for fault in &student.faults {
            let times = mixes.iter().flatten().filter(|dealt| dealt.id == fault.id).count();
            let expected = if fault.can_be_mixed() { 1..=3 } else { 0..=0 };
            assert!(expected.contains(&times), "{} is dealt {times} times", fault.id);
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
