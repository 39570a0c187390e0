//! One fault is one problem, with a title that is true and the student's own line.

use serde_json::Value;

use super::has_jdk;
use super::submission::{PARSER, Submission, assert_has_place, titles};
use crate::support::Ran;

#[test]
#[ignore = "slow"]
fn a_compiler_without_semantic_checks_has_a_problem_for_each_check() {
    if !has_jdk() {
        return;
    }
    let submission = Submission::with(&[]);
    let messages = [
        "宣言されて",
        "配列ではありません",
        "に添字がありません",
        "増減できません",
        "ループの外",
        "左辺",
        "2つあります",
    ];
    let is_check =
        |line: &str| line.contains("syntaxError(") && messages.iter().any(|message| line.contains(message));
    let parser = submission.parser();
    let unchecked: Vec<&str> = parser.lines().filter(|line| !is_check(line)).collect();
    submission.sandbox.write(&format!("compiler/{PARSER}"), unchecked.join("\n"));
    let problems = submission.problems();
    let mut titles = titles(&problems);
    titles.sort_unstable();
    // Three checks are written twice, for a plain name and for one after `++`. Each of those needs its own fix.
    let twice = Vec::from_iter(titles.windows(2).filter(|pair| pair[0] == pair[1]).map(|pair| pair[0]));
    assert_eq!(twice.len(), 3, "{titles:#?}");
    for title in twice {
        let alike = Vec::from_iter(problems.iter().filter(|problem| problem["title"] == title));
        assert!(alike.iter().all(|problem| problem["fix"].is_object()), "{alike:#?}");
        assert_ne!(alike[0]["places"][0]["line"], alike[1]["places"][0]["line"]);
    }
    titles.dedup();
    // Without its check, the variable table is asked for a name that it lacks.
    assert!(titles.pop().unwrap().starts_with("the compiler crashes on undeclared names"));
    assert_eq!(
        titles,
        [
            "`break` statements outside a loop are not checked",
            "`continue` statements outside a loop are not checked",
            "arrays with too few or too many subscripts are not checked",
            "assignments to something that is no variable are not checked",
            "labels that a `switch` has twice are not checked",
            "names that are declared twice are not checked",
            "subscripts on a name that is no array are not checked",
        ]
    );
}

#[test]
#[ignore = "slow"]
fn a_missing_branch_is_not_taken_for_a_leak() {
    if !has_jdk() {
        return;
    }
    let submission = Submission::with(&[]);
    let line =
        submission.edit("NOTEQ) {\n                iseg.appendCode(Operator.BNE, compAddr + 4);", "NOTEQ) {");
    let problem = submission.only_problem();
    assert_eq!(problem["title"], "the code for `!=` lacks the instruction BNE");
    assert_has_place(&problem, "parseLogicalFacter", line);
}

#[test]
#[ignore = "slow"]
fn a_loop_that_leaves_its_breaks_unpatched_is_one_problem_in_that_loop() {
    if !has_jdk() {
        return;
    }
    let submission = Submission::with(&[]);
    let line = submission.edit(
        "backPatch(continueAddrList, updateAddr);\n        backPatch(breakAddrList, endAddr);",
        "backPatch(continueAddrList, updateAddr);",
    );
    let problem = submission.only_problem();
    assert_eq!(problem["title"], "with `break` inside `for`, a jump is never patched");
    assert_has_place(&problem, "parseFor", line + 1);
}

#[test]
#[ignore = "slow"]
fn a_lexer_that_takes_small_hexadecimal_digits_is_one_problem() {
    if !has_jdk() {
        return;
    }
    let submission = Submission::with(&["hex-lower-case"]);
    let (problem, fault) = (submission.only_problem(), submission.student.fault("hex-lower-case"));
    assert!(
        problem["title"].as_str().unwrap().starts_with("the lexer accepts text such as `0x"),
        "{problem}"
    );
    let place = submission.student.true_place(fault, &[fault]);
    assert_has_place(&problem, "nextToken", *place.lines.start() as u64);
    assert_eq!(problem["places"][0]["file"], place.file);
}

#[test]
#[ignore = "slow"]
fn a_wrong_opcode_is_told_on_its_plainest_case_and_at_its_line_in_every_format() {
    if !has_jdk() {
        return;
    }
    let submission = Submission::with(&[]);
    let emits = |opcode| format!("ASSIGNDIV) {{\n                iseg.appendCode(Operator.{opcode});");
    let line = submission.edit(&emits("DIV"), &emits("MUL")) + 1;
    let title = "the code for `/=` has MUL where DIV is expected";
    let place = format!("{PARSER}:{line}, in parseExpression: this line emitted MUL where DIV is expected");

    let told = submission.run("check").says(&format!("Problem 1 of 1: {title}")).says(&place);
    let told = told
        .says(&format!("- {line} |     iseg.appendCode(Operator.MUL);"))
        .says("+     |     iseg.appendCode(Operator.DIV);")
        .says("the nearest program that passes");
    assert!(told.stdout.contains("wrong-output: ") && !told.stdout.contains("/= 0"), "{}", told.stdout);
    submission.run("check --hints place").says(&format!("> {line} |     iseg.appendCode(Operator.MUL);"));
    submission
        .run("check assignment/ --format github")
        .says(&format!("::error file=compiler/{PARSER},line={line},title="));
    submission
        .run("check assignment/ --format html")
        .says(title)
        .says(&format!("{PARSER}:{line}"))
        .says("iseg.appendCode(Operator.ASSGN);");

    let findings = &submission.run("fuzz programs --seed 1 --count 60 --format json").json()["findings"];
    assert_eq!((findings.as_array().unwrap().len(), &findings[0]["title"]), (1, &title.into()));
    assert_has_place(&findings[0], "parseExpression", line);
}

