//! `--stage interpret`: the submission runs the program, and what it prints is judged.

use crate::support::Sandbox;

/// A sandbox with `run.sh`, an interpreter for `course` that applies the `sed` script `fault` to its source.
fn interpreter(course: &str, fault: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let body = format!(r#"sed '{fault}' "$1" > own; exec "$KCONFORM" run --course {course} --interpret own"#);
    sandbox.script("run.sh", &body);
    sandbox
}

#[test]
fn the_reference_interprets_every_course() {
    for course in ["k20", "pl0", "tinyc", "loop", "infix"] {
        let sandbox = Sandbox::new();
        let report =
            sandbox.kconform(&format!("check --course {course} --stage interpret --ext all --format json"));
        assert!(report.exits(0).json()["summary"]["passed"].as_u64().unwrap() > 50, "{course}");
        sandbox.kconform(&format!("fuzz --course {course} --stage interpret --seed 1 --count 200")).exits(0);
    }
}

#[test]
fn an_interpreter_that_is_checked_as_a_compiler_gets_a_hint_and_the_other_way_round() {
    for course in ["tinyc", "loop", "k20"] {
        let sandbox = interpreter(course, "");
        sandbox
            .kconform(&format!("check --course {course} -- sh run.sh"))
            .exits(2)
            .says("use --stage interpret");
        let compiler =
            format!("check --course {course} --stage interpret -- kconform compile --course {course}");
        sandbox.kconform(&compiler).exits(2).says("use --stage run");
    }
}

#[test]
#[ignore = "slow"]
fn a_right_interpreter_passes_and_a_planted_fault_is_one_problem() {
    for (course, fault, title) in
        [("tinyc", "s/>/</", "`>`"), ("loop", "s/ifminus *(/ifminus(1+/", "`ifminus`")]
    {
        let line = format!("--course {course} --stage interpret --format json -- sh run.sh");
        interpreter(course, "").kconform(&format!("check {line}")).exits(0);

        let faulty = interpreter(course, fault);
        let report = faulty.kconform(&format!("check --timeout 1 {line}")).exits(1).json();
        let first = report["problems"][0]["title"].as_str().unwrap();
        assert!(first.contains(title) && first.contains("give a wrong result"), "{first}");
        faulty.kconform(&format!("fuzz programs --seed 1 --count 200 --max-findings 1 {line}")).exits(1);
    }
}

#[test]
fn one_that_greets_exits_oddly_and_reads_its_source_from_standard_input_passes() {
    let sandbox = Sandbox::new();
    let body = r#"echo 'Loop interpreter'; cat > own; "$KCONFORM" run --course loop --interpret own 2>&1; echo Bye; exit 3"#;
    sandbox.script("run.sh", body);
    let ran = sandbox.kconform("check --course loop --stage interpret -- sh run.sh").exits(0);
    ran.says("the interpreter reads its source from there");
}

#[test]
fn one_that_never_reports_an_error_or_that_crashes_on_one_fails_those_cases() {
    let sandbox = Sandbox::new();
    let run = r#""$KCONFORM" run --course loop --interpret "$1" 2> /dev/null"#;
    sandbox
        .script("silent.sh", &format!("{run}; exit 0"))
        .script("dies.sh", &format!("{run} || kill -SEGV $$"));
    let check = |script| {
        sandbox.kconform(&format!("check --course loop --stage interpret --format json -- sh {script}"))
    };
    assert_eq!(check("silent.sh").exits(1).verdicts("fail"), ["accepted-invalid"]);
    assert_eq!(check("dies.sh").exits(1).verdicts("fail"), ["compiler-crash"]);
}
