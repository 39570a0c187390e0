//! An unruly compiler costs its own case and no more.
#![cfg(unix)]

use std::io::Read;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process};

use crate::support::{KCONFORM, Ran, Sandbox, say, tools};

/// Two cases, and a compiler that does `mischief` on the one that prints 13. Ours keeps its folders in `tmp`.
fn sandbox(mischief: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    for (name, number) in [("calm", 7), ("wild", 13)] {
        sandbox.write(
            &format!("cases/{name}.toml"),
            format!("source = 'main() {{ outputint({number}); }}'\nexpect.output = [{number}]"),
        );
    }
    std::fs::create_dir(sandbox.path("tmp")).unwrap();
    let script = format!(
        "HOME='{}'\nif grep -q 13 \"$1\"; then\n{mischief}\nfi\nexec \"$KC\" \"$1\"",
        sandbox.path("").display()
    );
    sandbox.script("kc.sh", &script);
    sandbox
}

fn command(sandbox: &Sandbox, line: &str) -> Command {
    let mut command = sandbox.command(KCONFORM, &format!("{line} --format json -- sh kc.sh"));
    command.env("TMPDIR", sandbox.path("tmp"));
    command
}

/// The verdict and message of the wild case. The calm one must pass, and no folder may stay.
fn wild_case(sandbox: &Sandbox, options: &str) -> String {
    let report =
        Ran::of(&mut command(sandbox, &format!("check --suite cases {options}")), "typed by the user\n")
            .json();
    assert_eq!(report["cases"][0]["status"], "pass");
    assert_eq!(sandbox.path("tmp").read_dir().unwrap().count(), 0);
    let wild = &report["cases"][1];
    format!("{} {}", wild["verdict"].as_str().unwrap_or("pass"), wild["message"].as_str().unwrap_or_default())
}

fn wait_until(what: &str, done: impl Fn() -> bool) {
    assert!(
        (0..6000).any(|_| done() || {
            std::thread::sleep(Duration::from_millis(10));
            false
        }),
        "{what}"
    );
}

/// The processes whose ids the compiler wrote to `pids` are gone, or are only waiting to be reaped.
fn assert_all_ended(sandbox: &Sandbox) {
    let pids = sandbox.read("pids");
    assert!(!pids.is_empty());
    for pid in pids.lines() {
        let pid = pid.parse().unwrap();
        wait_until("a process stayed", || {
            let mut system = sysinfo::System::new();
            system.refresh_processes(sysinfo::ProcessesToUpdate::Some(&[pid]), true);
            system.process(pid).is_none_or(|process| process.status() == sysinfo::ProcessStatus::Zombie)
        });
    }
}

const LEAVE_A_CHILD: &str = r#"sleep 300 & echo $! >> "$HOME/pids""#;

#[test]
fn one_that_hangs_is_stopped_with_its_children() {
    let sandbox = sandbox(&format!("{LEAVE_A_CHILD}; wait"));
    assert!(wild_case(&sandbox, "--timeout 2").starts_with("compiler-timeout"));
    assert_all_ended(&sandbox);
}

#[test]
fn a_child_that_holds_the_output_open_is_not_waited_for() {
    let sandbox = sandbox(LEAVE_A_CHILD);
    assert_eq!(wild_case(&sandbox, "--timeout 200"), "pass ");
    assert_all_ended(&sandbox);
}

#[test]
fn one_that_reads_standard_input_finds_it_empty() {
    assert_eq!(wild_case(&sandbox("read line && exit 9"), ""), "pass ");
}

#[test]
#[ignore = "slow"]
fn one_that_floods_or_eats_memory_is_stopped() {
    for (mischief, message) in [
        ("yes", "wrote more than 64 MiB"),
        ("yes >&2", "wrote more than 64 MiB"),
        ("yes NOP > OpCode.asm", "wrote more than 64 MiB"),
        ("yes > elsewhere", "wrote more than 64 MiB"),
        (
            r#"awk 'BEGIN { s = "x"; while (n++ < 20) s = s s; while (m++ < 2000) kept[m] = s m; system("sleep 100") }'"#,
            "used more than 1 GiB of memory",
        ),
    ] {
        assert_eq!(
            wild_case(&sandbox(mischief), "--timeout 100"),
            format!("compiler-crash the compiler crashed: {message}"),
            "{mischief}"
        );
    }
}

#[test]
fn an_output_file_that_is_a_pipe_is_not_opened() {
    assert!(wild_case(&sandbox("mkfifo OpCode.asm; exit 1"), "").starts_with("rejected-valid"));
}

