//! A JDK that is too old, or cannot run, is not the student's fault.

use std::fs;
use std::process::Command;

use super::{check, javac};
use crate::java::has_jdk;
use crate::support::{Ran, Sandbox};

const MAIN: &str = "public static void main(String[] args)";

/// The version of the JDK that kconform finds, which is that of `JAVA_HOME` if that is set.
fn version_in_use() -> u32 {
    let home = std::env::var_os("JAVA_HOME").map(|home| std::path::Path::new(&home).join("bin/javac"));
    let ran = Ran::of(Command::new(home.unwrap_or("javac".into())).arg("-version"), "");
    let printed = ran.stdout + &ran.stderr;
    printed.split(|c: char| !c.is_ascii_digit()).find_map(|word| word.parse().ok()).unwrap()
}

#[test]
#[ignore = "slow"]
fn sources_for_a_newer_java_name_the_version_that_they_need() {
    if !has_jdk() {
        return;
    }
    let in_use = version_in_use();
    for (version, member) in [
        (21, "void f(Object o) { switch (o) { case String s -> {} default -> {} } }"),
        (21, "record P(int x) {} boolean f(Object o) { return o instanceof P(int x); }"),
        (21, "enum E { A } void f(E e) { switch (e) { case E.A: } }"),
        (21, "Object f(ArrayList<String> list) { return list.getLast(); }"),
        (21, "Object f(List<String> list) { return Optional.of(1).map(n -> Math.clamp(n, 1, 2)); }"),
        (21, "SequencedMap<String, String> table;"),
        (22, "void f() { try {} catch (Exception _) {} }"),
        (25, "Kc(int x) { if (x < 0) throw new Error(); this(); } Kc() {}"),
        (25, "void f() { IO.println(1); }"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write(
            "Kc.java",
            format!("package kc; import java.util.*;\nclass Kc {{ {MAIN} {{}}\n{member}\n}}"),
        );
        let said = check(&sandbox, ".").stderr;
        let need = format!("Kc.java:3 needs Java {version} or later, but the JDK in use is Java {in_use}");
        assert_eq!(said.contains(&need), in_use < version, "{member}\n{said}");
        assert!(!said.contains("do not build"), "{said}");
    }
    for (class, source) in [("Kc", "void main() {}"), ("kc.Kc", "package kc; class Kc { void main() {} }")] {
        let sandbox = Sandbox::new();
        let said = check(sandbox.write("Kc.java", source), &format!(". --main-class {class}")).stderr;
        assert_eq!(said.contains("Kc.java:1 needs Java 25"), in_use < 25, "{said}");
    }
}

#[test]
fn class_files_for_a_newer_java_name_the_version_that_they_need() {
    if !has_jdk() {
        return;
    }
    let sandbox = Sandbox::new();
    javac(sandbox.java_sources("src", ""), "src", "bin");
    let mut class = fs::read(sandbox.path("bin/kc/Token.class")).unwrap();
    // The format's number is that of Java plus 44.
    class[7] = 99 + 44;
    check(sandbox.write("bin/kc/Token.class", class), "bin").exits(2).says("Token.class needs Java 99");
}

#[test]
#[cfg(target_os = "linux")]
fn a_javac_that_cannot_work_gives_no_mark() {
    use std::os::unix::fs::PermissionsExt;

    let disk_is_full =
        "echo 'Kc.java:1:1: compiler.err.class.cant.write: kc.Kc, No space left on device'; exit 1";
    let no_memory = "echo 'Could not reserve enough space for object heap'; exit 1";
    for failure in [no_memory, disk_is_full, "kill -9 $$", "exit 1"] {
        let sandbox = Sandbox::new();
        // An old JDK, so that kconform builds nothing of its own first.
        sandbox.write("jdk/release", "JAVA_VERSION=\"1.8.0\"\n").java_sources("class/ann", "");
        sandbox.write("jdk/bin/javac", format!("#!/bin/sh\n{failure}\n"));
        fs::set_permissions(sandbox.path("jdk/bin/javac"), fs::Permissions::from_mode(0o755)).unwrap();
        let mut grade =
            sandbox.java_command("grade class/ann --out marks --gradescope results.json --only while/");
        let ran = Ran::of(grade.env("JAVA_HOME", sandbox.path("jdk")), "").exits(2).says("javac cannot work");
        assert!(!ran.stderr.contains("do not build") && !sandbox.path("results.json").exists(), "{failure}");
    }
}
