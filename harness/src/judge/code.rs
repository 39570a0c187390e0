//! Judging the code of an accepted source: by running it, and by its shape.

use anyhow::Result;
use kconform_ref::diagnostic::Phase;
use kconform_ref::lang::Advisory;
use kconform_ref::machine::{Cause, Console, Fault, Limits, Run};

use super::{Judge, Problem, Verdict};
use crate::course::{Course, Errors, Execution, MachineError, Variant};
use crate::suite::{Case, Expect};
use crate::text::excerpt;

/// Enough for every shipped case, and quick to use up in an endless loop.
const USUAL_STEPS: u64 = 5_000_000;
/// A case that needs more gets this many for each step of the interpreter's. Plain code takes under 5.
const STEPS_PER_INTERPRETED: u64 = 100;
/// The most that the interpreter, or a case written in assembly, may take.
const MOST_STEPS: u64 = 500_000_000;
const OUTPUT_BYTES: u64 = 1 << 20;

/// Calls `run` with a console that reads `stdin`, and gives what it printed as well.
fn capture<T>(stdin: &str, expected_bytes: usize, run: impl FnOnce(&mut Console<'_>) -> T) -> (T, Vec<u8>) {
    let (mut input, mut output) = (stdin.as_bytes(), Vec::new());
    let result =
        run(&mut Console::new(&mut input, &mut output).limited(OUTPUT_BYTES + expected_bytes as u64));
    (result, output)
}

/// What the course's interpreter makes of a case.
pub(crate) fn interpret(
    course: &dyn Course,
    variant: Variant,
    case: &Case,
    advisory: Advisory,
    steps: u64,
) -> Result<(Run, Vec<u8>), Errors> {
    let expected_bytes = case.expect.stdout.as_ref().map_or(0, Vec::len);
    let (run, output) = capture(&case.stdin, expected_bytes, |console| {
        course.interpret(&case.source, variant, advisory, console, Limits::steps(steps))
    });
    Ok((run?, output))
}

impl Judge<'_> {
    /// Everything that is wrong with `code`.
    pub(super) fn code(&self, case: &Case, code: &str, cycles: &mut Option<u64>) -> Result<Vec<Problem>> {
        let expect = &case.expect;
        let mut problems = Vec::new();
        if expect.needs_run() {
            let (execution, output) = match self.execute(case, code) {
                Ok(ran) => ran,
                Err(MachineError::Setup(error)) => return Err(error),
                Err(MachineError::BadCode(error)) => {
                    let line = error.span.line(code);
                    if expect.error.is_some_and(|due| due.matches(error.class))
                        && expect.line.is_none_or(|due| due == line)
                    {
                        return Ok(problems);
                    }
                    let quoted = excerpt(code.lines().nth(line - 1).unwrap_or_default(), 2);
                    let message = format!("line {line} of the code cannot be read: {}", error.message);
                    let (cause, explanation) = (
                        Some(format!("the code cannot be read ({})", error.class)),
                        Some(quoted + &error.hint),
                    );
                    return Ok(vec![Problem {
                        cause,
                        explanation,
                        ..Problem::new(Verdict::BadAssembly, message)
                    }]);
                }
            };
            *cycles = execution.cycles;
            let is_other_way = !self.compiler.is_reference()
                && expect.also_stdout.as_ref().is_some_and(|also| also.as_bytes() == output);
            let output = expect.stdout.as_ref().filter(|_| is_other_way).unwrap_or(&output);
            problems.extend(compare(expect, execution.run.fault.as_ref(), output));
            problems.extend(execution.undefined.map(|what| Problem::new(Verdict::UndefinedValue, what)));
        }
        let machine = self.course.machine(self.variant, code);
        if let Some(shape) = expect.shape.as_ref().filter(|_| machine.has_shapes()) {
            let instructions = machine.instructions(code);
            if !shape.matches(&instructions) {
                let problem = Problem::new(Verdict::AsmShape, "the code has another shape");
                let actual: String =
                    instructions.iter().map(|instruction| format!("{instruction}\n")).collect();
                problems.push(Problem {
                    is_minor: !expect.require_shape,
                    ..problem.comparing(&shape.text, actual)
                });
            }
        }
        Ok(problems)
    }

    /// Runs `code` on the case's input, and gives what it printed as well.
    pub(crate) fn execute(&self, case: &Case, code: &str) -> Result<(Execution, Vec<u8>), MachineError> {
        let first = self.run(case, code, USUAL_STEPS)?;
        if !first.0.run.fault.as_ref().is_some_and(|fault| fault.cause == Cause::StepLimit) {
            return Ok(first);
        }
        let interpreted = interpret(self.course, self.variant, case, Advisory::Follow, MOST_STEPS).ok();
        let steps = match interpreted.map(|(run, _)| run).filter(|run| run.steps < MOST_STEPS) {
            _ if case.assembly => MOST_STEPS,
            run => run.map_or(0, |run| run.steps * STEPS_PER_INTERPRETED),
        };
        if steps > USUAL_STEPS { self.run(case, code, steps) } else { Ok(first) }
    }

    fn run(&self, case: &Case, code: &str, steps: u64) -> Result<(Execution, Vec<u8>), MachineError> {
        let machine = self.course.machine(self.variant, code);
        let expected_bytes = case.expect.stdout.as_ref().map_or(0, Vec::len);
        let (execution, output) = capture(&case.stdin, expected_bytes, |console| {
            machine.run(code, console, Limits::steps(steps), false)
        });
        Ok((execution?, output))
    }

    /// How the reference's code for the case runs, if it compiles it and the run ends.
    pub(crate) fn reference_run(&self, case: &Case) -> Option<Execution> {
        let code = self.course.compile(&case.source, self.variant).ok()?.code;
        let (execution, _) = self.execute(case, &code).ok()?;
        Some(execution).filter(|execution| {
            execution.run.fault.as_ref().is_none_or(|fault| fault.cause != Cause::StepLimit)
        })
    }

    /// Whether the interpreter, which shares nothing with the code generator or the machine, meets the case too.
    pub(crate) fn second_opinion(&self, case: &Case) -> Option<Problem> {
        // The stack and the code are the machine's own, so the interpreter has no view of their faults.
        let shared_fault = [Cause::DivisionByZero, Cause::EndOfInput, Cause::NotANumber].map(Cause::class);
        let applies = case
            .expect
            .error
            .is_none_or(|error| error.class().is_some_and(|class| shared_fault.contains(&class)));
        if case.assembly || !case.expect.needs_run() || !applies {
            return None;
        }
        let (run, output) = interpret(self.course, self.variant, case, Advisory::Follow, MOST_STEPS).ok()?;
        let problem = compare(&case.expect, run.fault.as_ref(), &output)?;
        Some(Problem {
            message: format!("the compiled code is right, but in the interpreter {}", problem.message),
            ..problem
        })
    }
}