#[test]
fn a_run_that_was_slow_once_is_tried_again_before_any_accusation() {
    let sandbox = sandbox(r#"mkdir "$HOME/was-busy" 2>/dev/null && sleep 300"#);
    assert_eq!(wild_case(&sandbox, "--timeout 5"), "pass ");
    assert!(sandbox.path("was-busy").exists());
}

/// Presses Ctrl-C once `sandbox` has the file `sign`.
fn interrupt(sandbox: &Sandbox, mut command: Command, sign: &str) -> (Option<i32>, String) {
    let mut child: Child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    wait_until("the compiler never ran", || sandbox.path(sign).metadata().is_ok_and(|file| file.len() > 0));
    kill_process(Pid::from_child(&child), Signal::INT).unwrap();
    let mut stdout = String::new();
    child.stdout.take().unwrap().read_to_string(&mut stdout).unwrap();
    (child.wait().unwrap().code(), stdout)
}

#[test]
fn ctrl_c_leaves_no_process_and_no_folder() {
    let sandbox = sandbox(&format!("{LEAVE_A_CHILD}; wait"));
    assert_eq!(
        interrupt(&sandbox, command(&sandbox, "check --suite cases --timeout 200"), "pids").0,
        Some(130)
    );
    assert_all_ended(&sandbox);
    assert_eq!(sandbox.path("tmp").read_dir().unwrap().count(), 0);
}

#[test]
fn kill_9_leaves_no_process() {
    // One is in the group but has no environment. One has left the group, and one has also lost its parent.
    let escapes = r#"perl -MPOSIX -e 'setsid; open my $f, ">>", "$ARGV[0]/pids"; print $f "$$\n"; close $f; sleep 300' "$HOME""#;
    let mischief = format!(
        r#"echo $$ >> "$HOME/pids"; (env -i sleep 300 & echo $! >> "$HOME/pids"); env -i {escapes} & ({escapes} &); wait"#
    );
    if !tools::has("perl") {
        return;
    }
    for options in ["--no-confine", "--confine --allow pids"] {
        let sandbox = sandbox(&mischief);
        sandbox.write("pids", "").write("class/ann/kc.sh", sandbox.read("kc.sh"));
        let line = format!("grade class --out marks --suite cases --timeout 200 {options} -- sh kc.sh");
        let mut command = sandbox.command(KCONFORM, &line);
        command.env("TMPDIR", sandbox.path("tmp")).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        wait_until("the compiler never ran", || sandbox.read("pids").lines().count() >= 4);
        child.kill().unwrap();
        // This would wait for ever if something held the pipes open.
        child.wait_with_output().unwrap();
        assert_all_ended(&sandbox);
    }
}

#[test]
fn ctrl_c_makes_a_fuzzer_report_what_it_has_found() {
    let sandbox = sandbox("");
    let count = format!(
        "echo >> '{0}'; test $(wc -l < '{0}') -gt 100 && echo now > '{1}'",
        sandbox.path("calls").display(),
        sandbox.path("sign").display()
    );
    sandbox.script("kc.sh", &format!("{count}\ngrep -q % \"$1\" && exit 1\nexec \"$KC\" \"$1\""));
    let (code, stdout) = interrupt(&sandbox, command(&sandbox, "fuzz programs --seed 1 --time 300"), "sign");
    let report: serde_json::Value = serde_json::from_str(&stdout).unwrap();
    assert_eq!(
        (code, &report["interrupted"], &report["findings"][0]["verdict"]),
        (Some(1), &true.into(), &"rejected-valid".into())
    );
}

#[test]
fn a_closed_pipe_is_no_panic() {
    let sandbox = Sandbox::new();
    sandbox.write("endless.k", "main() { while (1) outputint(1); }");
    for line in ["list", "check --format json", "grammar", "run endless.k"] {
        let mut child =
            sandbox.command(KCONFORM, line).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        drop(child.stdout.take());
        let output = child.wait_with_output().unwrap();
        assert_eq!(
            (output.status.code(), &*String::from_utf8_lossy(&output.stderr)),
            (Some(0), ""),
            "{line}"
        );
    }
}

#[test]
fn a_check_with_unfinished_runs_does_not_end_on_ok() {
    let sandbox = say::course();
    sandbox.write("mine.sh", say::doing("sleep 60", "div"));
    let check = |options: &str| {
        let line = format!("check print/ divide/ -j2 --time-budget 2 --timeout 50 {options} -- sh mine.sh");
        sandbox.kconform(&line).exits(1)
    };
    check("").says("mine.sh: no case fails, but 1 case did not finish\n1 passed, 0 failed, 1 skipped");
    check("--format html").says(r#"<p class="lead bad">No case fails, but 1 case did not finish</p>"#);
}
