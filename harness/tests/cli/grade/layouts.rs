//! A class as each course site exports it.

use serde_json::{Value, json};

use super::archives::{gzip, script, tar, zip};
use super::{class, scores, students};
use crate::support::Sandbox;

const GRADE: &str = "grade class --out marks --only print/2";

const METADATA: &str = "---
submission_71:
  :submitters:
  - :name: Student A
    :sid: '1001'
    :email: a@example.org
  :created_at: &1 2024-05-01 10:00:00.000000000 Z
  :history:
  - :created_at: *1
    :submitters:
    - :name: Student Z
    :results:
      output: |
        :name: Student Y
submission_72:
  :submitters:
  - :name: \"学生 一\"
    :sid:
    :email: b@example.org
";

/// Where the files of a correct and of a faulty student lie: what stands before each file's name. Then the
/// rows' names, and a file that the site adds.
type Layout = ([&'static str; 2], [&'static str; 2], &'static str);

const NAMES: [&str; 2] = ["Student A", "学生 一"];
const LAYOUTS: [Layout; 10] = [
    (["Student A/", "学生 一/"], NAMES, ""),
    (
        ["Student A_11_assignsubmission_file/", "学生 一_12_assignsubmission_file_/"],
        NAMES,
        "Student A_11_assignsubmission_onlinetext/onlinetext.html",
    ),
    (
        ["Student A_11_assignsubmission_file_", "学生 一_12_assignsubmission_file_"],
        NAMES,
        "Student A_11_assignsubmission_onlinetext_onlinetext.html",
    ),
    (["astudent_11_501_", "学生一_LATE_12_502_"], ["astudent", "学生一"], "astudent_11_text.html"),
    (["report-1-2/1001@a/", "report-1-2/1002@b/"], ["1001@a", "1002@b"], "report-1-2/reportlist.xlsx"),
    (["1001@a@", "1002@b@"], ["1001@a", "1002@b"], "reportlist.xlsx"),
    (
        ["assignment_7_export/submission_71/", "assignment_7_export/submission_72/"],
        NAMES,
        "assignment_7_export/submission_metadata.yml",
    ),
    (["task-submissions/task-user-a/", "task-submissions/task-user-b/"], ["task-user-a", "task-user-b"], ""),
    (
        ["c-t_submissions_2026_05_09_T_14_30_45/c-t-a/", "c-t_submissions_2026_05_09_T_14_30_45/c-t-b/"],
        ["c-t-a", "c-t-b"],
        "",
    ),
    (
        ["Task_3_1001_attempt_2024-05-01-10-00-00_", "Task_3_1002_attempt_2024-05-01-11-00-00_"],
        ["1001", "1002"],
        "Task_3_1001_attempt_2024-05-01-10-00-00.txt",
    ),
];

fn files_of((starts, _, extra): &Layout) -> Vec<(String, Vec<u8>)> {
    let faulty = [b"if grep -q '(2)' \"$1\"; then echo error; exit 1; fi\n", &script()[..]].concat();
    let mut files = Vec::new();
    for (start, rest) in starts.iter().zip([script(), faulty]) {
        files.push((format!("{start}kc.sh"), br#". "${0%kc.sh}rest.sh""#.to_vec()));
        files.push((format!("{start}rest.sh"), rest));
    }
    if !extra.is_empty() {
        files.push(((*extra).into(), METADATA.into()));
    }
    files
}

fn scores_json(sandbox: &Sandbox) -> Value {
    serde_json::from_str(&sandbox.read("marks/scores.json")).unwrap()
}

#[test]
#[ignore = "slow"]
fn each_layout_gives_the_marks_of_clean_folders_however_it_is_packed() {
    for layout in &LAYOUTS {
        let (sandbox, files) = (class(""), files_of(layout));
        let files = Vec::from_iter(files.iter().map(|(name, contents)| (name.as_str(), &contents[..])));
        for (name, contents) in &files {
            sandbox.write(&format!("unpacked/{name}"), contents);
        }
        sandbox.write("downloads/all.zip", zip(&files)).write("all.tar.gz", gzip(&tar(&files)));
        let mut downloads = vec!["unpacked", "downloads/all.zip", "all.tar.gz"];
        if *layout != LAYOUTS[0] {
            downloads.push("downloads");
        }
        for download in downloads {
            sandbox.kconform(&format!("grade {download} --out marks --only print/2 --only print/3")).exits(1);
            let names = Vec::from_iter(students(&sandbox).into_keys());
            assert_eq!(
                (names, scores(&sandbox)),
                (layout.1.map(String::from).into(), vec![100.0, 50.0]),
                "{download}"
            );
            let unused = scores_json(&sandbox)["unused"].as_array().unwrap().len();
            assert_eq!(unused, usize::from(layout.2.ends_with(".xlsx")), "{layout:?} in {download}");
        }
    }
}

#[test]
fn every_file_is_in_a_row_or_listed_as_not_used() {
    let sandbox = class("");
    let upload = zip(&[("project/kc.sh", &script())]);
    let files: [(&str, &[u8]); 8] = [
        ("Student A_11_assignsubmission_file/project.zip", &upload),
        ("Student A_11_assignsubmission_onlinetext/onlinetext.html", b""),
        ("Student A_12_assignsubmission_file/kc.sh", &script()),
        ("Student B_13_assignsubmission_onlinetext/onlinetext.html", b""),
        ("カ\u{3099}クセイ/kc.sh", &script()),
        ("<i>stray.java", b""),
        ("../outside", b""),
        ("__MACOSX/._x", b""),
    ];
    let ran = sandbox.write("all.zip", zip(&files)).kconform("grade all.zip --out marks").exits(1);
    let ran = ran.says("Student B: not run: the submission holds no program");
    assert!(ran.stdout.find("<i>stray.java: not used").unwrap() < ran.stdout.find("100.00").unwrap());
    let students = students(&sandbox);
    assert_eq!(
        Vec::from_iter(students.keys()),
        ["Student A (11)", "Student A (12)", "Student B", "ガクセイ"]
    );
    assert_eq!(
        students["Student A (11)"]["files"],
        json!(["Student A_11_assignsubmission_file", "Student A_11_assignsubmission_onlinetext"])
    );
    let unused = &scores_json(&sandbox)["unused"];
    assert_eq!(
        [&unused[0]["file"], &unused[1]["file"], &unused[2]],
        [&json!("../outside"), &json!("<i>stray.java"), &json!(null)]
    );
    let page = sandbox.read("marks/index.html");
    assert!(page.contains("stray.java is neither") && !page.contains("<i>"));
}

#[test]
#[ignore = "slow"]
fn plain_submissions_are_not_taken_for_an_export() {
    let (sandbox, upload) = (class(""), zip(&[("kc.sh", &script()), ("test_1_2_a.k", b"")]));
    sandbox
        .write("class/task_3_2024_A.zip", &upload)
        .write("class/task_3_2024_B.zip", &upload)
        .write("class/c@example.org/kc.sh", script());
    for sample in ["test_1_1_a.k", "test_2_1_a.k", "tests/test_1_1_a.k", "tests/test_2_1_a.k"] {
        sandbox.write(&format!("class/c@example.org/{sample}"), "");
    }
    sandbox.kconform(GRADE).exits(0);
    assert_eq!(
        Vec::from_iter(students(&sandbox).into_keys()),
        ["c@example.org", "task_3_2024_A", "task_3_2024_B"]
    );

    sandbox.write("all.zip", zip(&[("class/a.zip", &upload), ("class/b/kc.sh", &script())]));
    sandbox.kconform("grade all.zip --out marks").exits(0);
    assert_eq!(Vec::from_iter(students(&sandbox).into_keys()), ["a", "b"]);
}

#[test]
fn a_folder_from_moodle_keeps_the_name_of_its_page() {
    let sandbox = class("");
    sandbox.write("class/A_11_assignsubmission_file/kc.sh", script()).kconform(GRADE).exits(0);
    assert_eq!(students(&sandbox)["A"]["page"], "students/A_11_assignsubmission_file.html");
}

#[test]
fn a_download_that_cannot_be_read_is_an_error_and_no_marks() {
    let whole = zip(&[("a/kc.sh", &script())]);
    for (name, contents, message) in [
        ("all.zip", &whole[..whole.len() / 2], "cannot unpack the zip all.zip"),
        ("all.zip", &zip(&[])[..], "holds no submissions"),
        ("all.zip", b"", "it is empty"),
        ("all.7z", b"7z\xBC\xAF", "packed with 7z"),
        ("list.csv", b"a,b", "only zip, tar and tar.gz"),
    ] {
        let sandbox = class("");
        sandbox.write(name, contents).kconform(&format!("grade {name} --out marks")).exits(2).says(message);
        assert!(!sandbox.path("marks").exists());
    }
}

/// The rows of a class with these files. Each zip and each script is a correct compiler.
fn rows_of(files: &[&str]) -> Vec<String> {
    let sandbox = class("");
    for name in files {
        let contents = if name.ends_with(".zip") { zip(&[("kc.sh", &script())]) } else { script() };
        sandbox.write(&format!("class/{name}"), contents);
    }
    sandbox.kconform(GRADE);
    students(&sandbox).into_keys().collect()
}

#[test]
#[ignore = "slow"]
fn names_that_only_look_like_canvas_give_a_row_each() {
    for (files, rows) in [
        (
            &["t_3_1001_A.zip", "t_3_1002_B.zip", "t_3_1003_C.zip", "t_3_1004_D.pdf"][..],
            &["t_3_1001_A", "t_3_1002_B", "t_3_1003_C", "t_3_1004_D"][..],
        ),
        (&["t_3_1001_A.zip", "t_3_1002_B.zip", "t_3_1002_B_report.pdf"], &["t_3_1001_A", "t_3_1002_B"]),
        (
            &["t_3_1001_A.zip", "t_3_1002_B.zip", "T_3_1003_C.zip"],
            &["T_3_1003_C", "t_3_1001_A", "t_3_1002_B"],
        ),
        (&["t_3_1001_A/kc.sh", "t_3_1002_B/kc.sh", "t_3_1002_B.pdf"], &["t_3_1001_A", "t_3_1002_B"]),
        (&["t_3_10001_kc.sh", "t_3_10002_kc.sh", "t_3_10002_a.pdf"], &["t_3_10001_kc", "t_3_10002"]),
        (&["t_3_2010370001_A.zip"], &["t_3_2010370001_A"]),
        // These are one student's uploads to Canvas.
        (&["a_11_501_project.zip", "a_11_502_report.pdf"], &["a"]),
        (&["a_11_501_project.zip", "a_11_502_project-1.zip"], &["a"]),
        (&["a_4711_501_project.zip", "a_4711_502_tests.zip", "a_4711_503_report.pdf"], &["a"]),
    ] {
        assert_eq!(rows_of(files), rows);
    }
}

#[test]
fn blackboards_receipt_tells_the_user_in_any_language() {
    let sandbox = class("roster = 'roster.csv'");
    for (user, name) in [("s_1", "Student A"), ("s_2", "Student B")] {
        let start = format!("class/Task_3_{user}_Tentative_2024-05-01-10-00-00");
        sandbox.write(&format!("{start}.txt"), format!("Nom : {name} ({user})\r\n"));
        sandbox.write(&format!("{start}_kc.sh"), script());
    }
    sandbox
        .write("class/my_test_log_2024-05-01-10-00-00.txt", "")
        .write("roster.csv", "Last Name,First Name,Username\nX,Y,s_1\nB,Student,\n");
    sandbox.kconform(GRADE).exits(0).says("my_test_log_2024-05-01-10-00-00.txt: not used");
    assert_eq!(Vec::from_iter(students(&sandbox).into_keys()), ["s_1", "s_2"]);
}

#[test]
fn sections_and_a_late_submission_may_lie_beside_the_instructors_files() {
    let (sandbox, program) = (class(""), script());
    sandbox
        .write("class/section-1.zip", zip(&[("a_1_10_kc.sh", &program), ("b_2_11_kc.sh", &program)]))
        .write("class/section-2.zip", zip(&[("c_3_12_kc.sh", &program), ("d_4_13_kc.sh", &program)]))
        .write("class/e.zip", zip(&[("kc.sh", &program)]))
        .write("class/kconform.toml", "")
        .write("class/roster.csv", "Name\na\nb\nc\nd\ne\n")
        .write("class/.git/HEAD", "")
        .write("class/.DS_Store", "");
    std::fs::rename(sandbox.path("cases"), sandbox.path("class/cases")).unwrap();
    let line = "grade class --out class/marks --suite class/cases --roster class/roster.csv --only print/2";
    sandbox.kconform(line).exits(0);
    // Another roster costs no time, and the first run's marks are no submission.
    sandbox.write("class/roster.csv", "Student\ne\nd\nc\nb\na\n");
    assert!(!sandbox.kconform(line).exits(0).says("5 unchanged").stdout.contains("not used"));
}
