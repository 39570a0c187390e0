//! A course of one's own: starting one, naming it, and what is said when it lacks a part.

mod example;
mod file;
mod machine;

use crate::support::{KCONFORM, Ran, Sandbox, page, tools};

const HEAD: &str = "name = 'sums'\nsource-suffix = '.sum'\ntrivial = 'print 1;'\n";

/// A shell script that interprets the language of a new course. `sum` is what it does with a statement's `$sum`.
fn script(sum: &str) -> String {
    format!(
        r#"text=$(tr -d '\n' < "$1")
echo "$text" | grep -Eq '^ *(print *[0-9]+ *(\+ *[0-9]+ *)*; *)*$' || {{ echo 'syntax error' >&2; exit 1; }}
for sum in $(echo "$text" | tr -d 'a-z ' | tr ';' ' '); do {sum}; done
"#
    )
}

const ADDS: &str = "echo $(($sum))";

/// A sandbox with a new course in `sums`, whose file has `keys` after the mandatory ones.
fn course_with(keys: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.kconform("new --course-dir sums").exits(0);
    sandbox.write("sums/course.toml", format!("{HEAD}{keys}\n"));
    sandbox
}

#[test]
#[ignore = "slow"]
fn the_page_leads_from_an_empty_folder_to_a_graded_class() {
    if !tools::has("python3") {
        return;
    }
    let sandbox = Sandbox::new();
    let mut ran = page::follow(&sandbox, "docs/guide/adding-a-course.md");
    ran.retain(|(_, exit)| *exit != 0);
    let failed = Vec::from_iter(ran.iter().map(|(line, exit)| (line.split(' ').nth(1).unwrap(), *exit)));
    assert_eq!(failed, [("grade", 1), ("check", 1)]);
    assert_eq!(sandbox.read("marks/scores.csv").lines().count(), 4);
}

#[test]
fn a_new_course_passes_lint_and_overwrites_nothing() {
    let sandbox = Sandbox::new();
    sandbox.kconform("new --course-dir '2026/Lab 3'").exits(0).says("--course '2026/Lab 3'");
    sandbox.kconform("lint --course '2026/Lab 3'").exits(0).says("lab-3: 5 cases, 4 rules, 0 problems");
    sandbox.kconform("new --course-dir '2026/Lab 3'").exits(2).says("course.toml already exists");

    sandbox.write("mine/spec/rules.md", "mine").write("blocked/cases", "a file");
    sandbox.kconform("new --course-dir mine").exits(2).says("rules.md already exists");
    sandbox.kconform("new --course-dir blocked").exits(2).says("cannot make the folder");
    assert!(!sandbox.path("mine/course.toml").exists() && !sandbox.path("blocked/spec/rules.md").exists());
}

#[test]
fn a_course_is_named_by_its_path_and_a_built_in_name_wins() {
    let sandbox = Sandbox::new();
    sandbox.kconform("new --course-dir loop").exits(0).says("--course ./loop");
    sandbox.kconform("list --rules --course loop").exits(0).says("stmt.loop").says("write ./loop");
    for path in ["./loop", "loop/", "loop/course.toml"] {
        sandbox
            .kconform(&format!("list --course {path}"))
            .exits(0)
            .says("sums/addition")
            .says("loop/course.toml");
    }
    sandbox.kconform("list --course loop/cases").exits(2).says("has no course.toml");
    sandbox.kconform("list --course tiny").exits(2).says("did you mean `tinyc`?");

    sandbox.write("work/kconform.toml", "course = '../loop'").write("work/src/notes", "");
    Ran::of(sandbox.command(KCONFORM, "list").current_dir(sandbox.path("work/src")), "")
        .exits(0)
        .says("sums/addition");
}

#[test]
fn the_rerun_line_names_the_course_and_works() {
    let sandbox = course_with("stage = 'interpret'");
    sandbox.write("first.sh", script("echo ${sum%%+*}"));
    let report = sandbox.kconform("check --course sums -- sh first.sh").exits(1).stdout;
    let again = report.lines().find_map(|line| line.trim().strip_prefix("rerun: kconform ")).unwrap();
    assert_eq!(
        sandbox.kconform(&again.replacen("check", "check --format json", 1)).ids("fail"),
        ["sums/addition"]
    );
}

#[test]
fn a_course_is_never_read_from_a_submission() {
    let sandbox = course_with("stage = 'interpret'");
    sandbox.write("class/s1/run.sh", script(ADDS)).write("class/s1/course.toml", "not even TOML");
    sandbox.kconform("grade class --course sums --out marks -- sh run.sh").exits(0).says("100.00");

    sandbox.kconform("new --course-dir class/s2").exits(0);
    std::os::unix::fs::symlink(sandbox.path("sums"), sandbox.path("class/s1/out")).unwrap();
    std::os::unix::fs::symlink(sandbox.path("class/s2"), sandbox.path("in")).unwrap();
    for course in ["class/s2", "class/s1/out", "in"] {
        let line = format!("grade class --course {course} --out marks -- sh run.sh");
        sandbox.kconform(&line).exits(2).says("lies among the submissions");
    }
    sandbox
        .kconform("grade class --course class/../sums --only print --out marks -- sh run.sh")
        .says("100.00");
}

