//! The table `[machine]` of a course of one's own: which machine runs the students' code.
//!
//! It is either the VSM that is built in, or commands. Commands run in a fresh folder, so the files of the
//! course that they name are given absolute paths here. The same files stay readable when `grade` hides the rest.

use std::path::{self, Path, PathBuf};
use std::time::Duration;

use anyhow::Result;
use toml::Spanned;

use super::tools::{CODE, PROGRAM, Tools};
use super::{CourseFile, keys};
use crate::course::{About, Machines, k20};
use crate::text::suggestion;

const VSM: &str = "vsm";
const COURSE: &str = "{course}";
/// The folder of a course that a machine's commands can always read.
const OWN_FOLDER: &str = "machine";
const USUAL_TIME: Duration = Duration::from_secs(5);

/// The machine that `table` describes. What it means for the cases is added to `about`.
pub(super) fn load(
    file: &CourseFile<'_>,
    table: &Spanned<keys::Machine>,
    about: &mut About,
) -> Result<Box<dyn Machines>> {
    let keys = table.get_ref();
    let Some(name) = &keys.builtin else { return Ok(Box::new(tools(file, table, about)?)) };
    let given = name.get_ref();
    let message = text!(
        "`{given}` is not a built-in machine ({vsm}){suggestion}",
        given,
        vsm = VSM,
        suggestion = suggestion(given, [VSM])
    );
    file.require(name, given == VSM, message)?;
    let is_alone = keys.build.is_none()
        && keys.run.is_none()
        && keys.code_suffix.is_none()
        && keys.bad_code_status.is_none()
        && keys.ignore_status.is_none()
        && keys.timeout.is_none()
        && keys.trivial_code.is_none();
    file.require(
        name,
        is_alone,
        text!("a built-in machine takes no other key; keep `builtin`, or the others"),
    )?;
    Ok(k20::vsm::for_another_course(about))
}

fn tools(file: &CourseFile<'_>, table: &Spanned<keys::Machine>, about: &mut About) -> Result<Tools> {
    let keys = table.get_ref();
    let Some(run) = &keys.run else {
        let message = text!(
            "[machine] needs the command that runs the code, as in `run = [\"./vm\", \"{code}\"]`, \
            or `builtin = \"vsm\"`"
        );
        return Err(file.error_at(table.span().start, message));
    };
    let first = keys.build.as_ref().unwrap_or(run);
    let allowed: &[&str] = if keys.build.is_some() { &[CODE, PROGRAM, COURSE] } else { &[CODE, COURSE] };
    let build_words = keys.build.as_ref().map(|build| file.command(build, allowed)).transpose()?;
    let run_words = file.command(run, allowed)?;

    let suffix = keys.code_suffix.as_ref().map(|suffix| file.suffix(suffix)).transpose()?;
    about.code_suffixes.extend(suffix.as_deref().map(str::to_lowercase));
    let code_name = match (suffix, &about.convention.code_file) {
        (Some(suffix), _) => format!("code{suffix}"),
        (None, Some(name)) => name.clone(),
        (None, None) => "code".into(),
    };
    let names_code = first.get_ref().0.iter().any(|word| word.contains(CODE) || word.contains(&code_name));
    file.require(
        first,
        names_code,
        text!("the command does not get the code; put \"{code}\" among its arguments"),
    )?;

    let mut paths = Paths::new(file.folder, &code_name)?;
    Ok(Tools {
        build: build_words.map(|words| paths.anchor(&words)),
        run: paths.anchor(&run_words),
        readable: paths.named,
        bad_code_statuses: file.statuses(keys.bad_code_status.as_ref())?,
        ignores_status: keys.ignore_status == Some(true),
        time: time(file, keys.timeout.as_ref())?,
        right_code: keys.trivial_code.clone().map(Into::into).unwrap_or_default(),
        has_worked: false.into(),
        course_file: file.shown.clone(),
        code_name,
    })
}

fn time(file: &CourseFile<'_>, seconds: Option<&Spanned<f64>>) -> Result<Duration> {
    let Some(seconds) = seconds else { return Ok(USUAL_TIME) };
    let time = Duration::try_from_secs_f64(*seconds.get_ref()).unwrap_or_default();
    file.require(seconds, !time.is_zero(), text!("`timeout` is a number of seconds above 0"))?;
    Ok(time)
}

/// The files and folders that a machine's commands name.
struct Paths {
    course: PathBuf,
    code_name: String,
    named: Vec<PathBuf>,
}

impl Paths {
    fn new(course: &Path, code_name: &str) -> Result<Self> {
        let course = path::absolute(course)?;
        let named = Vec::from_iter(Some(course.join(OWN_FOLDER)).filter(|folder| folder.exists()));
        Ok(Self { course, code_name: code_name.into(), named })
    }

    /// `words`, changed so that what they name in the course is found from any folder.
    fn anchor(&mut self, words: &[String]) -> Vec<String> {
        let mut anchored = Vec::new();
        for (index, word) in words.iter().enumerate() {
            let word = word.replace(COURSE, &self.course.to_string_lossy());
            let path = self.course.join(&word);
            // A program with a bare name is on the PATH, and the code file's name always means the new code.
            let is_bare_program = index == 0 && !word.contains(path::is_separator);
            if word.is_empty() || is_bare_program || word == self.code_name || !path.exists() {
                anchored.push(word);
            } else {
                anchored.push(path.to_string_lossy().into());
                self.named.push(path);
            }
        }
        anchored
    }
}
