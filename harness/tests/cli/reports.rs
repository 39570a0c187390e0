//! The report formats for other programs, and `--output`.

use std::process::Command;

use crate::support::{KCONFORM, Ran, Sandbox, tools};

/// What a careless report would take for markup or for a command.
const MARKUP: &str =
    "]]></pre><script>&amp; ```` 100%\n::error::forged\nok 99\nBail out!\n\u{1B}[2J\u{1}\u{FFFF}";

/// A run with a pass, a failure, a known failure, a note and a skip, on a compiler that prints [`MARKUP`].
fn run(format: &str) -> (Sandbox, Ran) {
    let sandbox = Sandbox::new();
    let case = |keys: &str, number: u8| {
        format!("{keys}\nsource = 'main() {{ outputint({number}); }}'\n[expect]\noutput = [{number}]\n")
    };
    sandbox
        .write("cases/a/passes.toml", case("", 1))
        .write("cases/a/fails, # SKIP.toml", case("title = '<i>\"x\"'\nrules = ['io.outputint']", 2))
        .write("cases/b/known.toml", case("", 2))
        .write("cases/b/note.toml", case("advisory = true", 2))
        .write("cases/b/skipped.toml", case("requires = ['else']", 1))
        .write("known.txt", "b/known\n")
        .write("markup", MARKUP)
        .write("summary.md", "earlier\n")
        .script("kc.sh", r#"if grep -q 2 "$2"; then cat "$1"; exit 1; fi; exec "$KC" "$2""#);
    let line = format!("check --suite cases --known-failures known.txt --format {format} -- sh kc.sh markup");
    let ran =
        Ran::of(sandbox.command(KCONFORM, &line).env("GITHUB_STEP_SUMMARY", sandbox.path("summary.md")), "")
            .exits(1);
    assert!(!ran.stdout.contains(['\u{1B}', '\u{1}']));
    sandbox.write("report", &ran.stdout);
    (sandbox, ran)
}

#[test]
fn junit_is_well_formed_and_counts_rightly() {
    if !tools::has("sh") || !tools::has("xmllint") {
        return;
    }
    let (sandbox, _) = run("junit");
    let query = |path: &str| {
        let ran = Ran::of(Command::new("xmllint").args(["--xpath", path]).arg(sandbox.path("report")), "");
        ran.exits(0).stdout.trim().to_owned()
    };
    assert_eq!(
        query("concat(/testsuites/@tests, /testsuites/@failures, count(//skipped), count(//testsuite))"),
        "5122"
    );
    assert_eq!(query("string(//testcase[@classname='k20.a']/failure/@type)"), "rejected-valid");
    assert!(query("string(//failure)").contains("]]></pre><script>&amp;"));
}

#[test]
fn tap_is_read_by_prove() {
    if !tools::has("sh") || !tools::has("prove") {
        return;
    }
    let (sandbox, ran) = run("tap");
    ran.says("not ok 3 - b/known # TODO").says("ok 5 - b/skipped # SKIP needs --ext else");
    let proved = Ran::of(&mut sandbox.command("prove", "--exec cat report"), "").exits(1);
    assert!(!proved.says("Tests: 5 Failed: 1)").says("Failed test:  1\n").stdout.contains("Parse errors"));
}

#[test]
fn github_gets_one_annotation_for_a_problem_and_a_summary() {
    if !tools::has("sh") {
        return;
    }
    let (sandbox, ran) = run("github");
    let token = ran.stdout.lines().next().unwrap().strip_prefix("::stop-commands::").unwrap();
    let (log, commands) = ran.stdout.split_once(&format!("\n::{token}::\n")).unwrap();
    assert!(log.contains("::error::forged"));
    assert_eq!(commands.lines().count(), 1);
    assert!(commands.starts_with("::error file=cases"), "{commands}");
    assert!(
        commands.contains("fails%2C # SKIP.toml,title=") && commands.contains(" (1 case)::"),
        "{commands}"
    );
    assert!(commands.contains("100%25%0A"));
    let summary = sandbox.read("summary.md");
    assert!(summary.starts_with("earlier\n## kconform") && summary.contains("\n`````text\n"), "{summary}");
}

#[test]
fn gradescope_gets_points_by_topic() {
    if !tools::has("sh") {
        return;
    }
    let report = run("gradescope").1.json();
    let tests = report["tests"].as_array().unwrap().iter();
    let points =
        Vec::from_iter(tests.map(|test| format!("{} {} {}", test["name"], test["score"], test["max_score"])));
    assert_eq!(points, [r#""a" 25.0 50.0"#, r#""b" 0.0 50.0"#]);
    assert_eq!((&report["score"], &report["test_output_format"]), (&25.0.into(), &"text".into()));
    assert!(report["tests"][0]["output"].as_str().unwrap().contains("rejected-valid"));
}

#[test]
fn the_page_stands_alone_and_shows_markup_as_text() {
    if !tools::has("sh") {
        return;
    }
    let page = run("html").1.says("1 problem").says("&#60;/pre&#62;&#60;script&#62;&#38;amp;").stdout;
    assert_eq!(page.matches("<script").count(), 1, "only the stepper's own");
    for unwanted in ["<i>", "<link", "src=", "url("] {
        assert!(!page.contains(unwanted), "{unwanted}");
    }
}

#[test]
fn junit_has_a_time_that_is_always_the_same() {
    let xml = Sandbox::new().kconform("check arithmetic/add --format junit").exits(0).stdout;
    for element in ["<testsuites ", "<testsuite ", "<testcase "] {
        let tags = Vec::from_iter(xml.lines().filter(|line| line.trim_start().starts_with(element)));
        assert!(!tags.is_empty() && tags.iter().all(|tag| tag.contains(" time=\"0")), "{xml}");
    }
}

#[test]
fn output_takes_the_report_in_the_format_of_its_name() {
    let sandbox = Sandbox::new();
    for (flags, file, start) in [
        ("", "報告.txt", "k20, the reference: ok"),
        ("", "report.html", "<!DOCTYPE html>"),
        ("--format tap", "report.html", "TAP version 13"),
    ] {
        let mut check = sandbox.command(KCONFORM, &format!("check break/ --step 10 {flags} --output {file}"));
        let ran = Ran::of(check.env("CLICOLOR_FORCE", "1"), "").exits(0).says(file);
        assert!(
            ran.stdout.contains(" passed, 0 failed") && ran.stdout.lines().count() == 1,
            "{}",
            ran.stdout
        );
        let report = sandbox.read(file);
        assert!(report.contains(start) && !report.contains('\u{1B}'), "{report}");
    }
    sandbox.write("kconform.toml", "output = 'found.json'").kconform("fuzz lexer --count 5").exits(0);
    assert!(sandbox.read("found.json").contains("\"findings\": []"));
}

#[test]
fn an_output_with_no_place_to_go_is_refused_before_the_run() {
    let sandbox = Sandbox::new();
    sandbox.kconform("check --output none/report.txt -- no-such-compiler").exits(2).says("the folder none");
    sandbox.kconform("fuzz --output . -- no-such-compiler").exits(2).says("is a folder");
}