#[test]
fn extensions_that_nobody_claimed_are_one_problem_that_names_them() {
    if !has_jdk() {
        return;
    }
    let submission = Submission::with(&[]);
    let report = submission.sandbox.with_java("check --java compiler --format json").exits(1).json();
    let titles = titles(report["problems"].as_array().unwrap());
    assert_eq!(titles.len(), 1, "{titles:#?}");
    for extension in submission.student.extensions().split(',') {
        assert!(titles[0].contains(extension), "{extension} is not in {titles:?}");
    }
}

#[test]
fn faults_of_every_kind_at_once_are_told_apart() {
    if !has_jdk() {
        return;
    }
    let ids = [
        "tab-not-space",
        "statement-first-semicolon",
        "do-semicolon-optional",
        "duplicate-case",
        "and-multiplies",
        "open-comment-hangs",
    ];
    let submission = Submission::with(&ids);
    let (student, problems) = (&submission.student, submission.problems());
    assert_eq!(problems.len(), ids.len(), "{:#?}", titles(&problems));
    let mix = ids.map(|id| student.fault(id));
    let mut right_lines = 0;
    for fault in mix {
        let is_about_it = |problem: &&Value| problem["places"][0]["method"] == fault.method.as_str();
        let own = Vec::from_iter(problems.iter().filter(is_about_it));
        assert!(!own.is_empty(), "no problem is placed in {}: {:#?}", fault.method, titles(&problems));
        let lines = student.true_place(fault, &mix).lines;
        let is_near = |place: &Value| {
            (lines.start() - 3..=lines.end() + 3).contains(&(place["line"].as_u64().unwrap() as usize))
        };
        right_lines +=
            usize::from(own.iter().flat_map(|problem| problem["places"].as_array().unwrap()).any(is_near));
    }
    assert!(right_lines >= 5, "{right_lines} of {} faults have their line", ids.len());
}

#[test]
#[ignore = "slow"]
fn a_compiler_that_loops_on_most_cases_is_stopped_by_its_work_and_shown_its_loop() {
    if !has_jdk() {
        return;
    }
    let submission = Submission::with(&[]);
    let start = "void parseVarDecl() {";
    let line = submission.edit(start, &format!("{start} while (token.checkSymbol(Symbol.INT)) {{ }}"));
    let report = submission.run("check --format json").json();
    // No case was waited out by the clock, and none was left without a verdict.
    assert!(report["summary"]["failed"].as_u64().unwrap() > 500, "{}", report["summary"]);
    assert!(report["remarks"].as_array().is_none_or(Vec::is_empty), "{}", report["remarks"]);
    let problems = report["problems"].as_array().unwrap();
    assert_eq!(problems.len(), 1, "{:#?}", titles(problems));
    assert_has_place(&problems[0], "parseVarDecl", line);
}

#[test]
#[ignore = "slow"]
fn a_compiler_is_traced_in_a_cold_jvm_and_from_its_classes() {
    if !has_jdk() {
        return;
    }
    let submission = Submission::with(&["and-multiplies"]);
    let fault = submission.student.fault("and-multiplies");
    let line = *submission.student.true_place(fault, &[fault]).lines.start() as u64;
    let mut javac = std::process::Command::new("javac");
    javac.args([
        "-encoding",
        "UTF-8",
        "-d",
        "classes",
        "-sourcepath",
        "compiler/src",
        "compiler/src/kc/Kc.java",
    ]);
    Ran::of(javac.current_dir(submission.sandbox.path("")), "").exits(0);

    for how in ["--java compiler --cold", "--java classes"] {
        let report =
            submission.sandbox.with_java(&format!("check logic/and {how} --format json")).exits(1).json();
        assert_has_place(&report["problems"][0], &fault.method, line);
    }
}

#[test]
#[ignore = "slow"]
fn a_fault_in_the_method_that_reports_errors_is_one_problem_in_that_method() {
    if !has_jdk() {
        return;
    }
    for fault in
        ["while (!token.checkSymbol(Symbol.SEMICOLON)) token = lexer.nextToken();", r#""".charAt(1);"#]
    {
        let (submission, start) = (Submission::with(&[]), "void syntaxError(String message) {");
        let line = submission.edit(start, &format!("{start} {fault}"));
        let report = submission.run("check syntax/ if/ checks/undeclared --format json").json();
        let problems = report["problems"].as_array().unwrap();
        assert_eq!(problems.len(), 1, "{:#?}", titles(problems));
        assert_has_place(&problems[0], "syntaxError", line);
    }
}
