//! `compile`, `run`, `list`, `explain` and `grammar`.

use crate::support::{KCONFORM, Ran, Sandbox};

#[test]
fn compile_writes_code_tokens_or_the_tree() {
    let sandbox = Sandbox::new();
    sandbox.write("a.k", "main() { outputchar('a'); }").write("bad.k", "x 0x1F @");
    assert_eq!(sandbox.kconform("compile a.k").exits(0).stdout, "PUSHI\t97\nOUTPUTC\nOUTPUTLN\nHALT\n");
    assert_eq!(
        sandbox.kconform("compile a.k --emit ast").exits(0).stdout,
        "Main\n  OutputChar\n    Constant 97\n"
    );
    assert_eq!(sandbox.kconform("compile bad.k --emit tokens").exits(1).stdout, "Name x\nInteger 31\n");
    sandbox.kconform("compile a.k --emit tokns").exits(2).says("did you mean `tokens`?");
    sandbox.kconform("compile bad.k -o out.asm").exits(1);
    assert!(!sandbox.path("out.asm").exists());
    sandbox.kconform("compile missing.k").exits(2).says("cannot read missing.k");
}

#[test]
fn run_prints_only_what_the_program_prints() {
    let sandbox = Sandbox::new();
    sandbox
        .write("a.k", "main() { int x; x = inputint; outputint(84 / x); }")
        .kconform("compile a.k -o a.vsm")
        .exits(0);
    for line in ["run a.k", "run a.vsm", "run --interpret a.k"] {
        assert_eq!(Ran::of(&mut sandbox.command(KCONFORM, line), "2\n").exits(0).stdout, "             42\n");
        assert_eq!(
            Ran::of(&mut sandbox.command(KCONFORM, line), "0\n").exits(1).says("division by zero").stdout,
            ""
        );
    }
    Ran::of(&mut sandbox.command(KCONFORM, "run --stats a.k"), "2\n")
        .says("Execution Count:         10 ins.");
}

#[test]
fn an_error_has_a_class_a_position_a_marker_and_a_hint() {
    let ran = Sandbox::new()
        .write("a.k", "main() {\n\toutputchar('あ'); y = 1;\n}\n")
        .kconform("compile a.k")
        .exits(1);
    let expected = "\
error[semantic.undeclared]: `y` is not declared
 --> a.k:2:19
  |
2 |     outputchar('あ'); y = 1;
  |                       ^
  |
  = help: declare it with `int` at the top of `main`
";
    assert_eq!(ran.stderr, expected);
}

#[test]
fn using_an_extension_that_is_off_names_it() {
    let sandbox = Sandbox::new();
    for (statement, extension) in [
        ("/* a */", "block-comments"),
        ("// a", "line-comments"),
        ("x = 1 // a", "line-comments"),
        ("for (;;) ;", "for-clauses"),
        ("a[0][0];", "arrays-2d"),
        ("a[0]++;", "postfix-element"),
        ("if (x) ; else x = 1;", "else"),
        ("do x = 1; while (0);", "do-while"),
        ("while (x) continue;", "continue"),
        ("switch (x) { }", "switch"),
        ("outputstr(a);", "strings"),
        ("x <= 1;", "relational"),
        ("x %= 2;", "mod-assign"),
    ] {
        sandbox.write("a.k", format!("main() {{ int x, a[1];\n{statement}\n}}"));
        sandbox.kconform("compile a.k").exits(1).says(&format!("--ext {extension}"));
    }
}

#[test]
fn cases_and_rules_can_be_looked_up() {
    let sandbox = Sandbox::new();
    let listed = sandbox.kconform("list 'while/*'").exits(0).stdout;
    assert!(listed.lines().count() > 5 && listed.lines().all(|line| line.starts_with("while/")), "{listed}");
    sandbox.kconform(&format!("explain {}", listed.split(' ').next().unwrap())).exits(0).says("while (");
    sandbox.kconform("explain expr.assign.compound").exits(0).says("(handbook").says("for example");
    sandbox.kconform("explain expr.asign.compound").exits(2).says("did you mean `expr.assign.compound`?");
    sandbox.kconform("explain errors").exits(0).says("semantic.undeclared\n");
    sandbox.kconform("list --extensions").exits(0).says("mod-assign");
}

#[test]
fn the_grammar_has_its_first_sets() {
    let sandbox = Sandbox::new();
    let expression = r#"FIRST(Expression) = { "!", "(", "*", "+", "++", "-", "--", "inputchar", "inputint", CHAR, INT, NAME }"#;
    let base =
        sandbox.kconform("grammar").exits(0).says(expression).says(r#"FIRST(Constant) = { "-", CHAR, INT }"#);
    assert!(!base.stdout.contains("switch"));
    sandbox.kconform("grammar --ext switch").says(r#"FIRST(Label) = { "case", "default" }"#);
}
