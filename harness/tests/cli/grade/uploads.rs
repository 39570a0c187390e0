//! One student's untidy upload: company beside the program, copies, and what a build depends on.

use std::fs::{self, File};
use std::io::Write;
use std::time::{Duration, SystemTime};

use serde_json::json;
use zip::write::SimpleFileOptions;

use super::archives::{script, zip, zip_with};
use super::{class, scores, students};
use crate::java::{has_jdk, sources};
use crate::support::{Sandbox, tools};

const GRADE: &str = "grade class --out marks --only print/2";

const BROKEN: &[u8] = b"exit 1\n";

/// A zip of files that were last changed on the given days of one month.
fn dated_zip(files: &[(&str, &[u8], u8)]) -> Vec<u8> {
    zip_with(&[], |zip| {
        for (name, contents, day) in files {
            let time = zip::DateTime::from_date_and_time(2024, 5, *day, 0, 0, 0).unwrap();
            zip.start_file(name, SimpleFileOptions::default().last_modified_time(time)).unwrap();
            zip.write_all(contents).unwrap();
        }
    })
}

fn remarks(sandbox: &Sandbox, name: &str) -> String {
    students(sandbox)[name]["remarks"].to_string()
}

fn flagged(sandbox: &Sandbox) -> Vec<String> {
    let mut students = students(sandbox);
    students.retain(|_, student| student["concerns"] == json!(["chosen-among-copies"]));
    students.into_keys().collect()
}

#[test]
#[ignore = "slow"]
fn the_program_is_found_whatever_lies_beside_it() {
    let (sandbox, program) = (class(""), zip(&[("project/kc.sh", &script())]));
    sandbox
        .write("class/a/project.zip", &program)
        .write("class/a/スクリーンショット 1.jpeg", "")
        .write("class/b/project.zip", &program)
        .write("class/b/sample.k", "main() { }")
        .write("class/b/helper.py", "")
        .write("class/c/project.zip", &program)
        .write("class/c/samples.zip", zip(&[("a.k", b""), ("run.sh", b"")]))
        .write("class/c/report.zip", zip(&[("report.pdf", b"")]))
        .write(
            "class/d.zip",
            zip(&[
                ("project", b""),
                ("project/lib", b""),
                ("project/lib/x", b""),
                ("project/kc.sh", &script()),
            ]),
        )
        .write("class/e/project/kc.sh", script())
        .write("class/e/samples/a.k", "")
        .write("class/f/upload/inner/project.zip", &program)
        .write("class/f/upload/OpCode.asm", "")
        .write("class/g/kc.sh", script())
        .write("class/g/project.zip", &program);
    sandbox.kconform(GRADE).exits(0);
    assert_eq!((scores(&sandbox).len(), flagged(&sandbox)), (7, vec![]));
    assert!(remarks(&sandbox, "b").contains("not used: helper.py, sample.k"));
}

