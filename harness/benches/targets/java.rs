//! Java submissions: the warm JVM against a cold one, and compilers in the style of students.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Instant;

use serde_json::Value;

use crate::students::{self, Student};
use crate::{KCONFORM, Target, best, command, report, timed, write};

fn test_compiler() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/java")
}

pub(crate) fn warm_against_cold(folder: &Path) {
    let check = |options| {
        let mut check = command(KCONFORM, folder, &format!("check {options} --java"));
        check.arg(test_compiler()).env("KCONFORM_CACHE", folder);
        check
    };
    // The first round builds it.
    let [(warm, report_warm)] = best(4, || [check("--format json")]);
    let (cold, report_cold) = timed(&mut check("--format json --cold"));
    assert_eq!(report_warm, report_cold);
    report(
        "`--java`, the whole suite",
        &format!("warm: {warm:.2} s"),
        &format!("cold: {cold:.1} s"),
        (cold / warm, "×"),
        Target::AtLeast(15.0),
    );
}

/// The speed and memory of `check` on each student-style compiler. `fixes.rs` measures the experiments.
pub(crate) fn student_style(folder: &Path) {
    for name in students::NAMES {
        let (student, folder) = (Student::load(name), folder.join(name));
        student.plant(&[], &folder.join("correct"));
        student.plant(&student.mixes(1, 1)[0], &folder.join("mix"));
        student.plant(&[student.fault(students::HANGS_OFTEN)], &folder.join("hangs"));
        let check =
            |project| Usage::of_check(&folder, &format!("--ext {} --java {project}", student.extensions()));
        // The first round builds them.
        let rounds = [(); 4].map(|()| ["correct", "mix", "hangs"].map(check));
        let [correct, warm, hangs] = [0, 1, 2]
            .map(|side| rounds.iter().map(|round| round[side].seconds).fold(f64::INFINITY, f64::min));
        let cold = check("mix --cold");
        for [_, mix, _] in &rounds {
            assert_same_report(name, &mix.report, &cold.report);
        }
        report(
            &format!("{name}: the whole suite on a mix of faults"),
            &format!("warm: {warm:.2} s"),
            &format!("cold: {:.1} s", cold.seconds),
            (cold.seconds / warm, "×"),
            Target::AtLeast(50.0),
        );
        report(
            &format!("{name}: a compiler that often hangs"),
            &format!("{hangs:.2} s"),
            &format!("correct: {correct:.2} s"),
            (hangs / correct, "×"),
            Target::AtMost(3.0),
        );
        // Without the first round, where the largest process may be `javac`.
        let peak = rounds[1..].iter().flatten().map(|usage| usage.peak_mebibytes).fold(0.0, f64::max);
        report(
            &format!("{name}: a worker's peak memory"),
            "the largest process of those warm runs",
            "",
            (peak, " MiB"),
            Target::AtMost(512.0),
        );
    }
}

/// Keeps both reports if they differ, since the cold one takes minutes to make again.
fn assert_same_report(name: &str, warm: &[u8], cold: &[u8]) {
    if comparable(warm) != comparable(cold) {
        let kept = Path::new(env!("CARGO_TARGET_TMPDIR"));
        let (warm, cold) = (write(kept, "warm.json", warm), write(kept, "cold.json", cold));
        panic!("{name}: {} and {} differ", warm.display(), cold.display());
    }
}

/// A report without the stack traces of overflows, whose first frame differs from one JVM to the next.
fn comparable(report: &[u8]) -> Value {
    let mut report: Value = serde_json::from_slice(report).expect("a JSON report");
    for case in report["cases"].as_array_mut().expect("a list of cases") {
        if case["compiler_output"].as_str().is_some_and(|output| output.contains("StackOverflowError")) {
            case["compiler_output"].take();
        }
    }
    report
}

/// What one `check` took, and what it printed.
struct Usage {
    seconds: f64,
    /// The peak of the largest single process, among `kconform` and those that it started.
    peak_mebibytes: f64,
    report: Vec<u8>,
}

impl Usage {
    fn of_check(folder: &Path, options: &str) -> Self {
        let mut check = command("time", folder, "--quiet -f %M -o peak");
        check.args([KCONFORM, "check", "--hints", "case", "--format", "json"]).args(options.split(' '));
        let start = Instant::now();
        let output = check.env("KCONFORM_CACHE", folder).output().expect("kconform starts");
        let seconds = start.elapsed().as_secs_f64();
        // A faulty compiler gives the status 1.
        assert!(matches!(output.status.code(), Some(0 | 1)), "{}", String::from_utf8_lossy(&output.stderr));
        let peak = fs::read_to_string(folder.join("peak")).expect("GNU time gives the peak memory");
        let kibibytes: f64 = peak.trim().parse().expect("a number");
        Self { seconds, peak_mebibytes: kibibytes / 1024.0, report: output.stdout }
    }
}
