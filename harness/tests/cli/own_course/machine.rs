//! The machines of a course of one's own, and whose fault it is when one fails.

use super::{course_with, script};
use crate::support::{Sandbox, tools};

/// A machine whose code is a sum a line. It needs a second file, which no command names.
const VM: &str = r#". "$(dirname "$0")/show.sh"
while read -r line; do
    case $line in
        SHOW*) show "${line#SHOW}";;
        FAIL) echo 'the machine gives up' >&2; exit 1;;
        SPIN) while :; do :; done;;
        *) echo "$1:1: error: no such instruction" >&2; exit 2;;
    esac
done < "$1"
"#;
const KEYS: &str = "[machine]\nrun = 'sh machine/vm.sh {code}'\nbad-code-status = 2\ntimeout = 0.5\n";
const SOLUTION: &str = "[reference]\ncommand = 'sh solution.sh'";
const RIGHT: &str = "echo SHOW $sum";

fn with_machine(more: &str) -> Sandbox {
    let sandbox = course_with(&format!("{KEYS}{more}"));
    sandbox.write("sums/machine/vm.sh", VM).write("sums/machine/show.sh", "show() { echo $(($1)); }");
    sandbox.write("sums/solution.sh", script(RIGHT)).write("class/s1/run.sh", script(RIGHT));
    sandbox
}

#[test]
fn commands_run_the_code_and_tell_how_it_fails() {
    let sandbox = with_machine(SOLUTION);
    sandbox.kconform("lint --course sums").exits(0);
    let check = |instruction: &str| {
        sandbox.write("run.sh", script(&format!("case $sum in *+*) echo {instruction};; *) {RIGHT}; esac")));
        sandbox.kconform("check --course sums -- sh run.sh").exits(1).says("1 failed")
    };
    check("SHOW 6").says("the output differs");
    check("FAIL").says("the machine gives up (exit status 1)");
    check("SPIN").says("does not end");
    check("WHAT").says("line 1 of the code cannot be read: code:1: error: no such instruction");

    // The machine does not name the kind of its fault, so any kind will do.
    sandbox.write("run.sh", script("echo FAIL"));
    sandbox.write("sums/cases/fails.toml", "source = 'print 0;'\nexpect.error = 'runtime.division-by-zero'");
    sandbox.kconform("check fails --course sums -- sh run.sh").exits(0);
}

#[test]
fn a_broken_machine_gives_nobody_a_mark() {
    let grade = |sandbox: &Sandbox| sandbox.kconform("grade class --course sums --out marks -- sh run.sh");
    for right_code in [SOLUTION, "trivial-code = \"SHOW 1\\n\""] {
        let sandbox = with_machine(right_code);
        grade(&sandbox).exits(0);
        std::fs::remove_file(sandbox.path("marks/scores.csv")).unwrap();
        // The student has not changed, and is graded again because the machine has.
        sandbox.write("sums/machine/show.sh", "echo 'no licence' >&2; exit 3");
        grade(&sandbox).exits(2).says("fails on right code for the trivial program: no licence");
        assert!(!sandbox.path("marks/scores.csv").exists());
    }
    let sandbox = course_with("machine.run = './no-such-vm {code}'");
    sandbox.write("class/s1/run.sh", script(RIGHT));
    grade(&sandbox).exits(2).says("add `trivial-code`").says("cannot run `./no-such-vm");
}

#[cfg(target_os = "linux")]
#[test]
fn confinement_hides_the_course_from_students_and_not_its_machine_from_itself() {
    let sandbox = with_machine(SOLUTION);
    let (solution, case) = (sandbox.path("sums/solution.sh"), sandbox.path("sums/cases/sums/addition.toml"));
    sandbox.write("class/s2/run.sh", format!("sh '{}' \"$1\"", solution.display()));
    sandbox.write(
        "class/s3/run.sh",
        format!("cat '{}' > /dev/null || exit 1\n{}", case.display(), script(RIGHT)),
    );
    let grade =
        |option| sandbox.kconform(&format!("grade class --course sums --out marks {option} -- sh run.sh"));
    grade("--no-confine").exits(0);
    let ran = grade("--confine");
    if tools::need("Landlock", !ran.stderr.contains("cannot confine")) {
        ran.exits(1).says("100.00  s1").says("  0.00  s2").says("  0.00  s3");
    }
}

#[test]
fn gcc_builds_code_from_a_file_or_from_standard_output() {
    if !tools::has("gcc") {
        return;
    }
    let machine = "machine = { build = 'gcc {code} -o {program}', run = '{program}', code-suffix = '.c' }";
    let statements = script(r#"printf 'printf("%%d\\n", %s);\n' $sum"#);
    let compiler = format!("echo '#include <stdio.h>'\necho 'int main(void) {{'\n{statements}echo '}}'\n");
    let sandbox = course_with(&format!("trivial-output = [1]\n{machine}"));
    sandbox.write("run.sh", format!("{compiler}echo 'Compiled, all is well.'"));
    sandbox.kconform("check --course sums -- sh run.sh").exits(0).says("5 passed");

    let sandbox = course_with(&format!("submission.code-file = 'out.c'\n{machine}"));
    sandbox.write("run.sh", format!("exec > out.c\n{}", compiler.replace("' $sum", "' ${sum%%[0-9]}")));
    sandbox
        .kconform("check addition --course sums -- sh run.sh")
        .exits(1)
        .says("line 3 of the code cannot be read");
}

#[test]
fn the_vsm_runs_the_code_of_another_language() {
    let sandbox = course_with("machine.builtin = 'vsm'");
    let compiler = |operation: &str| {
        let sum = format!(
            "echo PUSHI 0; for n in $(echo $sum | tr + ' '); do echo PUSHI $n; echo {operation}; done"
        );
        script(&format!("{sum}; echo OUTPUT; echo OUTPUTLN")) + "echo HALT"
    };
    sandbox.write("right.sh", compiler("ADD")).write("wrong.sh", compiler("DIV; echo ADD"));
    sandbox.kconform("check --course sums -- sh right.sh").exits(0).says("5 passed");
    sandbox.kconform("check --course sums -- sh wrong.sh").exits(1).says("stack underflow");
}
