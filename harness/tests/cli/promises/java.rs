//! Promises about compilers in Java.

use crate::java::has_jdk;
use crate::support::Sandbox;

/// A sandbox with a K20 compiler that gives every program the code for printing 1, but first does `what` if the
/// source has a `break`. Its one case is `case`.
fn compiler_doing(what: &str, case: &str) -> Sandbox {
    let compiler = format!(
        r#"package kc;
import java.nio.file.*;
public class Kc {{
    public static void main(String[] args) throws Exception {{
        if (Files.readString(Path.of(args[0])).contains("break")) {{ {what} }}
        Files.writeString(Path.of("OpCode.asm"), "PUSHI 1\nOUTPUT\nOUTPUTLN\nHALT\n");
    }}
}}"#
    );
    let sandbox = Sandbox::new();
    sandbox.write("src/kc/Kc.java", compiler).write("cases/break.toml", case);
    sandbox
}

const CHECK: &str = "check --suite cases --java . --format json --jobs 1";

#[test]
fn a_caught_exception_is_a_rejection_only_if_the_compiler_threw_it() {
    if !has_jdk() {
        return;
    }
    let catching = |statement: &str| {
        let what = format!(
            r#"System.out.println("構文解析プログラムが構文エラーを検出");
            try {{ {statement} }} catch (Exception caught) {{ caught.printStackTrace(); }}
            System.exit(1);"#
        );
        compiler_doing(
            &what,
            "source = 'main() { break; }'\ntwin = 'main() { }'\nexpect.error = 'semantic'\n",
        )
        .with_java(CHECK)
    };
    assert_eq!(catching(r#"throw new Exception("break");"#).exits(0).ids("pass"), ["break"]);
    assert_eq!(catching("args[9].length();").exits(1).verdicts("fail"), ["compiler-crash"]);
}

#[test]
fn a_report_says_why_runs_went_cold() {
    if !has_jdk() {
        return;
    }
    let case = "source = 'main() { outputint(1); while (1) break; }'\nexpect.output = [1]\n";
    let sandbox = compiler_doing(r#"System.setProperty("seen", "break");"#, case);
    let remarks = sandbox.with_java(CHECK).exits(0).json()["remarks"].to_string();
    assert!(remarks.contains("in a new JVM each") && remarks.contains("setProperty"), "{remarks}");
}