#[test]
#[ignore = "slow"]
fn each_choice_among_copies_is_told_first() {
    let (sandbox, good) = (class(""), script());
    sandbox
        .write("class/a/first.zip", dated_zip(&[("kc.sh", &good, 2)]))
        .write("class/a/second.zip", dated_zip(&[("kc.sh", BROKEN, 1)]))
        .write("class/b/kc.sh", &good)
        .write("class/b/week9.zip", zip(&[("kc.sh", BROKEN)]))
        .write("class/c/project.zip", zip(&[("kc.sh", &good)]))
        .write("class/c/project.7z", "7z")
        .write("class/d_4_10_kc.sh", BROKEN)
        .write("class/d_4_9_kc-2.sh", BROKEN)
        .write("class/d_4_11_kc-1.sh", &good)
        .write("class/e_5_12_kc-1.sh", &good)
        .write("class/f_6_13_kc.sh", r#". "${0%kc.sh}pass-1.sh""#)
        .write("class/f_6_14_pass-1.sh", &good)
        .write("class/g_7_15_project.zip", dated_zip(&[("kc.sh", BROKEN, 2)]))
        .write("class/g_7_16_project-1.zip", dated_zip(&[("kc.sh", &good, 1)]))
        .write("class/h_8_assignsubmission_file/kc.sh", BROKEN)
        .write("class/h_8_assignsubmission_file/kc (1).sh", &good)
        .write("class/i/project.zip", dated_zip(&[("kc.sh", &good, 1)]))
        .write("class/i/project のコヒ\u{309A}ー.zip", dated_zip(&[("kc.sh", BROKEN, 2)]));
    let ran = sandbox.kconform(GRADE).exits(0);
    assert_eq!(flagged(&sandbox), ["a", "b", "c", "d", "g", "h", "i"]);
    assert_eq!(remarks(&sandbox, "e"), r#"["kc-1.sh was taken as kc.sh"]"#);
    let opening = "Needs a look:\n  a: chosen among copies\n      first.zip was taken, and not second.zip\n";
    assert!(ran.stdout.starts_with(opening), "{}", ran.stdout);
    let page = sandbox.read("marks/index.html");
    assert!(page.find("first.zip was taken").unwrap() < page.find("9 submissions").unwrap());
}

#[test]
#[ignore = "slow"]
fn make_does_what_it_would_have_done_but_builds_binaries_again() {
    if !tools::has("make") {
        return;
    }
    let (sandbox, good) = (class("build = 'make'"), script());
    let through_obj = "kc.sh: kc.in\n\tcp kc.in obj/kc\n\tcp obj/kc kc.sh\n";
    let copying = b"kc.sh: kc.in\n\tcp kc.in kc.sh\n";
    sandbox
        .write("class/a/project/Makefile", through_obj)
        .write("class/a/project/kc.in", &good)
        .write(
            "class/b.zip",
            zip_with(&[("p/Makefile", through_obj.as_bytes()), ("p/kc.in", &good)], |zip| {
                zip.add_directory("p/obj", SimpleFileOptions::default()).unwrap();
            }),
        )
        .write(
            "class/c-stale.zip",
            dated_zip(&[("Makefile", copying, 1), ("kc.in", &good, 3), ("kc.sh", BROKEN, 2)]),
        )
        .write(
            "class/d-current.zip",
            dated_zip(&[("Makefile", copying, 1), ("kc.in", BROKEN, 2), ("kc.sh", &good, 3)]),
        )
        .write(
            "class/e-binary.zip",
            dated_zip(&[("Makefile", copying, 1), ("kc.in", &good, 1), ("kc.sh", b"\0", 9)]),
        )
        .write("class/f-stale/Makefile", copying)
        .write("class/f-stale/kc.in", &good)
        .write("class/f-stale/kc.sh", BROKEN);
    fs::create_dir(sandbox.path("class/a/project/obj")).unwrap();
    let stale = File::options().write(true).open(sandbox.path("class/f-stale/kc.sh")).unwrap();
    stale.set_modified(SystemTime::now() - Duration::from_secs(600)).unwrap();
    File::create(sandbox.path("class/f-stale/data.bin")).unwrap().set_len(70 << 20).unwrap();
    sandbox.kconform(GRADE).exits(0);
    assert_eq!(scores(&sandbox), [100.0; 6]);
}

#[test]
#[ignore = "slow"]
fn java_sources_are_found_in_uploads_and_beside_a_decomposed_copy() {
    if !has_jdk() {
        return;
    }
    let sandbox = Sandbox::new();
    let correct = sources("");
    let project = zip(&Vec::from_iter(correct.iter().map(|(name, text)| (name.as_str(), text.as_bytes()))));
    for (index, (name, text)) in correct.iter().enumerate() {
        sandbox
            .write(&format!("class/a_1_2{index}_{}", name.replace(".java", "-1.java")), text)
            .write(&format!("class/2@b@{name}"), text);
    }
    sandbox
        .write("class/a_1_10_Kc.java", "package kc; class Kc {")
        .write("class/c/project.zip", project)
        .write("class/c/Scratch.java", "class Scratch {}")
        .java_sources("class/d/z", "")
        .java_sources("class/d/aのコヒ\u{309A}ー", "rejects-nearly-all");
    sandbox.with_java("grade class --out marks --ext none --only arithmetic/add").exits(0);
    assert_eq!(Vec::from_iter(students(&sandbox).into_keys()), ["2@b", "a", "c", "d"]);
    assert!(remarks(&sandbox, "a").contains("Kc-1.java was taken as the last upload, and not Kc.java"));
}

#[test]
fn a_file_that_canvas_has_renamed_gets_its_name_back() {
    const UUID: &str = "0f8fad5b-d9cb-469f-a165-70867728950e";
    let (sandbox, good) = (class(""), script());
    sandbox
        .write(&format!("class/a_1_10_kc-{UUID}.sh"), &good)
        .write("class/b_2_11_kc-7.sh", BROKEN)
        .write(&format!("class/b_2_12_kc-{UUID}.sh"), &good)
        .write("class/c_LATE_3_13_kc (1)-2.sh", &good)
        .write("class/d_4_14_kc.sh", r#". "${0%kc.sh}pass-1.sh""#)
        .write(&format!("class/d_4_15_pass-1-{UUID}.sh"), &good)
        .write("class/anon_Ab3dE_16_kc.sh", &good);
    sandbox.kconform(GRADE).exits(0);
    assert_eq!(Vec::from_iter(students(&sandbox).into_keys()), ["a", "anon_Ab3dE", "b", "c", "d"]);
    assert_eq!(flagged(&sandbox), ["b"]);
    assert_eq!(remarks(&sandbox, "a"), format!(r#"["kc-{UUID}.sh was taken as kc.sh"]"#));
    assert!(remarks(&sandbox, "c").contains("marks it as late"));
}

#[test]
fn the_last_attempt_with_a_program_is_graded() {
    let (sandbox, good) = (class(""), script());
    let file =
        |user: &str, day: u8, rest: &str| format!("class/Task_{user}_attempt_2024-05-0{day}-10-00-00{rest}");
    sandbox
        .write(&file("a", 1, "_kc.sh"), BROKEN)
        .write(&file("a", 2, "_project.zip"), zip(&[("kc.sh", &good)]))
        .write(&file("b", 1, "_kc.sh"), &good)
        .write(&file("b", 2, "_report.pdf"), "")
        .write(&file("c", 1, "_kc.sh"), &good)
        .write(&file("d", 1, ".txt"), "Name: Student D (d)\n");
    sandbox.kconform(GRADE).exits(1).says("d: not run: the submission holds no program");
    assert_eq!(scores(&sandbox), [100.0, 100.0, 100.0, 0.0]);
    assert_eq!(flagged(&sandbox), ["a", "b"]);
    assert!(remarks(&sandbox, "a").contains("attempt of 2024-05-02-10-00-00 was taken, and not 2024-05-01"));
    assert_eq!(students(&sandbox)["a"]["page"], "students/a.html");
}

#[test]
fn only_a_link_to_the_students_own_file_is_followed() {
    let sandbox = class("");
    sandbox.write("class/a/real.sh", script()).write("secret.txt", "");
    std::os::unix::fs::symlink("real.sh", sandbox.path("class/a/kc.sh")).unwrap();
    std::os::unix::fs::symlink("../../secret.txt", sandbox.path("class/a/other")).unwrap();
    sandbox.kconform(GRADE).exits(0);
    assert_eq!(remarks(&sandbox, "a"), r#"["other was left out: it is a link or a device"]"#);
}