#[test]
fn a_missing_part_gets_a_message_that_says_what_to_add() {
    let sandbox = Sandbox::new();
    sandbox.write("c/course.toml", HEAD).write("run.sh", script("echo PUSH $sum")).write("a.sum", "print 1;");
    let refuses = |line: &str, message: &str| {
        sandbox.kconform(&line.replacen(' ', " --course c ", 1)).exits(2).says(message);
    };
    refuses("lint ", "`kconform new` starts a case there");
    sandbox.kconform("new a/first --course c").exits(0).says("c/cases/a/first.toml");
    refuses("bless ", "add `command` under [reference]");
    sandbox.write("c/cases/a/first.toml", "source = 'print 2;'\nexpect.output = [2]");
    sandbox.kconform("lint --course c").exits(0).says("1 case, 0 rules");
    refuses("check ", "add `command` under [reference]");
    refuses("check -- sh run.sh", "add [machine]");
    refuses("grammar ", "add spec/micro.ebnf and spec/macro.ebnf");
    refuses("fuzz parser -- sh run.sh", "add spec/micro.ebnf and spec/macro.ebnf");
    refuses("fuzz programs -- sh run.sh", "only a built-in course has one");
    refuses("compile a.sum", "only a built-in course has one");

    sandbox.write("class/s1/run.sh", sandbox.read("run.sh"));
    refuses("grade class --out marks -- sh run.sh", "add [machine]");
    assert!(!sandbox.path("marks/scores.csv").exists());
}

#[test]
fn lint_tries_each_case_on_the_solution_and_the_grammar() {
    let keys = "stage = 'interpret'\nreference.command = 'sh solution.sh'\ngrammar.semantic-errors = false";
    let sandbox = course_with(keys);
    let case = |name: &str, body: &str| {
        sandbox.write(&format!("sums/cases/{name}.toml"), format!("rules = ['sum.value']\n{body}"));
    };
    sandbox.write("sums/solution.sh", script(ADDS));
    sandbox.kconform("lint --course sums").exits(0);
    case("output", "source = 'print 2 + 2;'\nexpect.output = [5]");
    case("invalid", "source = 'print 2 2;'\nexpect.output = [4]");
    case("valid", "source = 'print 3;'\nexpect.error = 'syntax'");
    case("semantic", "source = 'print 4;'\nexpect.error = 'semantic'");
    case("twin", "source = 'print;'\ntwin = 'print +;'\nexpect.error = 'syntax'");
    case("tokens", "source = '1+'\nexpect.tokens = ['Integer 1']");
    [
        "output.toml: the reference fails it: the output differs",
        "invalid.toml: macro.ebnf finds a syntax error in it",
        "valid.toml: it expects a syntax error, and macro.ebnf finds none",
        "semantic.toml: it expects a semantic error",
        "twin.toml: the reference fails its `twin`",
        "twin.toml: its `twin` does not fit the grammar",
        "tokens.toml: micro.ebnf gives other `tokens`",
    ]
    .into_iter()
    .fold(sandbox.kconform("lint --course sums").exits(1), |ran, complaint| ran.says(complaint));
}

#[test]
fn a_greeting_is_no_part_of_the_output_and_a_rejected_twin_earns_nothing() {
    let sandbox = course_with("stage = 'interpret'\ntrivial-output = [1]");
    sandbox.write("greets.sh", format!("echo Sums, version 2\n{}", script(ADDS)));
    sandbox.kconform("check --course sums -- sh greets.sh").exits(0).says("5 passed");

    sandbox.write("one.sh", script(ADDS).replace("; *)*$", "; *)$"));
    let ran = sandbox.kconform("check --course sums --format json -- sh one.sh").exits(1);
    assert_eq!(ran.ids("skip"), ["errors/missing-semicolon"]);
}

#[test]
fn a_line_is_read_in_the_form_that_the_course_gives() {
    let sandbox = course_with("stage = 'interpret'\nerrors = { phrases = 'oops', line = '@(\\d+)' }");
    sandbox.write("sums/cases/at.toml", "source = \"\\n\\n;\"\nexpect = { error = 'syntax', line = 3 }");
    for (message, exit) in [("oops @3, see line 9", 0), ("@3: oops", 0), ("oops @2", 1)] {
        sandbox.write("run.sh", script(ADDS).replace("syntax error", message));
        sandbox.kconform("check {at} --course sums --strict -- sh run.sh").exits(exit);
    }
}

#[test]
fn a_well_formed_sentence_may_be_rejected_unless_the_language_has_no_semantic_errors() {
    let fuzz = |keys| {
        let sandbox = course_with(keys);
        sandbox.write("picky.sh", script("case $sum in *+*) echo 'error: too large' >&2; exit 1; esac"));
        sandbox.kconform("fuzz parser --course sums --stage parse --seed 1 --count 40 -- sh picky.sh")
    };
    fuzz("").exits(0).says("tries only syntax errors");
    fuzz("grammar.semantic-errors = false").exits(1).says("1 finding");
}
