//! Submissions as students hand them in.

mod cache;
mod set_up;

use std::fs;
use std::process::Command;

use super::{has_jdk, sources};
use crate::support::{Ran, Sandbox};

const FEW: &str = "check assignment/divide-assign lexical/single- --jobs 1";
const FAULT: &str = "divide-assign-multiplies";

fn check(sandbox: &Sandbox, options: &str) -> Ran {
    sandbox.with_java(&format!("{FEW} --java {options}"))
}

fn listing(sandbox: &Sandbox) -> Vec<std::path::PathBuf> {
    let walk = walkdir::WalkDir::new(sandbox.path("")).sort_by_file_name();
    walk.into_iter().map(|entry| entry.unwrap().into_path()).collect()
}

fn javac(sandbox: &Sandbox, folder: &str, out: &str) {
    let files = sources("").into_iter().map(|(name, _)| format!("{folder}/{name}"));
    let mut javac = Command::new("javac");
    javac
        .args(["-encoding", "UTF-8", "-d", out])
        .args(files)
        .env("LC_ALL", "C.UTF-8")
        .current_dir(sandbox.path(""));
    Ran::of(&mut javac, "").exits(0);
}

#[test]
#[ignore = "slow"]
fn a_messy_eclipse_project_is_built_from_its_sources_and_left_as_it_was() {
    if !has_jdk() {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.java_sources("week9", FAULT);
    javac(&sandbox, "week9", "bin");
    for (index, (name, text)) in sources("").into_iter().enumerate() {
        let bytes = match index % 3 {
            0 => encoding_rs::SHIFT_JIS.encode(&text.replace('\n', "\r\n")).0.into_owned(),
            1 => format!("\u{FEFF}{text}").into_bytes(),
            _ => text.into_bytes(),
        };
        sandbox.write(&format!("src/kc/{name}"), bytes);
    }
    sandbox
        .write("src/kc/._Kc.java", b"\0\x05\x16\x07\xFF")
        .write("src/kc/Stray.java", "package kc; class Stray {")
        .write("src/kc/Kc のコピー.java", "package kc; public class Kc {")
        .write("src/module-info.java", "module k20 { requires missing; }")
        .write("OpCode.asm", "HALT\n");
    let before = listing(&sandbox);
    check(&sandbox, ". --strict").exits(0).says("Kc.java): ok");
    assert_eq!(listing(&sandbox), before);

    check(&sandbox, "week9").exits(1).says("has MUL where DIV");
    check(&sandbox, "bin").exits(1).says("has MUL where DIV").says("Kc.class");
    check(&sandbox, "bin/kc --cold").exits(1).says("has MUL where DIV");
    fs::remove_dir_all(sandbox.path("week9")).unwrap();
    fs::remove_file(sandbox.path("src/kc/Kc.java")).unwrap();
    check(&sandbox, ".").exits(2).says("there is no class kc.Kc").says("--stage lex");
}

#[test]
fn a_second_copy_matters_only_if_it_may_be_the_one_meant() {
    if !has_jdk() {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox
        .java_sources("a/課題/src/kc", "")
        .java_sources("a/again/src/kc", "")
        .java_sources("a/old/src/kc", FAULT);
    check(&sandbox, "a").exits(0);
    sandbox.java_sources("a/課題のコヒ\u{309A}ー/src/kc", FAULT);
    check(&sandbox, "a").exits(0);
    sandbox.java_sources("a/again/src/kc", FAULT);
    check(&sandbox, "a")
        .exits(2)
        .says("different versions of kc.Kc")
        .says("again")
        .says("課題")
        .says("give --java");
}

#[test]
#[ignore = "slow"]
fn a_change_is_built_again_and_a_type_may_live_in_another_file() {
    if !has_jdk() {
        return;
    }
    let sandbox = Sandbox::new();
    check(sandbox.java_sources(".", ""), ".").exits(0);
    check(sandbox.java_sources(".", FAULT), ".").exits(1);
    fs::rename(sandbox.path("Token.java"), sandbox.path("Helpers.java")).unwrap();
    check(&sandbox, ".").exits(1).says("has MUL where DIV");
}

#[test]
fn a_failed_build_names_the_users_file() {
    if !has_jdk() {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.write("提出/Kc.java", "package kc;\nclass Kc {\n  int 個数 = missing;\n}\n");
    check(&sandbox, ".").exits(2).says("do not build").says("Kc.java:3: ").says("提出").says("個数");
    check(&sandbox, "nowhere").exits(2).says("cannot read the folder nowhere");
    check(&sandbox, ". --main-class Kc.java").exits(2).says("not the name of a class");
    let mut without_java = sandbox.java_command("check --java .");
    Ran::of(without_java.env("PATH", "").env_remove("JAVA_HOME"), "").exits(2).says("install a JDK");
}

#[test]
fn another_main_class_is_suggested_and_used() {
    if !has_jdk() {
        return;
    }
    let sandbox = Sandbox::new();
    for (name, text) in sources("") {
        sandbox.write(&name, text.replace("package kc;", "package my.k20;").replace(" kc.", " my.k20."));
    }
    check(&sandbox, ".").exits(2).says("--main-class my.k20.Kc");
    check(&sandbox, ". --main-class my.k20.Kc").exits(0);
}

#[test]
fn a_missing_token_lister_skips_only_its_own_cases() {
    if !has_jdk() {
        return;
    }
    for (missing, left) in [("SLexerTester", "kc.LexerTester"), ("LexerTester", "kc.SLexerTester")] {
        let sandbox = Sandbox::new();
        fs::remove_file(sandbox.java_sources("kc", "").path(&format!("kc/{missing}.java"))).unwrap();
        let ran = sandbox.with_java("check --java . --stage lex --jobs 1").exits(0);
        ran.says(&format!("kc.{missing})")).says(&format!("k20, {left}")).says(": ok");
    }
}

#[test]
#[ignore = "slow"]
fn runs_at_once_share_an_empty_cache() {
    if !has_jdk() {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.java_sources("src/kc", "");
    let run = || {
        let mut command = sandbox.java_command(&format!("{FEW} --java ."));
        Ran::of(command.env("KCONFORM_CACHE", sandbox.path(".cache")), "").exits(0);
    };
    std::thread::scope(|scope| drop([scope.spawn(run), scope.spawn(run)]));
    assert_eq!(
        sandbox.path(".cache/java").read_dir().unwrap().count(),
        3,
        "the classes, their traced copy and the worker"
    );
}

#[test]
#[ignore = "slow"]
fn a_source_in_utf_16_runs_with_our_options_whatever_the_environment() {
    if !has_jdk() {
        return;
    }
    let source = r#"package kc; class Kc { public static void main(String[] args) {
        long mebibytes = Runtime.getRuntime().maxMemory() >> 20;
        System.out.println("字 " + (mebibytes > 240 && mebibytes <= 256) + " " + System.getProperty("mine") + " "
            + args[0] + " " + String.join(" ", new java.io.File(".").list()));
    } }"#;
    let sandbox = Sandbox::new();
    sandbox.write(
        "Kc.java",
        Vec::from_iter(format!("\u{FEFF}{source}").encode_utf16().flat_map(u16::to_le_bytes)),
    );
    for options in ["", "--cold"] {
        let mut command = sandbox.java_command(&format!("{FEW} --java . {options}"));
        command.env("JAVA_TOOL_OPTIONS", "-Dmine=set").env("LC_ALL", "C");
        Ran::of(&mut command, "").says("字 true null case.k case.k");
    }
}
