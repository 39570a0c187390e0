//! A course of one's own with an interpreter in shell, which tests change a line of.
//!
//! A program has a statement on each line: `say TEXT`, `div A B`, or `byte OCTAL`.

use super::Sandbox;

const COURSE: &str = r#"name = "say"
source-suffix = ".say"
trivial = "say 1\n"
trivial-output = [1]
stage = "interpret"

[reference]
command = ["sh", "solution.sh"]
"#;

pub(crate) const SOLUTION: &str = r#"source=$1
reject() { echo 'syntax error' >&2; exit 65; }
fail() { echo 'error: division by zero' >&2; exit 70; }
grep -Evq '^(say ([0-9]+|"[^"]*")|div [0-9]+ [0-9]+|byte [0-7]+|)$' "$source" && reject
while read -r word rest; do
    case $word in
        say) echo "$rest" | tr -d '"' ;;
        div) set -- $rest; if [ "$2" = 0 ]; then fail; else echo $(($1 / $2)); fi ;;
        byte) printf "\\$rest" ;;
    esac
done < "$source"
exit 0
"#;

/// A sandbox with the course in `say`, and one case in each of the topics `print`, `divide` and `errors`.
pub(crate) fn course() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("kconform.toml", "course = 'say'\n");
    sandbox.write("say/course.toml", COURSE).write("say/solution.sh", SOLUTION);
    add_case(&sandbox, "print/number", "say 7\n", "output = [7]");
    add_case(&sandbox, "divide/whole", "div 8 2\n", "output = [4]");
    sandbox.write(
        "say/cases/errors/bare.toml",
        "source = \"say 3\\nsay\\n\"\ntwin = \"say 3\\nsay 44\\n\"\n[expect]\nerror = 'syntax'\n",
    );
    sandbox
}

pub(crate) fn add_case(sandbox: &Sandbox, id: &str, source: &str, expect: &str) {
    sandbox.write(&format!("say/cases/{id}.toml"), format!("source = {source:?}\n[expect]\n{expect}\n"));
}

/// The solution with `wrong` in place of `right`.
#[track_caller]
pub(crate) fn changed(right: &str, wrong: &str) -> String {
    assert!(SOLUTION.contains(right), "{right}");
    SOLUTION.replace(right, wrong)
}

/// The solution, but that it does `what` first if the source matches `pattern`.
pub(crate) fn doing(what: &str, pattern: &str) -> String {
    format!("if grep -q '{pattern}' \"$1\"; then {what}; fi\n{SOLUTION}")
}
