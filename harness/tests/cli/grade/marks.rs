//! A mark rests only on runs that finished. Where one that did not could change it, there is none.

use serde_json::{Value, json};

use super::{GRADE, students};
use crate::support::say::{self, SOLUTION, add_case, changed, doing};
use crate::support::{KCONFORM, Ran, Sandbox, tools};

const REJECT: &str = "echo 'syntax error' >&2; exit 65";

fn grade(sandbox: &Sandbox, options: &str) -> Ran {
    sandbox.kconform(&format!("{GRADE} {options} -- sh mine.sh"))
}

fn score(sandbox: &Sandbox, name: &str) -> Value {
    students(sandbox)[name]["score"].clone()
}

#[test]
fn a_slow_valid_twin_is_waited_for() {
    let sandbox = say::course();
    sandbox.write("class/fast/mine.sh", doing(REJECT, "say 44"));
    sandbox.write("class/slow/mine.sh", doing(&format!("sleep 1; {REJECT}"), "say 44"));
    grade(&sandbox, "").exits(0);
    assert_eq!([score(&sandbox, "fast"), score(&sandbox, "slow")], [66.67, 66.67]);
}

#[test]
fn lost_points_are_explained_where_no_case_fails() {
    let sandbox = say::course();
    sandbox.write("class/a/mine.sh", doing(REJECT, "say 44"));
    let summary = grade(&sandbox, "").says("0 without a failure").says("whose valid twin is rejected").stdout;
    assert!(summary.contains("66.67  a: no case fails, but points are lost"), "{summary}");
}

#[test]
#[ignore = "slow"]
fn hangs_earn_no_credit_for_rejections() {
    let sandbox = say::course();
    for number in 100..112 {
        add_case(
            &sandbox,
            &format!("divide/{number}"),
            &format!("div {number} 1\n"),
            &format!("output = [{number}]"),
        );
    }
    sandbox.write("class/a/mine.sh", doing("sleep 60", "div"));
    for options in ["-j16", "-j16 --timeout 1"] {
        grade(&sandbox, options).exits(1);
        assert_eq!(score(&sandbox, "a"), 33.33, "{options}");
    }
}

#[test]
fn a_time_budget_that_could_change_a_mark_leaves_none() {
    let sandbox = say::course();
    sandbox.write("class/a/mine.sh", SOLUTION).write("class/b/mine.sh", doing("sleep 60", "div"));
    sandbox.write("roster.csv", "id\na\nb\n");
    grade(&sandbox, "--timeout 50 --time-budget 2 --roster roster.csv")
        .exits(1)
        .says("b: no mark, out of time");
    assert_eq!([score(&sandbox, "a"), score(&sandbox, "b")], [json!(100.0), Value::Null]);
    assert!(sandbox.read("marks/scores.csv").contains("\nb,,100,,no-mark,"));
    assert!(!sandbox.read("marks/scores-import.csv").contains("b,0"));
    assert!(sandbox.read("marks/students/b.html").contains("There is no mark"));
}

#[test]
fn a_missing_tool_leaves_only_those_who_need_it_without_a_mark() {
    let sandbox = say::course();
    sandbox.write("kconform.toml", "course = 'say'\nbuild = 'sh build.sh'\n");
    for (name, build, script) in
        [("a", "", SOLUTION), ("b", "no-such-gcc mine.c", SOLUTION), ("c", "", "exec no-such-lua mine.lua")]
    {
        sandbox
            .write(&format!("class/{name}/build.sh"), build)
            .write(&format!("class/{name}/mine.sh"), script);
    }
    sandbox.write("class/d/build.sh", "./generate").write("class/d/mine.sh", SOLUTION);
    grade(&sandbox, "")
        .exits(2)
        .says("`no-such-gcc`")
        .says("`no-such-lua`")
        .says("2 submissions without a mark");
    let scores = ["a", "b", "c", "d"].map(|name| score(&sandbox, name));
    assert_eq!(scores, [json!(100.0), Value::Null, Value::Null, json!(0.0)]);

    // The others are not graded again, and these are.
    sandbox.write("class/b/build.sh", "").write("class/c/mine.sh", SOLUTION);
    grade(&sandbox, "").exits(1).says("1 unchanged");
    assert_eq!(score(&sandbox, "b"), 100.0);
}

