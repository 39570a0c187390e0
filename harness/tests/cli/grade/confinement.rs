//! Sloppy submissions stay in their own folders. Each reaches only for what its test has set up.

mod attributes;

use std::net::TcpListener;
use std::process::Command;

use serde_json::json;

use super::{CORRECT, GRADE, class, scores, students};
use crate::java::has_jdk;
use crate::support::{KCONFORM, Ran, Sandbox, tools};

/// Grades with the sandbox's `home` as the home folder. Gives nothing where the kernel cannot confine in full.
fn grade(sandbox: &Sandbox, options: &str) -> Option<Ran> {
    let mut command = sandbox.command(KCONFORM, &format!("{GRADE} --fresh {options}"));
    let ran = Ran::of(command.env("HOME", sandbox.path("home")), "");
    tools::need("Landlock of Linux 6.12", !ran.stderr.contains("this system")).then_some(ran)
}

/// A script that works only if `action` does.
fn needing(action: &str) -> String {
    format!("{action} || exit 1\n{CORRECT}")
}

#[test]
#[ignore = "slow"]
fn a_submission_cannot_reach_the_others_the_marks_the_cases_or_the_home_folder() {
    let sandbox = class("");
    let quoted = |name: &str| format!("'{}'", sandbox.path(name).display());
    sandbox.write("home/diary.txt", "").write("home/.pyenv/version", "").write("shared/table.txt", "");
    sandbox.write("marks/old.csv", "");
    for (name, action) in [
        ("a-another", format!("cat {} > /dev/null", quoted("class/h-own/kc.sh"))),
        ("b-marks", format!("cat {}", quoted("marks/old.csv"))),
        ("c-cases", format!("cat {} > /dev/null", quoted("cases/print/2.toml"))),
        ("d-home", r#"cat "$HOME/diary.txt""#.into()),
        ("e-writes", format!("touch {}", quoted("shared/litter"))),
        ("f-toolchain", r#"cat "$HOME/.pyenv/version""#.into()),
        ("g-the-rest", format!("cat {}", quoted("shared/table.txt"))),
        ("h-own", r#"touch ../x "$TMPDIR/y" "$(dirname "$0")/z" && : > /dev/stderr"#.into()),
    ] {
        sandbox.script(&format!("class/{name}/kc.sh"), &needing(&action));
    }
    let Some(confined) = grade(&sandbox, "--confine") else { return };
    confined.exits(1);
    assert_eq!(scores(&sandbox), [0.0, 0.0, 0.0, 0.0, 0.0, 100.0, 100.0, 100.0]);
    assert!(!sandbox.path("shared/litter").exists());
    assert_eq!(students(&sandbox)["e-writes"]["concerns"], json!(["not-run", "denied-access"]));

    grade(&sandbox, "--confine --allow shared --allow home/diary.txt");
    assert_eq!(scores(&sandbox), [0.0, 0.0, 0.0, 100.0, 100.0, 100.0, 100.0, 100.0]);
    grade(&sandbox, "").unwrap().exits(0).says("not confined");
}

#[test]
fn a_build_is_confined_too_and_cannot_signal_another_process() {
    let sandbox = class("build = 'sh build.sh'\nconfine = true");
    let mut bystander = Command::new("sleep").arg("600").spawn().unwrap();
    for (name, build) in [
        ("a-signals", format!("kill -0 {}", bystander.id())),
        ("b-installs", format!("touch '{}'", sandbox.path("installed").display())),
        ("c-tidy", "mkdir obj && touch obj/x && mv obj/x . && sleep 0 & wait".into()),
    ] {
        sandbox
            .script(&format!("class/{name}/build.sh"), &build)
            .script(&format!("class/{name}/kc.sh"), CORRECT);
    }
    let confined = grade(&sandbox, "").map(|_| scores(&sandbox));
    let free = grade(&sandbox, "--no-confine").map(|_| scores(&sandbox));
    bystander.kill().and_then(|()| bystander.wait()).unwrap();
    if let Some(confined) = confined {
        assert_eq!((confined, free.unwrap()), (vec![0.0, 0.0, 100.0], vec![100.0; 3]));
    }
}

#[test]
#[ignore = "slow"]
fn java_is_confined_unasked_and_cannot_connect() {
    if !has_jdk() {
        return;
    }
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    listener.set_nonblocking(true).unwrap();
    let sandbox = Sandbox::new();
    let port = listener.local_addr().unwrap().port();
    for (name, action) in [
        ("a-connects", format!(r#"new java.net.Socket("127.0.0.1", {port}).close();"#)),
        (
            "b-temporary",
            r#"java.io.File.createTempFile("code", ".asm"); new java.io.File("../x").createNewFile();"#
                .into(),
        ),
    ] {
        sandbox.java_sources(&format!("class/{name}"), "");
        let file = format!("class/{name}/Kc.java");
        let source = sandbox.read(&file);
        let body =
            source.find("void main(").and_then(|main| Some(main + source[main..].find('{')? + 1)).unwrap();
        let sloppy = format!("try {{ {action} }} catch (java.io.IOException e) {{ return; }}");
        sandbox.write(&file, [&source[..body], &sloppy, &source[body..]].concat());
    }
    let ran = sandbox.with_java(&format!("{GRADE} --only if/empty --ext none"));
    if tools::need("Landlock of Linux 6.12", !ran.stderr.contains("this system")) {
        assert_eq!(scores(&sandbox), [0.0, 100.0], "{}", ran.stdout);
        assert!(listener.accept().is_err());
        assert_eq!(students(&sandbox)["a-connects"]["concerns"], json!(["not-run", "denied-access"]));
        sandbox.with_java(&format!("{GRADE} --only if/empty --ext none --no-confine")).exits(0);
    }
}

#[test]
fn the_native_code_that_a_submission_writes_is_confined() {
    let sandbox = Sandbox::new();
    sandbox.write("one.loop", "print 1;");
    let runs_i386 =
        sandbox.kconform("check --course loop print -- kconform compile --course loop --emit i386");
    if !tools::need("gcc -m32", runs_i386.code == Some(0)) {
        return;
    }
    // Before `main`, the program makes a file in the sandbox.
    let litter = sandbox.path("litter");
    let code = format!(
        ".section .init_array\n.long drop\n.text\ndrop: pushl $0644\npushl $name\ncall creat\naddl $8, %esp\nret\nname: .string \"{}\"\n",
        litter.display()
    );
    sandbox.write("class/a/more.s", code).write("kconform.toml", "course = 'loop'\ncommand = 'sh cc.sh'");
    sandbox.script(
        "class/a/cc.sh",
        r#""$KCONFORM" compile --course loop --emit i386 "$1" && cat "$(dirname "$0")/more.s""#,
    );
    let Some(confined) = grade(&sandbox, "--confine --only print") else { return };
    assert!(confined.exits(0).stderr.contains("kconform.toml") && !litter.exists());
    grade(&sandbox, "--only print");
    assert!(litter.exists());
}
