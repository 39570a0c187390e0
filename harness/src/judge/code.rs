//! The judge of the run stage: is the code of an accepted source right?
//!
//! The code is judged by what it prints, then by its shape, and the compiler by its warnings. Of several
//! failures, the first that is not minor counts.

use anyhow::Result;
use kconform_ref::diagnostic::{Diagnostic, Phase};
use kconform_ref::machine::{Cause, Fault};

use super::acceptance::{self, agree};
use super::{Failure, Judge, Mismatch};
use crate::compiler::{End, Outcome, Reported};
use crate::course::MachineError;
use crate::suite::{Case, Expect, Warning};

pub(super) fn judge(
    judge: &Judge<'_>,
    case: &Case,
    outcome: &Outcome,
    cycles: &mut Option<u64>,
) -> Result<Option<Failure>> {
    let (expect, code) = (&case.expect, outcome.product.code());
    if outcome.end != End::Accepted || expect.rejection().is_some() {
        return Ok(acceptance::judge(expect, outcome));
    }
    let mut failures = Vec::new();
    if expect.needs_run() {
        let (execution, output) = match judge.execute(case, code) {
            Ok(ran) => ran,
            Err(MachineError::Setup(error)) => return Err(error),
            Err(MachineError::BadCode(error)) => return Ok(bad_code(expect, code, error)),
        };
        *cycles = execution.cycles;
        let is_other_way = !judge.compiler.is_reference()
            && expect.also_stdout.as_ref().is_some_and(|also| also.as_bytes() == output);
        let output = expect.stdout.as_ref().filter(|_| is_other_way).unwrap_or(&output);
        failures.extend(compare_run(expect, execution.run.fault.as_ref(), output));
        // A case in assembly tests the machine, and may be about the very thing that earns a note.
        let undefined = execution.undefined.filter(|_| !case.assembly);
        failures.extend(undefined.map(|what| Failure::new(Mismatch::Undefined(what))));
    }
    failures.extend(compare_shape(judge, expect, code)?);
    failures.extend(compare_warnings(expect, &outcome.warnings));
    Ok(failures.into_iter().min_by_key(|failure| failure.is_minor))
}

/// Code that cannot be read is a failure, unless the case is about just that.
fn bad_code(expect: &Expect, code: &str, error: Diagnostic) -> Option<Failure> {
    let line = error.span.line(code);
    if expect.error.is_some_and(|expected| expected.matches(error.class)) && agree(expect.line, Some(line)) {
        return None;
    }
    let text = code.lines().nth(line - 1).unwrap_or_default().into();
    Some(Failure::new(Mismatch::BadCode { line, text, error: error.into() }))
}

/// Compares how a run ended, and what it printed, with what the case expects.
pub(super) fn compare_run(expect: &Expect, fault: Option<&Fault>, output: &[u8]) -> Option<Failure> {
    let expected_fault = expect.error.filter(|error| error.phase >= Phase::Assembly);
    let other_output = expect.stdout.as_deref().filter(|expected| *expected != output);
    let mismatch = match (fault, expected_fault) {
        (Some(Fault { cause: Cause::StepLimit | Cause::OutputLimit, .. }), _) => Mismatch::Endless,
        (Some(fault), None) => Mismatch::RunFailed(fault.clone()),
        (Some(fault), Some(expected)) if !expected.matches(fault.cause.class()) => {
            Mismatch::RunFailed(fault.clone())
        }
        (None, Some(expected)) => Mismatch::RunSucceeded(expected),
        _ if other_output.is_some() => Mismatch::WrongOutput,
        _ => return None,
    };
    let failure = Failure::new(mismatch);
    let Some(expected) = other_output else { return Some(failure) };
    // An endless loop may have printed a great deal.
    let kept = &output[..output.len().min(expected.len() + 1000)];
    Some(failure.comparing(escaped(expected), escaped(kept)))
}

/// `bytes` as text, with those that are not UTF-8 written as escapes.
pub(super) fn escaped(bytes: &[u8]) -> String {
    bytes.utf8_chunks().map(|chunk| format!("{}{}", chunk.valid(), chunk.invalid().escape_ascii())).collect()
}

fn compare_shape(judge: &Judge<'_>, expect: &Expect, code: &str) -> Result<Option<Failure>> {
    let Some(shape) = &expect.shape else { return Ok(None) };
    let machine = judge.course.machine(&judge.variant, code)?;
    if !machine.has_shapes() {
        return Ok(None);
    }
    let instructions = machine.instructions(code);
    if shape.matches(&instructions) {
        return Ok(None);
    }
    let actual: String = instructions.iter().map(|instruction| format!("{instruction}\n")).collect();
    let failure = Failure::new(Mismatch::Shape).comparing(&shape.text, actual);
    Ok(Some(Failure { is_minor: !expect.require_shape, ..failure }))
}

/// Other compilers word and group warnings as they like, so only a wrong silence or a wrong warning fails.
fn compare_warnings(expect: &Expect, reported: &[Reported]) -> Option<Failure> {
    let expected = expect.warnings.as_ref()?;
    let is_same = |(expected, actual): (&Warning, &Reported)| {
        agree(Some(&expected.kind), actual.kind.as_ref()) && agree(Some(expected.line), actual.line)
    };
    if expected.len() == reported.len() && expected.iter().zip(reported).all(is_same) {
        return None;
    }
    let failure = Failure::new(Mismatch::Warnings { expected: expected.clone(), reported: reported.into() });
    Some(Failure { is_minor: expected.is_empty() == reported.is_empty(), ..failure })
}
