//! The teachers' solution of a course of one's own, as a compiler.
//!
//! Such a course has no reference inside this process. Its solution is a command, so it is started, tried and
//! read exactly as a student's compiler is.

use std::sync::Arc;

use anyhow::{Context, Result, bail};

use super::command::CommandLine;
use super::{Choice, End, Request, Settings, Stage, Try};
use crate::course::{COURSE_FILE, Course, Variant};

/// The command of the solution that does the stage of `settings`.
pub(super) fn command(course: &Arc<Course>, settings: &Settings) -> Result<CommandLine> {
    let name = &course.about.name;
    let Some(solution) = &course.solution else {
        bail!(text!(
            "the course {name} has no solution of its own; name a compiler, as in `-- ./compiler` or `--java DIR`, \
             or add `command` under [reference] in {course_file}",
            name,
            course_file = COURSE_FILE
        ));
    };
    let usual = Stage::of(&course.about);
    let words = match (settings.stage, usual) {
        (Stage::Lex, _) => solution.lexer.as_ref().with_context(|| {
            text!(
                "the solution of {name} lists no tokens; add `lexer` under [reference] in {course_file}",
                name,
                course_file = COURSE_FILE
            )
        })?,
        (Stage::Parse, Stage::Run) => &solution.command,
        (asked, _) if asked == usual => &solution.command,
        (asked, _) => bail!(text!(
            "the solution of {name} is for the stage {usual}; for the stage {asked}, name a compiler, as in `-- ./compiler`",
            name,
            usual = usual.name(),
            asked = asked.name()
        )),
    };
    CommandLine::new(words, &solution.base, course, settings)
        .with_context(|| text!("cannot run the solution that {course_file} names", course_file = COURSE_FILE))
}

/// The solution's code for the trivial program, with which a machine that is made of commands can test itself.
///
/// Students may have the course without its solution, so one that does not run is no error here.
pub(crate) fn code_for_trivial_program(course: &Arc<Course>, settings: &Settings) -> Option<String> {
    let samples = settings.samples.clone();
    let settings = Settings { choice: Choice::Reference, stage: Stage::Run, samples, ..Settings::default() };
    let (solution, variant) = (super::open(course, &settings).ok()?, Variant::default());
    let request = Request { how: Try::PLAIN, ..Request::new(&course.about.trivial, Stage::Run, &variant) };
    let outcome = solution.compile(&request).ok()?.result.ok()?;
    (outcome.end == End::Accepted).then(|| outcome.product.code().into())
}
