//! `grade` on a whole class of student-style compilers, confined and with nothing cached.
//!
//! Of each twenty submissions, one hangs on many cases, one hangs on the first, one does not build and two are
//! correct. The rest have 6 to 12 faults. Half are zips, a quarter are in Shift_JIS, and all have stray files.

use std::fs;
use std::io::Write;
use std::path::Path;
use std::time::Instant;

use crate::students::{self, Student};
use crate::{KCONFORM, Target, command, report, write};

pub(crate) fn hundred(folder: &Path) {
    let Graded { seconds, .. } = grade(folder, 100);
    report(
        "`grade`, confined and with nothing cached",
        "100 submissions",
        "",
        (seconds, " s"),
        Target::AtMost(120.0),
    );
}

pub(crate) fn thousand(folder: &Path) {
    let (small, large) = (grade(&folder.join("small"), 100), grade(&folder.join("large"), 1000));
    report(
        "`grade`, time for ten times the class (1,000)",
        &format!("{:.0} s", large.seconds),
        &format!("{:.0} s", small.seconds),
        (large.seconds / small.seconds, "×"),
        Target::AtMost(12.0),
    );
    report(
        "`grade`, memory of the largest process for ten times the class",
        &format!("{:.0} MiB", large.mebibytes),
        &format!("{:.0} MiB", small.mebibytes),
        (large.mebibytes / small.mebibytes, "×"),
        Target::AtMost(1.25),
    );
}

struct Graded {
    seconds: f64,
    mebibytes: f64,
}

fn grade(folder: &Path, size: usize) -> Graded {
    let compilers = students::NAMES.map(Student::load);
    let [first, second] = compilers.each_ref().map(|student| student.mixes(1, size));
    for (number, mixes) in first.into_iter().zip(second).map(<[_; 2]>::from).enumerate() {
        // Twenty with one compiler, and then twenty with the other.
        let which = number / 20 % 2;
        hand_in(folder, number, &submission(number, &compilers[which], &mixes[which]));
    }
    let mut grade = command("time", folder, "--quiet -f %M -o peak");
    grade.args([KCONFORM, "grade", "class", "--out", "marks"]).env("KCONFORM_CACHE", folder.join("cache"));
    let start = Instant::now();
    let output = grade.output().expect("kconform starts");
    let seconds = start.elapsed().as_secs_f64();

    let notes = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.code() == Some(1) && !notes.contains("confine"), "{notes}");
    let scores = fs::read_to_string(folder.join("marks/scores.csv")).expect("the marks");
    assert_eq!((scores.lines().count() - 1, scores.matches(",not-run,").count()), (size, size / 10));
    let peak = fs::read_to_string(folder.join("peak")).expect("GNU time gives the peak memory");
    Graded { seconds, mebibytes: peak.trim().parse::<f64>().expect("a number") / 1024.0 }
}

/// The files of student `number`, by their paths.
fn submission(number: usize, student: &Student, mix: &[&students::Fault]) -> Vec<(String, Vec<u8>)> {
    let sources = match number % 20 {
        0 => student.sources_with(&[student.fault(students::HANGS_OFTEN)]),
        1..=4 => student.sources_with(&[]),
        _ => student.sources_with(mix),
    };
    let place = ["src/kc/", "", "課題/project/src/kc/"][number % 3];
    let mut files = vec![
        ("._Kc.java".into(), b"\0\x05\x16\x07".to_vec()),
        ("Stray.java".into(), b"package kc; class Stray {".to_vec()),
    ];
    for (path, mut text) in sources {
        let name = path.rsplit('/').next().unwrap_or(&path);
        let start_of_main = text.find("void main(").and_then(|main| Some(main + text[main..].find('{')? + 1));
        match (number % 20, start_of_main.filter(|_| name == "Kc.java")) {
            (1, Some(start)) => text.insert_str(start, "while (args != null) { }"),
            (2, Some(start)) => text.insert_str(start, "unfinished"),
            _ => {}
        }
        // No two students hand in the same text.
        let text = format!("{text}// {number}\n");
        let is_shift_jis = number % 4 == 1;
        let bytes = if is_shift_jis {
            encoding_rs::SHIFT_JIS.encode(&text).0.into_owned()
        } else {
            text.into_bytes()
        };
        files.push((format!("{place}{name}"), bytes));
    }
    files
}

fn hand_in(folder: &Path, number: usize, files: &[(String, Vec<u8>)]) {
    let name = format!("class/{number:04} 学生");
    if number.is_multiple_of(2) {
        for (file, bytes) in files {
            write(folder, &format!("{name}/{file}"), bytes);
        }
        return;
    }
    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (file, bytes) in files {
        zip.start_file(file, zip::write::SimpleFileOptions::default()).expect("a zip in memory");
        zip.write_all(bytes).expect("a zip in memory");
    }
    write(folder, &format!("{name}.zip"), zip.finish().expect("a zip in memory").into_inner());
}
