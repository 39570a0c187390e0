use super::*;
use crate::judge::interpret;
use crate::options::Options;
use crate::suite::{Case, Suite};

#[test]
fn generated_programs_are_well_defined_and_within_their_step() {
    for (step, seed) in (1..=4).flat_map(|step| (0..300).map(move |seed| (step, seed))) {
        let variant = Variant { dialect: (step == 1).then_some("step1"), extensions: 0 };
        let scope = Scope { variant, step, advisory: Advisory::Refuse };
        let Program { source, stdin } = Pl0.generate(&mut Rng::with_seed(seed), scope);
        let case = Case { source, stdin, ..Case::default() };
        let (run, _) = interpret(&Pl0, variant, &case, Advisory::Refuse, 10_000_000).unwrap();
        let cause = run.fault.map(|fault| fault.cause);
        assert!(matches!(cause, None | Some(Cause::EndOfInput)), "{}{cause:?}", case.source);
        assert!(Pl0.step_of(&case.source, variant, None) <= step, "step {step}: {}", case.source);
    }
}

/// Lint sees to this only for the cases that run.
#[test]
fn no_required_case_touches_an_open_point() {
    let suite = Suite::load(&Options::for_course("pl0", Vec::new()).without_config().unwrap()).unwrap();
    for case in suite.cases.iter().filter(|case| !case.advisory && !case.assembly) {
        assert_eq!(open_points::find(&case.source), None, "{}", case.id);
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
        let is_open = |rest| Pl0.is_contentious(&format!("program t; var a, b; {rest}"), Default::default());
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
        assert_eq!(Pl0.step_of(source, Variant::default(), None), step, "{source}");
    }
}