/// Grades with a temporary folder of 1 MiB, which is `small` in the sandbox. Nothing if it cannot be mounted.
#[cfg(target_os = "linux")]
fn grade_on_a_small_disk(sandbox: &Sandbox) -> Option<Ran> {
    std::fs::create_dir_all(sandbox.path("small")).unwrap();
    let in_a_namespace = |command: &str| {
        let script = format!("mount -t tmpfs -o size=1m none small && TMPDIR=$PWD/small {command}");
        let mut unshare = sandbox.command("unshare", "--map-root-user --mount sh -c");
        Ran::of(unshare.arg(script).env("KCONFORM", KCONFORM), "")
    };
    let can_mount = which::which("unshare").is_ok() && in_a_namespace("true").code == Some(0);
    // Not every CI service allows a mount, so this is skipped there too.
    can_mount.then(|| in_a_namespace(&format!("\"$KCONFORM\" {GRADE} -j2 -- sh mine.sh")))
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_gives_the_right_mark_or_none() {
    let sandbox = say::course();
    let through_a_file = changed("source=$1", "source=copy; cat \"$1\" > copy 2>/dev/null");
    let fill = "head -c 2000000 /dev/zero > \"$TMPDIR/../other\" 2>/dev/null";
    sandbox.write("class/a/mine.sh", &through_a_file).write("class/b/mine.sh", doing("yes", "div"));
    let Some(ran) = grade_on_a_small_disk(&sandbox) else {
        return eprintln!("skipped: no tmpfs can be mounted");
    };
    ran.exits(1);
    assert_eq!([score(&sandbox, "a"), score(&sandbox, "b")], [100.0, 66.67], "endless output fills no disk");

    sandbox.write("class/a/mine.sh", format!("grep -q div \"$1\" && {fill}\n{through_a_file}"));
    grade_on_a_small_disk(&sandbox).unwrap().exits(2).says("there is no room in");
    assert_eq!(score(&sandbox, "a"), Value::Null);
}

#[test]
fn submissions_that_share_a_scratch_file_get_their_own_marks() {
    let sandbox = say::course();
    let shared = format!("source='{}'; cp \"$1\" \"$source\"; sleep 0.05", sandbox.path("scratch").display());
    let script = changed("source=$1", &shared);
    sandbox.write("class/a/mine.sh", &script).write("class/b/mine.sh", format!("sleep 0.02\n{script}"));
    grade(&sandbox, "-j2").exits(0).says("2 without a failure");
}

#[test]
fn any_name_can_be_a_topic() {
    let sandbox = say::course();
    for (topic, number) in [("ext", 21), ("name", 22), ("Score", 23)] {
        add_case(
            &sandbox,
            &format!("{topic}/one"),
            &format!("say {number}\n"),
            &format!("output = [{number}]"),
        );
    }
    sandbox.write("class/a/mine.sh", doing("echo 0", "say 21"));
    grade(&sandbox, "").exits(1);
    assert_eq!(score(&sandbox, "a"), 83.33);
    let headings =
        "name,score,max,percent,status,failed,topic Score,divide,errors,ext,topic name,print,extensions,";
    assert!(sandbox.read("marks/scores.csv").contains(headings), "{}", sandbox.read("marks/scores.csv"));
}

#[test]
fn what_students_see_on_gradescope_is_the_same_whatever_the_private_cases_do() {
    if !tools::has("sh") {
        return;
    }
    let sandbox = Sandbox::new();
    let script = r#"grep -q 'secret\|break' "$1" && { echo error; exit 1; }; exec "$KC" "$1""#;
    sandbox.script("mine/kc.sh", script);
    let visible = |name: &str| {
        let valid = format!("main() {{ int {name}; while (1) {{ break; }} }}");
        let twin = format!("main() {{ int {name}; }}");
        sandbox.write("private/hidden/valid.toml", format!("source = '{valid}'\n[expect]\noutput = []\n"));
        let faulty =
            format!("source = 'main() {{ int {name} }}'\ntwin = '{twin}'\n[expect]\nerror = 'syntax'\n");
        sandbox.write("private/hidden/faulty.toml", faulty);
        let options = "--add-suite private --ext none";
        sandbox.kconform(&format!(
            "check checks/break/ hidden/ {options} --format gradescope --output a.json -- sh mine/kc.sh"
        ));
        sandbox.kconform(&format!("grade mine --out marks --only checks/break/ --only hidden/ {options} --gradescope b.json -- sh kc.sh"));
        ["a.json", "b.json"].map(|file| {
            let results: Value = serde_json::from_str(&sandbox.read(file)).unwrap();
            let tests = results["tests"].as_array().unwrap().iter();
            let shown =
                tests.filter(|test| test["visibility"] == "visible").map(|test| test["output"].to_string());
            format!("{}\n{}", results["output"], String::from_iter(shown))
        })
    };
    let (failing, passing) = (visible("secret"), visible("other"));
    assert_eq!(failing, passing);
    assert!(
        failing.iter().all(|text| text.contains("checks/break/") && !text.contains("hidden/")),
        "{failing:?}"
    );
}
