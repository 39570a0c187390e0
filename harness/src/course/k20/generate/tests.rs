//! The generator keeps its promises, and a C compiler agrees with the interpreter on what it makes.

use std::process::Command;
use std::time::Duration;

use kconform_ref::machine::{Cause, Console, Limits};

use super::*;
use crate::course::k20::{K20, steps};
use crate::course::{Generator as _, Reference, Token, Variant};
use crate::process;

fn every_extension() -> Variant {
    Variant::new(None, Extension::TABLE.iter().map(|(_, name, _)| name))
}

/// Programs, and what the interpreter prints for each or why it stops.
fn programs(
    count: u64,
    variant: Variant,
    step: u8,
) -> impl Iterator<Item = (Program, Result<Vec<u8>, Cause>)> {
    let scope = Scope { variant, step, advisory: Advisory::Refuse };
    (0..count).map(move |seed| {
        let program = K20.generate(&mut Rng::with_seed(seed), &scope);
        let (mut input, mut output) = (program.stdin.as_bytes(), Vec::new());
        let console = &mut Console::new(&mut input, &mut output);
        let run = K20
            .interpret(&program.source, &scope.variant, Advisory::Refuse, console, Limits::steps(1_000_000))
            .unwrap_or_else(|errors| panic!("{}{}", program.source, errors[0]));
        (program, run.fault.map_or(Ok(output), |fault| Err(fault.cause)))
    })
}

#[test]
fn programs_are_well_defined_and_within_their_step() {
    for (variant, step) in (1..=12).map(|step| (Variant::default(), step)).chain([(every_extension(), 12)]) {
        for (program, result) in programs(150, variant.clone(), step) {
            assert!(matches!(result, Ok(_) | Err(Cause::EndOfInput)), "{}{result:?}", program.source);
            assert!(K20.step_of(&program.source, &variant, None) <= step, "step {step}: {}", program.source);
        }
    }
}

const PRELUDE: &str = r#"
#include <stdio.h>
#include <stdlib.h>
#define LIST(...) (int[]){__VA_ARGS__}, sizeof((int[]){__VA_ARGS__}) / sizeof(int)
#define SUM(...) fold(0, LIST(__VA_ARGS__))
#define PRODUCT(...) fold(1, LIST(__VA_ARGS__))
#define outputstr(cells) print(cells, sizeof(cells) / sizeof(int))
#define inputint read_int()
#define inputchar read_char()
static int fold(int multiply, int *values, int count) {
    int result = multiply;
    while (count--) result = multiply ? result * values[count] : result + values[count];
    return result;
}
static int read_int(void) { int value; scanf("%d%*c", &value); return value; }
static int read_char(void) { char value; scanf("%c%*c", &value); return value; }
static void outputint(int value) { printf("%15d\n", value); }
static void outputchar(int value) { printf("%c\n", value); }
static void print(int *cells, int count) { while (count--) putchar(*cells++); putchar('\n'); }
"#;

/// Token by token, so that C's own grammar decides what groups with what.
fn as_c(source: &str, number: usize) -> String {
    let listing = K20.tokens(source, &every_extension()).listing;
    let tokens: Vec<Token<'_>> = listing.tokens().collect();
    let translate = |(index, &token): (usize, &Token<'_>)| match token {
        Token::Character(quoted) => u32::from(quoted.as_bytes()[1]).to_string(),
        Token::String(quoted) => {
            let cells: String = quoted.trim_matches('"').bytes().map(|byte| format!("{byte},")).collect();
            if tokens[index - 1] == Token::Symbol("=") {
                format!("{{{cells}}}")
            } else {
                format!("((int[]){{{cells}}})")
            }
        }
        Token::Keyword("MAIN") => format!("static void program{number}"),
        Token::Keyword(word) => word.to_lowercase(),
        Token::Symbol(":") => ": ;".into(),
        Token::Symbol("+") if steps::is_function(&tokens, index) => "SUM".into(),
        Token::Symbol("*") if steps::is_function(&tokens, index) => "PRODUCT".into(),
        Token::Symbol(text) | Token::Name(text) | Token::Integer(text) => text.into(),
    };
    tokens.iter().enumerate().map(translate).collect::<Vec<_>>().join(" ") + "\n"
}

#[test]
fn a_c_compiler_agrees_with_the_interpreter() {
    if !crate::tools::has("cc") {
        return;
    }
    let programs: Vec<_> = programs(200, every_extension(), 12)
        .filter_map(|(program, result)| Some((program, result.ok()?)))
        .collect();
    assert!(programs.len() > 150);
    let functions: String =
        programs.iter().enumerate().map(|(number, (program, _))| as_c(&program.source, number)).collect();
    let table: String = (0..programs.len()).map(|number| format!("program{number},")).collect();
    let main =
        format!("int main(int count, char **words) {{ (void (*[])(void)){{{table}}}[atoi(words[1])](); }}\n");
    let folder = process::Workspace::new().unwrap();
    std::fs::write(folder.path().join("all.c"), format!("{PRELUDE}{functions}{main}")).unwrap();
    let run = |command: &mut Command, stdin: &str| {
        process::run(command, &folder, Some(stdin.as_bytes()), Duration::from_secs(300)).unwrap()
    };
    let built = run(Command::new("cc").args(["-fwrapv", "-w", "all.c", "-o", "all"]), "");
    assert_eq!(built.status, process::Status::Exited(0), "{}", String::from_utf8_lossy(&built.stderr));
    for (number, (program, expected)) in programs.iter().enumerate() {
        let ran = run(Command::new(folder.path().join("all")).arg(number.to_string()), &program.stdin);
        assert_eq!(
            String::from_utf8_lossy(&ran.stdout),
            String::from_utf8_lossy(expected),
            "{}",
            program.source
        );
    }
}
