//! `kconform grade`

mod archives;
#[cfg(target_os = "linux")]
mod confinement;
#[cfg(unix)]
mod fairness;
#[cfg(unix)]
mod gradescope;
mod java_sources;
#[cfg(unix)]
mod layouts;
#[cfg(unix)]
mod marks;
#[cfg(unix)]
mod resuming;
#[cfg(unix)]
mod roster;
#[cfg(unix)]
mod uploads;

use std::collections::BTreeMap;
use std::fs;

use serde_json::Value;

use crate::java::has_jdk;
use crate::support::{KCONFORM, Ran, Sandbox, tools};

const GRADE: &str = "grade class --out marks";
const CORRECT: &str = r#"exec "$KC" "$1""#;

/// A class whose submissions are each a `kc.sh`, with a suite of two topics and a case that is advisory.
fn class(config: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let valid =
        |number: u8| format!("source = 'main() {{ outputint({number}); }}'\n[expect]\noutput = [{number}]\n");
    for number in 2..6 {
        sandbox.write(
            &format!("cases/print/{number}.toml"),
            format!("rules = ['io.outputint']\n{}", valid(number)),
        );
    }
    sandbox
        .write("cases/print/advisory.toml", format!("advisory = true\n{}", valid(9)))
        .write("cases/errors/open.toml", "source = 'main() {'\n[expect]\nerror = 'syntax'\n")
        .write("kconform.toml", format!("suite = 'cases'\ncommand = 'sh kc.sh'\n{config}"));
    sandbox
}

/// A script that rejects the sources that match `pattern`, and is otherwise correct.
fn rejecting(pattern: &str) -> String {
    format!("if grep -q '{pattern}' \"$1\"; then echo '<b>error</b>'; exit 1; fi\n{CORRECT}")
}

fn students(sandbox: &Sandbox) -> BTreeMap<String, Value> {
    let scores: Value = serde_json::from_str(&sandbox.read("marks/scores.json")).unwrap();
    let by_name = |student: &Value| (student["name"].as_str().unwrap().to_owned(), student.clone());
    scores["students"].as_array().unwrap().iter().map(by_name).collect()
}

fn scores(sandbox: &Sandbox) -> Vec<f64> {
    students(sandbox).values().map(|student| student["score"].as_f64().unwrap()).collect()
}

#[test]
fn points_follow_the_weights_and_rejecting_everything_earns_none() {
    if !tools::has("sh") {
        return;
    }
    let sandbox = class("[weights]\nprint = 8\nerrors = 2\n");
    sandbox
        .script("class/a-correct/kc.sh", CORRECT)
        .script("class/b-one-wrong/kc.sh", &rejecting("(2)"))
        .script("class/c-advisory/kc.sh", &rejecting("(9)"))
        .script("class/d-only-trivial/kc.sh", &rejecting("([2-9])"))
        .script("class/e-false/kc.sh", "exit 1")
        .write("class/e-false/kconform.toml", "command = 'kc'")
        .write("class/notes.txt", "");
    fs::create_dir(sandbox.path("class/f-empty")).unwrap();
    sandbox.kconform(GRADE).exits(1).says("notes.txt is neither").says("2 could not be run");
    assert_eq!(scores(&sandbox), [10.0, 8.0, 10.0, 0.0, 0.0, 0.0]);
    assert!(sandbox.read("marks/scores.csv").starts_with(
        "\u{FEFF}name,score,max,percent,status,failed,errors,print,extensions,remarks\r\n\
         a-correct,10,10,100,graded,0,2,8,,\r\nb-one-wrong,8,10,80,graded,1,2,6,,\r\n"
    ));
    assert!(sandbox.read("marks/index.html").contains("io.outputint: 1 of 4 fail"));
    assert!(sandbox.read("marks/students/e-false.html").contains("wrote no code"));

    let mut from_inside = sandbox.command(KCONFORM, "grade .. --out ../../marks");
    Ran::of(from_inside.current_dir(sandbox.path("class/e-false")), "").exits(2).says("is a student's");
}

#[test]
fn a_wrong_set_up_is_an_error_and_no_marks() {
    for (config, line, message) in [
        ("[weights]\nprnt = 1", GRADE, "did you mean `print`?"),
        ("[weights]\nprint = -1", GRADE, "must be from 0"),
        ("[weights]\nprint = nan", GRADE, "must be from 0"),
        ("[weights]\nprint = 0", GRADE, "no points to earn"),
        ("build = 'no-such-make'", GRADE, "not on the PATH"),
        ("", "grade nowhere --out marks", "cannot read the folder nowhere"),
        ("", "grade class/a --out marks", "holds no submissions"),
        ("", "grade class --out class/a/marks", "--out must be outside"),
        ("", "grade class --out marks --ext els", "did you mean `else`?"),
    ] {
        let sandbox = class(config);
        sandbox.script("class/a/kc.sh", CORRECT).kconform(line).exits(2).says(message);
        assert!(!sandbox.path("marks").exists());
    }
}

