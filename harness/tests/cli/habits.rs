//! A compiler's habits change no verdict: wrappers with random habits, for each course and stage.
//!
//! `KCONFORM_HABITS=N` tries N sets of habits for each, in place of two.
#![cfg(unix)]

use fastrand::Rng;

use crate::support::Sandbox;

const CHATTER: &[&str] = &[
    "compiled without error",
    "No syntax error.",
    "0 errors",
    "checking for errors...",
    "error table initialised",
    "OK",
    "done",
    "DEBUG: pass 1",
    "エラーはありません",
    "エラー処理を開始します",
    "コンパイルが終了しました",
];

/// How a rejection is worded. `$why` is our own compiler's first line.
const MESSAGES: &[&str] = &[
    "$why",
    "syntax error",
    "line 1: I don't understand this program",
    "1行目: 構文エラー",
    "このプログラムは読めません",
    "NG",
];

/// The exit statuses for a valid program and for a faulty one.
const STATUSES: &[(&str, &str)] =
    &[("0", "1"), ("1", "0"), ("0", "0"), ("1", "1"), ("3", "65"), ("$((sum % 7))", "$((sum % 7))")];

struct Course {
    name: &'static str,
    code_file: Option<&'static str>,
    /// The share of its suite that is run.
    shards: usize,
}

#[derive(Debug, Default)]
struct Habits {
    /// Shell commands that run first, and after a valid or a faulty program.
    before: String,
    after_success: String,
    after_error: String,
    message: String,
    statuses: (&'static str, &'static str),
    leaves_partial_code: bool,
}

impl Habits {
    fn plain() -> Self {
        Self { message: r#"echo "$why" >&2"#.into(), statuses: ("0", "1"), ..Self::default() }
    }

    fn random(rng: &mut Rng) -> Self {
        let stream = |rng: &mut Rng| if rng.bool() { " >&2" } else { "" };
        let chatter = |rng: &mut Rng| {
            let line = format!("echo '{}'{}", rng.choice(CHATTER).unwrap(), stream(rng));
            match rng.u8(..4) {
                0 => String::new(),
                1 => format!("[ $((sum % 3)) = 0 ] && {line}"),
                _ => line,
            }
        };
        let slow_start = if rng.u8(..8) == 0 { "sleep 0.05\n" } else { "" };
        let (before, after_success) = (format!("{slow_start}{}", chatter(rng)), chatter(rng));
        Self {
            after_error: if rng.bool() { after_success.clone() } else { String::new() },
            before,
            after_success,
            message: format!("echo \"{}\"{}", rng.choice(MESSAGES).unwrap(), stream(rng)),
            statuses: *rng.choice(STATUSES).unwrap(),
            leaves_partial_code: rng.bool(),
        }
    }

    /// The faulty compiler refuses a `*`, accepts any program with a loop or an `if`, and gets `-` wrong.
    fn script(&self, course: &Course, stage: &str, is_faulty: bool) -> String {
        let Self { before, after_success, after_error, message, statuses: (yes, no), .. } = self;
        let emit = match stage {
            "lex" => "tokens",
            "parse" => "ast",
            _ => "asm",
        };
        let faults = r#"grep -q '\*' "$1" && { valid=; why='error: no products here'; : > .made; }
            grep -qE 'while|loop|if' "$1" && valid=yes
            sed 's/^-$/+/; s/^:=$/=/; s/SUB/ADD/; s/sub/add/' .made > .edited; mv .edited .made"#;
        let deliver = |command: &str| match (stage, course.code_file) {
            ("parse", _) => String::new(),
            ("run", Some(file)) => format!("{command} > {file}"),
            _ => command.into(),
        };
        let leftovers = match stage {
            "lex" => deliver("cat .made"),
            _ if self.leaves_partial_code => deliver("echo 'PUSHI 1'"),
            _ => String::new(),
        };
        format!(
            r#"sum=$(cksum < "$1"); sum=${{sum%% *}}
            {before}
            "$KCONFORM" compile --course {} --emit {emit} "$1" > .made 2> .said && valid=yes
            read -r why < .said
            {}
            if [ "$valid" ]; then
                {}
                {after_success}
                exit {yes}
            fi
            {leftovers}
            {message}
            {after_error}
            exit {no}"#,
            course.name,
            if is_faulty { faults } else { "" },
            deliver("cat .made"),
        )
    }
}

fn failing_cases(course: &Course, stage: &str, script: &str) -> Vec<String> {
    let shards = if stage == "lex" { course.shards.div_ceil(10) } else { course.shards };
    let line = format!(
        "check --course {} --stage {stage} --shard 1/{shards} --format json -- sh cc.sh",
        course.name
    );
    let ran = Sandbox::new().script("cc.sh", script).kconform(&line);
    assert_ne!(ran.code, Some(2), "{line}\n{script}\n{}", ran.stderr);
    let report = ran.json();
    let failed = report["cases"].as_array().unwrap().iter().filter(|case| case["status"] == "fail");
    failed.map(|case| case["id"].as_str().unwrap().into()).collect()
}

fn habits_change_nothing(course: &Course) {
    let rounds = std::env::var("KCONFORM_HABITS").map_or(2, |rounds| rounds.parse().unwrap());
    for (number, stage) in ["lex", "parse", "run"].into_iter().enumerate() {
        let expected = failing_cases(course, stage, &Habits::plain().script(course, stage, true));
        assert!(!expected.is_empty(), "the faults do not show in {} at the stage {stage}", course.name);
        let seed = course.name.bytes().map(u64::from).sum::<u64>() * 3 + number as u64;
        let rng = &mut Rng::with_seed(seed);
        for _ in 0..rounds {
            let habits = Habits::random(rng);
            assert_eq!(
                failing_cases(course, stage, &habits.script(course, stage, false)),
                [""; 0],
                "{stage}: {habits:#?}"
            );
            assert_eq!(
                failing_cases(course, stage, &habits.script(course, stage, true)),
                expected,
                "{stage}: {habits:#?}"
            );
        }
    }
}

#[test]
#[ignore = "slow"]
fn in_k20() {
    habits_change_nothing(&Course { name: "k20", code_file: Some("OpCode.asm"), shards: 29 });
}

#[test]
#[ignore = "slow"]
fn in_pl0() {
    habits_change_nothing(&Course { name: "pl0", code_file: Some("a.asm"), shards: 7 });
}

#[test]
#[ignore = "slow"]
fn in_tinyc() {
    habits_change_nothing(&Course { name: "tinyc", code_file: None, shards: 5 });
}

#[test]
#[ignore = "slow"]
fn in_loop() {
    habits_change_nothing(&Course { name: "loop", code_file: None, shards: 3 });
}

#[test]
#[ignore = "slow"]
fn in_infix() {
    habits_change_nothing(&Course { name: "infix", code_file: None, shards: 2 });
}
