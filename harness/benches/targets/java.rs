//! Java submissions: the warm JVM against a cold one, compilers in the style of students, and a whole class.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Instant;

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

/// The speed and memory of `check`, diagnosis included, on each student-style compiler.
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
        assert!(rounds.iter().all(|[_, mix, _]| mix.report == cold.report), "{name}: warm and cold differ");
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
        check.args([KCONFORM, "check", "--format", "json"]).args(options.split(' '));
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

/// The files of the test compiler as student `number` hands them in, with `fault` planted.
fn submission(number: usize, fault: &str) -> Vec<(String, Vec<u8>)> {
    let place = ["src/kc/", "", "課題/project/src/kc/"][number % 3];
    let mut files = vec![
        ("._Kc.java".into(), b"\0\x05\x16\x07".to_vec()),
        ("Stray.java".into(), b"package kc; class Stray {".to_vec()),
    ];
    for entry in test_compiler().join("src/kc").read_dir().expect("the test compiler").flatten() {
        let text = fs::read_to_string(entry.path())
            .expect("a source")
            .replace(r#"PLANTED = """#, &format!("PLANTED = {fault:?}"));
        let text = match fault {
            "does-not-build" => text.replace(r#"expect("main");"#, r#"expect("main")"#),
            "never-ends" => text.replace(r#"expect("main");"#, r#"while (token.is("main")) {}"#),
            _ => text,
        };
        // The comment keeps students from sharing a cached build.
        let text = format!("{text}// {number}\n");
        let bytes = if number % 4 == 1 {
            encoding_rs::SHIFT_JIS.encode(&text).0.into_owned()
        } else {
            text.into_bytes()
        };
        files.push((format!("{place}{}", entry.file_name().display()), bytes));
    }
    files
}

/// A hundred submissions: every planted fault, more that loop, crash or do not build, and the rest correct.
pub(crate) fn class(folder: &Path) {
    let table = fs::read_to_string(test_compiler().join("faults.tsv")).expect("the list of faults");
    let planted = table.lines().filter(|row| !row.starts_with('#')).filter_map(|row| row.split('\t').next());
    let more =
        [("hangs", 4), ("never-ends", 1), ("crashes", 3), ("for-break-unpatched", 6), ("does-not-build", 4)];
    let faults = planted.chain(more.into_iter().flat_map(|(fault, times)| std::iter::repeat_n(fault, times)));
    for (number, fault) in faults.chain(std::iter::repeat("")).take(100).enumerate() {
        let name = format!("class/{:02} 学生 {fault}", number * 37 % 100);
        let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
        for (file, bytes) in submission(number, fault) {
            if number % 2 == 0 {
                write(folder, &format!("{name}/{file}"), bytes);
            } else {
                zip.start_file(file, zip::write::SimpleFileOptions::default()).expect("a zip in memory");
                zip.write_all(&bytes).expect("a zip in memory");
            }
        }
        if number % 2 == 1 {
            write(folder, &format!("{name}.zip"), zip.finish().expect("a zip in memory").into_inner());
        }
    }
    let start = Instant::now();
    let graded = command(KCONFORM, folder, "grade class --out marks")
        .env("KCONFORM_CACHE", folder)
        .output()
        .expect("kconform starts");
    let seconds = start.elapsed().as_secs_f64();
    assert_eq!(graded.status.code(), Some(1), "{}", String::from_utf8_lossy(&graded.stderr));
    let rows = fs::read_to_string(folder.join("marks/scores.csv")).expect("the marks").lines().count() - 1;
    report(
        "`grade`, with nothing cached",
        &format!("{rows} submissions"),
        "",
        (seconds, " s"),
        Target::AtMost(300.0),
    );
}
