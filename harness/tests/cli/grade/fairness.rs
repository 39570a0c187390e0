//! A mark comes from the submission alone: not from our own compiler, our own trouble, or another student.

use serde_json::json;

use super::{CORRECT, GRADE, class, rejecting, scores, students};
use crate::support::{KCONFORM, Ran, Sandbox, tools};

#[test]
fn a_bare_command_is_the_submissions_own_and_never_ours() {
    let sandbox = class("");
    let program = |body: &str| format!("#!/bin/sh\nKC='{}'\n{body}\n", crate::support::KC);
    sandbox.write("class/a-right/kc", program(CORRECT)).write("class/b-wrong/kc", program(&rejecting("(2)")));
    sandbox.write("class/c-none/kc.c", "int main;");
    sandbox.kconform(&format!("{GRADE} -- kc")).exits(1).says("names no file that the submission has");
    assert_eq!(scores(&sandbox), [100.0, 87.5, 0.0]);
    sandbox.kconform(&format!("{GRADE} -- {}", crate::support::KC)).exits(1).says("3 could not be run");
}

#[test]
fn a_missing_tool_is_a_fault_of_the_set_up_and_nobodys_mark() {
    let sandbox = Sandbox::new();
    let without_tools = |line: &str| {
        let mut command = sandbox.command(KCONFORM, &format!("{GRADE} {line}"));
        Ran::of(command.env("PATH", sandbox.path("nothing")).env_remove("JAVA_HOME"), "").exits(2)
    };
    sandbox.script("class/a/cc.sh", r#"exec "$KCONFORM" compile --course loop --emit i386 "$1""#);
    without_tools("--course loop -- /bin/sh cc.sh").says("gcc -m32");
    without_tools("--course loop -- python3 cc.sh").says("cannot start python3");
    without_tools("").says("there is no Java");
    assert!(!sandbox.path("marks/scores.csv").exists() && !sandbox.path("marks/students/a.json").exists());
}

#[test]
fn rejection_cases_alone_earn_nothing_from_a_compiler_that_takes_only_the_trivial_program() {
    let sandbox = Sandbox::new();
    let only_trivial = r#"[ "$(tr -d ' \n' < "$1" | wc -c)" -le 21 ] && exec "$KC" "$1"; echo error; exit 1"#;
    sandbox.script("class/a/kc.sh", CORRECT).script("class/b/kc.sh", only_trivial);
    sandbox.kconform(&format!(
        "{GRADE} --ext none --only 'syntax/statements/*missing*' --only checks/undeclared -- sh kc.sh"
    ));
    assert_eq!(scores(&sandbox), [100.0, 0.0], "{:#?}", students(&sandbox)["b"]);
}

#[test]
fn compilers_that_write_outside_their_working_folder_do_not_meet() {
    let sandbox = class("");
    let detour = r#""$KC" "$1" ../out.asm || exit 1
cp ../out.asm "${TMPDIR:-/tmp}/kconform-test.asm"; sleep 0.05; cmp -s ../out.asm "$TMPDIR/kconform-test.asm" && mv ../out.asm OpCode.asm"#;
    sandbox.script("class/a/kc.sh", detour).script("class/b/kc.sh", detour);
    sandbox.kconform(&format!("{GRADE} -j8")).exits(0);
    assert_eq!(scores(&sandbox), [100.0, 100.0]);
}

#[test]
#[ignore = "slow"]
fn marks_are_the_same_for_any_jobs_and_under_load() {
    let sandbox = class("");
    let slow = format!("i=0; while [ $i -lt 20000 ]; do i=$((i + 1)); done\n{CORRECT}");
    let hanging = format!("grep -q '(3)' \"$1\" && while :; do :; done\n{CORRECT}");
    sandbox.script("class/a/kc.sh", CORRECT).script("class/b/kc.sh", &rejecting("(2)"));
    sandbox.script("class/c/kc.sh", &slow).script("class/d/kc.sh", &hanging);
    let marks = |jobs| {
        sandbox.kconform(&format!("{GRADE} --fresh --ext none --timeout 1 -j{jobs}")).exits(1);
        (sandbox.read("marks/scores.csv"), sandbox.read("marks/index.html"))
    };
    let alone = marks(1);
    assert_eq!(scores(&sandbox), [100.0, 87.5, 100.0, 87.5]);
    let is_done = std::sync::atomic::AtomicBool::new(false);
    let busy = std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| {
                let start = std::time::Instant::now();
                while !is_done.load(std::sync::atomic::Ordering::Relaxed) && start.elapsed().as_secs() < 60 {
                    std::hint::spin_loop();
                }
            });
        }
        let busy = marks(8);
        is_done.store(true, std::sync::atomic::Ordering::Relaxed);
        busy
    });
    assert_eq!(alone, busy);
}

#[test]
#[ignore = "slow"]
fn a_time_budget_bounds_one_submission_and_is_flagged() {
    let sandbox = class("");
    let sleepy = format!("grep -q '([2-9])' \"$1\" && sleep 600\n{CORRECT}");
    sandbox.script("class/a/kc.sh", &sleepy);
    let options = "--ext none --timeout 500 --time-budget 3";
    sandbox.kconform(&format!("{GRADE} {options}")).exits(1);
    assert_eq!(students(&sandbox)["a"]["concerns"], json!(["out-of-time"]));
    assert_eq!(students(&sandbox)["a"]["failed"], 0, "the end of the budget accuses nobody");
    sandbox.kconform(&format!("check {options} -- sh class/a/kc.sh")).exits(1).says("Out of time");
}

#[test]
fn a_starter_fills_in_for_a_command_and_a_large_file_does_not_stop_a_build() {
    if !tools::has("sh") {
        return;
    }
    let sandbox = class("starter = 'starter'\nbuild = 'sh build.sh'");
    sandbox.write("starter/build.sh", "sleep 0.3; cp mine.sh kc.sh").write("starter/mine.sh", "exit 1");
    sandbox.script("class/a/mine.sh", CORRECT).write("class/a/video.mov", vec![0; 70 << 20]);
    sandbox.kconform(GRADE).exits(0);
    assert_eq!(students(&sandbox)["a"]["remarks"], json!(["taken from the starter: build.sh"]));

    sandbox.script("starter/driver.sh", CORRECT);
    sandbox.kconform("check -- sh driver.sh").exits(0).says("taken from the starter: driver.sh");
}
