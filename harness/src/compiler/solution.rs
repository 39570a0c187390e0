//! The teachers' solution of a course of one's own, as a compiler.
//!
//! Such a course has no reference inside this process. Its solution is a command, so it is started, tried and
//! read exactly as a student's compiler is.

use std::sync::Arc;

use anyhow::{Context, Result, bail};

use super::command::CommandLine;
use super::{Care, End, Request, Settings, Stage};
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

/// Gives the course's machine the solution's code for the trivial program, if it needs some right code to test
/// itself with. Tells whether the machine is now without that need.
///
/// Students may have the course without its solution, so one that does not run is no error here.
pub(crate) fn supply_right_code(course: &Arc<Course>) -> bool {
    let Some(slot) = course.machines.as_ref().and_then(|machines| machines.right_code()) else { return true };
    if slot.get().is_none()
        && let Ok(solution) = super::open(course, &Settings { stage: Stage::Run, ..Settings::default() })
    {
        let variant = Variant::default();
        let request =
            Request { care: Care::Full, ..Request::new(&course.about.trivial, Stage::Run, &variant) };
        if let Some(outcome) = solution.compile(&request).ok().filter(|outcome| outcome.end == End::Accepted)
        {
            slot.get_or_init(|| outcome.product.code().into());
        }
    }
    slot.get().is_some()
}