fn compare(expect: &Expect, fault: Option<&Fault>, output: &[u8]) -> Option<Problem> {
    let expected = expect.stdout.as_deref();
    let due = expect.error.filter(|error| error.phase >= Phase::Assembly);
    let problem = match (fault, due) {
        (Some(Fault { cause: Cause::StepLimit | Cause::OutputLimit, .. }), _) => {
            Problem::new(Verdict::StepLimit, "the program does not end")
        }
        (Some(fault), _) if !due.is_some_and(|due| due.matches(fault.cause.class())) => {
            Problem::new(Verdict::RuntimeFault, format!("the run failed: {fault}"))
        }
        (None, Some(due)) => {
            Problem::new(Verdict::WrongOutput, format!("the run must fail with {due}, but it ended normally"))
        }
        _ if expected.is_some_and(|expected| expected != output) => {
            Problem::new(Verdict::WrongOutput, "the output differs")
        }
        _ => return None,
    };
    // An endless loop may have printed a great deal.
    let shown = |bytes: &[u8]| {
        let kept = &bytes[..bytes.len().min(expected.map_or(0, <[u8]>::len) + 1000)];
        kept.utf8_chunks()
            .map(|chunk| format!("{}{}", chunk.valid(), chunk.invalid().escape_ascii()))
            .collect::<String>()
    };
    Some(match expected.filter(|expected| *expected != output) {
        Some(expected) => problem.comparing(shown(expected), shown(output)),
        None => problem,
    })
}
