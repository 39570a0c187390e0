//! Java submissions: the warm JVM against a cold one, and a whole class.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Instant;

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
