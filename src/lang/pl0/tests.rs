//! What a case cannot state: the two expression parsers, the dumps, and sizes.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::machine::{Cause, register};

const METHODS: [Method; 2] = [Method::TopDown, Method::OperatorPrecedence];

fn assignment(expression: &str) -> String {
    format!("program t; var a, b; begin a := 3; a := {expression}; write a end.")
}

fn interpreted(source: &str, advisory: Advisory) -> Result<String, Cause> {
    let (mut input, mut output) = (&b""[..], Vec::new());
    let console = &mut Console::new(&mut input, &mut output);
    let run = interpret(source, Language::Full, advisory, console, Limits::default()).unwrap();
    run.fault.map_or(Ok(String::from_utf8(output).unwrap()), |fault| Err(fault.cause))
}

fn compiled(source: &str) -> Result<String, Cause> {
    let program = register::assemble(&compile(source, Language::Full).unwrap().code).unwrap();
    let (mut input, mut output) = (&b""[..], Vec::new());
    let console = &mut Console::new(&mut input, &mut output);
    let run = register::run(&program, console, Limits::default(), |_, _| Ok(())).run;
    run.fault.map_or(Ok(String::from_utf8(output).unwrap()), |fault| Err(fault.cause))
}

fn expression() -> impl Strategy<Value = String> {
    "-?(a|b|[1-9][0-9]{0,5})".prop_recursive(8, 64, 2, |inner| {
        let binary = (inner.clone(), "[-+*]|div", inner).prop_map(|(a, op, b)| format!("{a} {op} {b}"));
        (binary, "|\\(|\\(|-\\(").prop_map(|(text, open)| match open.as_str() {
            "" => text,
            _ => format!("{open}{text})"),
        })
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1000,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn both_parsers_give_the_same_tree(text in expression()) {
        let source = assignment(&text);
        let [top_down, precedence] = METHODS.map(|method| parser::parse(&source, Language::Full, method).unwrap());
        prop_assert_eq!(top_down, precedence);
    }

    #[test]
    fn both_parsers_give_the_same_error(text in "((a|1|a|1|-|-|\\+|\\*|div|\\(|\\)|<) ){0,9}") {
        let source = assignment(&text);
        let [top_down, precedence] = METHODS.map(|method| parser::parse(&source, Language::Full, method));
        prop_assert_eq!(top_down, precedence);
    }

    #[test]
    fn the_code_computes_what_the_interpreter_does(text in expression()) {
        let source = assignment(&text);
        prop_assert_eq!(compiled(&source), interpreted(&source, Advisory::Follow));
    }
}

#[test]
fn quadruples_come_innermost_first() {
    let expected =
        "program t\n  (!, b, _, T1)\n  (-, a, 4, T2)\n  (*, T1, T2, T3)\n  (+, a, T3, T4)\n  a := T4\n";
    for method in METHODS {
        assert_eq!(quads("program t; a := a + -b * (a - 4).", Language::Full, method).unwrap(), expected);
    }
}

#[test]
fn the_tree_is_an_outline() {
    let source = "program t; var a; procedure p(n); while n > 0 do p(n - 2 * a); p(-1).";
    let expected = "\
program t
  var a
  procedure p(n)
    while >
      n
      0
    do
      call p
        (in turn)
          n
          - (in turn)
            2
            * a
  call p
    (negate)
      1
";
    assert_eq!(tree(source, Language::Full).unwrap(), expected);
}

#[test]
fn a_long_sum_is_not_nesting() {
    let sum = |terms| assignment(&vec!["a"; terms].join(" + "));
    assert_eq!(compiled(&sum(60_000)).unwrap(), "180000\n");
    let longest = sum(200_000);
    assert_eq!(compile(&longest, Language::Full).unwrap_err().class, check::TOO_LARGE);
    assert_eq!(interpreted(&longest, Advisory::Follow).unwrap(), "600000\n");
    assert_eq!(quads(&longest, Language::Full, METHODS[0]), quads(&longest, Language::Full, METHODS[1]));
}

#[test]
fn variables_reach_as_far_as_the_memory_does() {
    let names = |count: usize| (1..=count).map(|number| format!("v{number}")).collect::<Vec<_>>().join(",");
    let body = |count| format!("begin v1 := 1; v{count} := 2; q(); write v1, v{count} end");
    let q = "procedure q(); var t; t := 9;";
    let globals = |count| format!("program t; var {}; {q} {}.", names(count), body(count));
    let locals = |count| format!("program t; {q} procedure p(); var {}; {}; p().", names(count), body(count));
    let parameters = |count| {
        let arguments = vec!["g"; count].join(",");
        format!("program t; var g; {q} procedure p({}); {}; p({arguments}).", names(count), body(count))
    };
    for fits in [globals(32_700), locals(32_700), parameters(30_000)] {
        assert_eq!(compiled(&fits).unwrap(), "1 2\n");
    }
    for too_many in [globals(32_769), locals(32_768), parameters(32_768)] {
        assert_eq!(compile(&too_many, Language::Full).unwrap_err().class, check::TOO_LARGE);
    }
}

#[test]
fn endless_recursion_overflows_the_program_s_stack_and_not_ours() {
    let source = "program t; procedure p(a); var b, c; begin c := a; p(c); write c end; p(1).";
    assert_eq!(interpreted(source, Advisory::Follow), Err(Cause::StackOverflow));
    assert_eq!(compiled(source), Err(Cause::StackOverflow));
}

#[test]
fn the_interpreter_refuses_what_compilers_may_differ_on() {
    for (statement, what) in [
        ("write a", "a variable that is read before it is set"),
        ("a := 65536 * 32768", "arithmetic that overflows"),
        ("if 0 - 1 < 2147483647 then a := 1", "a comparison whose difference overflows"),
    ] {
        let source = format!("program t; var a; {statement}.");
        assert_eq!(interpreted(&source, Advisory::Refuse), Err(Cause::Advisory(what)));
        assert_eq!(interpreted(&source, Advisory::Follow), compiled(&source));
    }
}
