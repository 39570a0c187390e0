//! A run that is killed, or whose files are damaged, ends with the same files when it is run again.

use std::collections::BTreeMap;
use std::fs;
use std::process::Stdio;
use std::time::Instant;

use super::archives::{gzip, script, tar};
use super::class;
use crate::support::{KCONFORM, Sandbox};

const LINE: &str = "grade all.tgz --out marks --roster roster.csv --jobs 2 --only print/";

fn download() -> Sandbox {
    let faulty = [b"if grep -q '(2)' \"$1\"; then echo error; exit 1; fi\n", &script()[..]].concat();
    let files: [(&str, &[u8]); 5] = [
        ("a_1_11_kc.sh", &script()),
        ("b_2_12_kc.sh", &faulty),
        ("c_3_13_kc.sh", b"exit 1"),
        ("d_4_14_kc.sh", &faulty),
        ("d_4_15_kc-1.sh", &script()),
    ];
    let sandbox = class("");
    sandbox.write("all.tgz", gzip(&tar(&files))).write("roster.csv", "Name\na\nb\nc\nd\ne\n");
    sandbox
}

/// Every file of the output, after a whole run.
fn finished(sandbox: &Sandbox) -> BTreeMap<String, String> {
    sandbox.kconform(LINE).exits(1);
    let top = sandbox.path("marks");
    let paths = walkdir::WalkDir::new(&top).into_iter().map(|entry| entry.unwrap().into_path());
    let named = |path: std::path::PathBuf| {
        (path.strip_prefix(&top).unwrap().display().to_string(), fs::read_to_string(&path).unwrap())
    };
    paths.filter(|path| path.is_file()).map(named).collect()
}

#[test]
#[ignore = "slow"]
fn a_run_that_is_killed_resumes_to_the_same_files() {
    const MOMENTS: u32 = 6;
    let (sandbox, start) = (download(), Instant::now());
    let (whole, duration) = (finished(&sandbox), start.elapsed());
    // A run that is killed cannot remove its scratch folders, so they are made inside the sandbox.
    fs::create_dir(sandbox.path("tmp")).unwrap();
    for moment in 1..=MOMENTS {
        fs::remove_dir_all(sandbox.path("marks")).unwrap();
        let mut command = sandbox.command(KCONFORM, LINE);
        command.env("TMPDIR", sandbox.path("tmp")).stdout(Stdio::null()).stderr(Stdio::null());
        let mut run = command.spawn().unwrap();
        std::thread::sleep(duration * moment / (MOMENTS + 1));
        run.kill().unwrap();
        run.wait().unwrap();
        assert_eq!(finished(&sandbox), whole, "killed at moment {moment}");
    }
}

#[test]
#[ignore = "slow"]
fn missing_and_half_written_files_are_made_again() {
    let sandbox = download();
    let whole = finished(&sandbox);
    for name in ["students/a.html", "students/b.json", "scores.csv"] {
        sandbox.write(&format!("marks/{name}"), &whole[name].as_bytes()[..whole[name].len() / 2]);
    }
    sandbox.write("marks/.kconformAb12Cd", "half").write("marks/students/.kconformEf34Gh", "half");
    assert_eq!(finished(&sandbox), whole);

    for name in ["students/a.json", "students/d.html", "index.html", "scores-import.csv"] {
        fs::remove_file(sandbox.path(&format!("marks/{name}"))).unwrap();
    }
    assert_eq!(finished(&sandbox), whole);
}

#[test]
fn the_files_of_students_who_never_ran_are_removed_when_they_are_gone() {
    let sandbox = class("");
    let line = "grade class --out marks --only print/2";
    sandbox
        .write("class/a/kc.sh", script())
        .write("class/y/kc.sh", "gccc x || exit 1")
        .write("class/z.7z", "not an archive");
    sandbox.kconform(line).exits(2);
    for name in ["y", "z"] {
        assert!(sandbox.read(&format!("marks/students/{name}.json")).contains(r#""fingerprint": """#));
    }
    fs::remove_dir_all(sandbox.path("class/y")).unwrap();
    fs::remove_file(sandbox.path("class/z.7z")).unwrap();
    sandbox.kconform(line).exits(0).says("no longer in the download: y.html, z.html");
    let entries = sandbox.path("marks/students").read_dir().unwrap();
    let mut left = Vec::from_iter(entries.map(|entry| entry.unwrap().file_name()));
    left.sort();
    assert_eq!(left, ["a.html", "a.json"]);
}

#[test]
fn the_files_of_students_who_are_gone_are_removed_and_no_others() {
    let sandbox = class("");
    let line = "grade class --out marks --only print/2 --lang ja";
    for name in ["a", "b", "c", "d"] {
        sandbox.write(&format!("class/{name}/kc.sh"), script());
    }
    sandbox.kconform(line).exits(0);
    sandbox
        .write("marks/students/b-copy.html", sandbox.read("marks/students/b.html"))
        .write("marks/students/b-copy.json", sandbox.read("marks/students/b.json"))
        .write("marks/students/.b.shown", sandbox.read("marks/students/b.json"))
        .write("marks/students/b.txt", "my notes")
        .write("marks/students/d.html", "<p>my own feedback</p>");
    fs::remove_file(sandbox.path("marks/students/c.json")).unwrap();
    fs::rename(sandbox.path("class/b"), sandbox.path("class/e")).unwrap();
    for name in ["class/c", "class/d"] {
        fs::remove_dir_all(sandbox.path(name)).unwrap();
    }
    sandbox.kconform(&line.replace("ja", "en")).exits(0).says("no longer in the download: b.html, c.html");
    let entries = sandbox.path("marks/students").read_dir().unwrap();
    let mut left = Vec::from_iter(entries.map(|entry| entry.unwrap().file_name()));
    left.sort();
    assert_eq!(
        left,
        ["a.html", "a.json", "b-copy.html", "b-copy.json", "b.txt", "d.html", "e.html", "e.json"]
    );
}
