//! The generator keeps its promises, and the open points and the steps are told from the tokens.

use super::*;

#[test]
fn generated_programs_are_well_defined_and_within_their_step() {
    for (step, seed) in (1..=4).flat_map(|step| (0..300).map(move |seed| (step, seed))) {
        let variant = if step == 1 { Variant::default().with(STEP1) } else { Variant::default() };
        let scope = Scope { variant, step, advisory: Advisory::Refuse };
        let Program { source, stdin } = Pl0.generate(&mut Rng::with_seed(seed), &scope);
        let (mut input, mut output) = (stdin.as_bytes(), std::io::sink());
        let console = &mut Console::new(&mut input, &mut output);
        let run = Pl0
            .interpret(&source, &scope.variant, Advisory::Refuse, console, Limits::steps(10_000_000))
            .unwrap();
        let cause = run.fault.map(|fault| fault.cause);
        assert!(matches!(cause, None | Some(Cause::EndOfInput)), "{source}{cause:?}");
        assert!(Pl0.step_of(&source, &scope.variant, None) <= step, "step {step}: {source}");
    }
}

#[test]
fn each_open_point_is_found_and_its_settled_neighbour_is_not() {
    for (open, settled) in [
        ("begin a := 1; end.", "if a = 1 then a := 1; else a := 2."),
        ("a := 1. b", "a := 1 b."),
        ("a := 1. @", "a := 1 @."),
        ("a := 1 - -b.", "a := 1 * -b."),
        ("a := +b.", "a := (a) + b."),
        ("a := 1 div (0).", "a := 0 div 1."),
        ("write a + 1.", "write a b."),
        ("var c; a := 1.", "a := c."),
        ("a := B.", "a := C."),
        ("BEGIN a := 1 END.", "Start a := 1 Stop."),
        ("a := abcdefghijklmnop.", "a := abcdefghijklmno."),
        ("a := 2147483648.", "a := 2147483647."),
        ("forward p; procedure p(); a := 1; p().", "procedure p(); a := 1; p()."),
        ("procedure p(); a := 1; p.", "procedure p(); a := 1; p(."),
        ("procedure p(c); a := c; p().", "procedure p(c); a := c; p(c)."),
    ] {
        let is_open = |rest| Pl0.is_contentious(&format!("program t; var a, b; {rest}"), &Variant::default());
        assert!(is_open(open), "{open}");
        assert!(!is_open(settled), "{settled}");
    }
}

#[test]
fn a_source_belongs_to_the_first_step_that_has_all_it_uses() {
    for (source, step) in [
        ("if a - 1 < b * 32767 then write a", 2),
        ("a := 32768", 3),
        ("a := -1", 3),
        ("a := 1 + 2 + 3", 3),
        ("a := (1)", 3),
        ("p(1)", 4),
        ("read a", 4),
    ] {
        assert_eq!(Pl0.step_of(source, &Variant::default(), None), step, "{source}");
    }
}