#[test]
#[ignore = "slow"]
fn a_second_run_grades_only_what_has_changed() {
    if !tools::has("sh") {
        return;
    }
    let sandbox = class("");
    let submit = |name: &str, body: &str| {
        let log = sandbox.path("log");
        sandbox
            .script(&format!("class/{name}/kc.sh"), &format!("echo {name} >> '{}'\n{body}", log.display()));
    };
    let graded = |options: &str| {
        sandbox.write("log", "").kconform(&format!("{GRADE} {options}"));
        ["a", "b"].into_iter().filter(|name| sandbox.read("log").contains(name)).collect::<String>()
    };
    submit("a", CORRECT);
    submit("b", &rejecting("(2)"));
    assert_eq!(graded(""), "ab");
    let first = (sandbox.read("marks/scores.json"), sandbox.read("marks/index.html"));
    assert_eq!((graded("--jobs 1"), scores(&sandbox)), (String::new(), vec![100.0, 87.5]));
    assert_eq!((sandbox.read("marks/scores.json"), sandbox.read("marks/index.html")), first);

    submit("b", CORRECT);
    assert_eq!((graded(""), scores(&sandbox)), ("b".into(), vec![100.0, 100.0]));
    sandbox.write("marks/students/a.json", "{");
    assert_eq!(graded(""), "a");
    sandbox.write("cases/print/2.toml", "source = 'main() { outputint(2); }'\n[expect]\noutput = [3]\n");
    assert_eq!(graded(""), "ab");
    assert_eq!(graded("--strict"), "ab");
    assert_eq!(graded("--strict --fresh"), "ab");
}

#[test]
fn a_build_runs_on_a_copy_and_within_its_limit() {
    if !tools::has("make") {
        return;
    }
    let sandbox = class("build = 'make'");
    sandbox
        .script("class/a/project/kc.in", CORRECT)
        .write("class/a/project/Makefile", "kc.sh: kc.in\n\tcp kc.in kc.sh\n")
        .write("class/b/Makefile", "all:\n\t@echo kc.c:1: broken; exit 1\n")
        .write("class/c/Makefile", "all:\n\tsleep 600\n");
    sandbox.kconform(&format!("{GRADE} --build-timeout 2")).exits(1).says("did not finish in 2s");
    assert_eq!(scores(&sandbox), [100.0, 0.0, 0.0]);
    assert!(sandbox.read("marks/students/b.html").contains("kc.c:1: broken"));
    assert!(!sandbox.path("class/a/project/kc.sh").exists());
}

#[cfg(unix)]
#[test]
#[ignore = "slow"]
fn names_and_messages_stay_text() {
    let sandbox = class("");
    let names =
        ["=SUM(1,2)", "<img src=x>\"#?", "近大 花子", "近大_花子", "Bob", "bob", "con", "a\u{1B}[2J\nb"];
    for name in names {
        sandbox.script(&format!("class/{name}/kc.sh"), &rejecting("(2)"));
    }
    let ran = sandbox.kconform("grade class --out class/marks").exits(1);
    assert!(!ran.stdout.contains('\u{1B}'));
    fs::rename(sandbox.path("class/marks"), sandbox.path("marks")).unwrap();

    let csv = sandbox.read("marks/scores.csv");
    assert!(csv.contains("\r\n\"'=SUM(1,2)\",87.5,") && csv.contains("\r\n近大 花子,87.5,"), "{csv}");
    let pages = Vec::from_iter(
        students(&sandbox).values().map(|student| student["page"].as_str().unwrap().to_owned()),
    );
    let distinct = std::collections::BTreeSet::from_iter(pages.iter().map(|page| page.to_lowercase()));
    assert_eq!(distinct.len(), fs::read_dir(sandbox.path("class")).unwrap().count());
    for page in pages.iter().map(String::as_str).chain(["index.html"]) {
        let html = sandbox.read(&format!("marks/{page}"));
        assert!(
            !html.contains("<img") && !html.contains("<b>") && !page.contains(['<', '#', '=', '\n']),
            "{page}"
        );
    }
}

#[test]
fn java_submissions_are_marked_and_an_extension_costs_nothing() {
    if !has_jdk() {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox
        .java_sources("class/a/src/kc", "")
        .java_sources("class/b", "has-else")
        .java_sources("class/c/project/src/kc", "has-faulty-else")
        .java_sources("class/d", "rejects-nearly-all")
        .write("class/e/Kc.java", "package kc; class Kc {")
        .write("kconform.toml", "[weights]\nif = 10\nchecks = 10\next = 5\n");
    let line = format!("{GRADE} --only if/* --only checks/break/ --only ext/else/ --hints case");
    sandbox.with_java(&line).exits(1).says("e: not run: the sources do not build");
    let (scores, students) = (scores(&sandbox), students(&sandbox));
    assert_eq!([scores[0], scores[1], scores[4]], [20.0, 25.0, 0.0]);
    let checks = &students["d"]["topics"][0];
    assert!(checks["name"] == "checks" && checks["cases"] != 0 && checks["score"] == 0.0, "{checks}");
    assert!(20.0 <= scores[2] && scores[2] < 25.0, "{scores:?}");
    assert_eq!(students["b"]["extensions"]["else"]["failed"], 0);
    assert_ne!(students["c"]["extensions"]["else"]["failed"].as_u64().unwrap(), 0);
    assert!(sandbox.read("marks/scores.csv").contains(",else,"));

    let mut without_java = sandbox.java_command(&line);
    Ran::of(without_java.env("PATH", "").env_remove("JAVA_HOME"), "").exits(2).says("install a JDK");
}
