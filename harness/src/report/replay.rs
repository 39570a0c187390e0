//! The stepper of the HTML report: the run of a failing case's code, to move through forward and back.
//!
//! The machine records the run, and this module lays it out for `templates/replay.html`. That holds the
//! code, the last steps and the output as plain tables, which is all that a reader without scripts sees.
//! It also holds every step as JSON, from which `templates/replay.js` shows one step at a time. The
//! script holds no data and no words, so it is the same in every page, and is allowed by its hash.

use std::collections::BTreeSet;

use askama::Template;
use base64::prelude::{BASE64_STANDARD, Engine};
use kconform_ref::lang::Variable;
use kconform_ref::wording::Text;
use serde::Serialize;
use sha2::{Digest, Sha256};

use super::one_line;
use crate::check::RecordedRun;
use crate::course::{Recording, Trouble};
use crate::diagnose::SourceLine;
use crate::suite::Case;

/// Of code that is longer than this, only the instructions that run are listed.
const LISTED_INSTRUCTIONS: usize = 400;
/// How many of the variables' cells are shown even if the recorded steps do not write them.
const FIRST_CELLS: i64 = 24;
/// How many steps are shown without scripts.
const LAST_STEPS: usize = 12;

/// The one script of a page. Browsers turn Windows line ends into `\n` before they hash it, and so do we.
pub(crate) fn script() -> String {
    include_str!("../../templates/replay.js").replace("\r\n", "\n")
}

/// The hash by which a page's content security policy allows [`script`], and no other.
pub(crate) fn script_hash() -> String {
    BASE64_STANDARD.encode(Sha256::digest(script()))
}

#[derive(Template)]
#[template(path = "replay.html")]
pub(super) struct Replay {
    code: Vec<Row>,
    has_emitters: bool,
    registers: &'static [&'static str],
    cells: Vec<Cell>,
    expected: Option<String>,
    trouble: Trouble,
    /// How many steps ran before those that are shown.
    skipped: usize,
    run: ScriptData,
}

impl askama::filters::HtmlSafe for Replay {}

/// An instruction in the listing.
struct Row {
    address: usize,
    /// There is none where the run went past the end of the code.
    instruction: Option<String>,
    emitter: Option<SourceLine>,
}

/// A cell of the machine's memory.
struct Cell {
    address: i64,
    name: Option<String>,
    /// Its value before the first step that is shown, if it had been written.
    start: Option<i32>,
}

/// What the script reads. `replay.js` describes the same types.
#[derive(Serialize)]
struct ScriptData {
    /// What was printed before the first step that is shown.
    printed: String,
    steps: Vec<Step>,
}

#[derive(Serialize)]
struct Step {
    address: usize,
    values: Vec<Option<i32>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    stored: Option<(i64, i32)>,
    #[serde(skip_serializing_if = "String::is_empty")]
    printed: String,
}

impl Replay {
    pub(super) fn of(case: &Case, RecordedRun { recording, variables, emitters }: &RecordedRun) -> Self {
        Self {
            code: listing(recording, emitters),
            has_emitters: emitters.iter().any(Option::is_some),
            registers: recording.registers,
            cells: cells(recording, variables),
            expected: case.expect.stdout.as_deref().map(output_text),
            trouble: recording.trouble,
            skipped: recording.before.steps,
            run: ScriptData::of(recording.clone()),
        }
    }

    /// The index of the step at which the run goes wrong, if that is among those shown.
    fn wrong_step(&self) -> Option<usize> {
        match self.trouble {
            Trouble::WrongOutput(index) => Some(index),
            Trouble::Fault(_) | Trouble::Ended => Some(self.run.steps.len() - 1),
            Trouble::StillRunning => None,
        }
    }

    fn what_goes_wrong(&self) -> Text {
        let step = self.number(&self.wrong_step().unwrap_or_default());
        match self.trouble {
            Trouble::WrongOutput(_) => text!(
                "It goes wrong at step {step}, which prints the first wrong output. The cause may be an earlier step.",
                step
            ),
            Trouble::Fault(cause) => {
                text!("It goes wrong at step {step}, where the machine stops: {cause}.", step, cause)
            }
            Trouble::Ended => {
                text!(
                    "It goes wrong at step {step}, where the run ends before it has done what is expected.",
                    step
                )
            }
            Trouble::StillRunning => text!(
                "The run is very long, or never ends. Only its first {steps} steps are recorded.",
                steps = self.run.steps.len()
            ),
        }
    }

    /// The number by which a reader knows the step with this index.
    fn number(&self, index: &usize) -> usize {
        self.skipped + index + 1
    }

    /// The steps that lead up to the one that goes wrong, with their indexes.
    fn last_steps(&self) -> impl Iterator<Item = (usize, &Step)> {
        let end = self.wrong_step().map_or(self.run.steps.len(), |index| index + 1);
        self.run.steps.iter().enumerate().take(end).skip(end.saturating_sub(LAST_STEPS))
    }

    fn instruction_of(&self, step: &Step) -> &str {
        let row = self.code.iter().find(|row| row.address == step.address);
        row.and_then(|row| row.instruction.as_deref()).unwrap_or_default()
    }

    /// `3 7` for a stack, and `R0=3 R1=?` for registers.
    fn values_of(&self, step: &Step) -> String {
        let show = |(index, value): (usize, &Option<i32>)| {
            let value = value.map_or("?".into(), |value| value.to_string());
            self.registers.get(index).map_or(value.clone(), |name| format!("{name}={value}"))
        };
        Vec::from_iter(step.values.iter().enumerate().map(show)).join(" ")
    }

    /// `x = 3`, or `[7] = 3` for a cell that has no name.
    fn store_of(&self, step: &Step) -> String {
        let Some((address, value)) = step.stored else { return String::new() };
        let name = self.cells.iter().find(|cell| cell.address == address).and_then(|cell| cell.name.clone());
        format!("{} = {value}", name.unwrap_or_else(|| format!("[{address}]")))
    }
}

impl ScriptData {
    fn of(recording: Recording) -> Self {
        let Recording { before, output, .. } = recording;
        let (mut steps, mut written) = (Vec::new(), before.written);
        for step in recording.steps {
            let printed = output_text(&output[written..step.written]);
            written = step.written;
            steps.push(Step { address: step.address, values: step.values, stored: step.stored, printed });
        }
        Self { printed: output_text(&output[..before.written]), steps }
    }

    fn output(&self) -> String {
        self.steps.iter().fold(self.printed.clone(), |output, step| output + &step.printed)
    }

    /// JSON without a `<`, so that no text in it can end its `script` element or open a comment there.
    fn json(&self) -> String {
        serde_json::to_string(self).unwrap_or_default().replace('<', "\\u003c")
    }
}

fn listing(recording: &Recording, emitters: &[Option<SourceLine>]) -> Vec<Row> {
    let mut addresses: BTreeSet<usize> = recording.steps.iter().map(|step| step.address).collect();
    if recording.instructions.len() <= LISTED_INSTRUCTIONS {
        addresses.extend(0..recording.instructions.len());
    }
    let row = |address: usize| Row {
        address,
        instruction: recording.instructions.get(address).cloned(),
        emitter: emitters.get(address).and_then(Option::as_ref).map(SourceLine::for_display),
    };
    addresses.into_iter().map(row).collect()
}

impl SourceLine {
    fn for_display(&self) -> Self {
        Self {
            file: one_line(&self.file),
            line: self.line,
            method: one_line(&self.method),
            text: self.text.as_ref().map(|text| one_line(text.trim())),
        }
    }

    /// The file's name without its folders, for where there is little room.
    fn file_name(&self) -> &str {
        self.file.rsplit('/').next().unwrap_or_default()
    }
}

/// The first cells of the variables, and every cell that the recorded steps write.
fn cells(recording: &Recording, variables: &[Variable]) -> Vec<Cell> {
    let name = |address: i64| variables.iter().find_map(|variable| variable.name_of_cell(address));
    let mut addresses: BTreeSet<i64> = (0..FIRST_CELLS).filter(|&address| name(address).is_some()).collect();
    addresses.extend(recording.steps.iter().filter_map(|step| step.stored).map(|(address, _)| address));
    let start = |address| recording.before.cells.get(&address).copied();
    addresses
        .into_iter()
        .map(|address| Cell { address, name: name(address), start: start(address) })
        .collect()
}

/// A program's output as text. A step may print half a character, so all but plain ASCII is written as escapes.
fn output_text(bytes: &[u8]) -> String {
    let show = |&byte: &u8| match byte {
        b'\n' | b' '..=b'~' => char::from(byte).to_string(),
        _ => byte.escape_ascii().to_string(),
    };
    bytes.iter().map(show).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::course::{Variant, named};
    use crate::judge::{Failure, Mismatch};

    fn replay(mismatch: Mismatch, code: &str, emitters: &[Option<SourceLine>]) -> Option<Replay> {
        let case = Case { source: "main() { int n, a[2]; }".into(), ..Case::default() };
        let failure = Failure { code: code.into(), ..Failure::new(mismatch) };
        let run =
            RecordedRun::of(&named("k20").unwrap(), &Variant::default(), &case, &failure, emitters.into())?;
        Some(Replay::of(&case, &run))
    }

    #[test]
    fn only_a_failure_at_run_time_has_one() {
        assert!(replay(Mismatch::Shape, "HALT\n", &[]).is_none());
        assert!(replay(Mismatch::WrongOutput, "HALT\n", &[]).is_some());
    }

    #[test]
    fn cells_have_the_names_of_their_variables() {
        let cells = replay(Mismatch::WrongOutput, "PUSHI 1\nPOP 9\nHALT\n", &[]).unwrap().cells;
        let names = Vec::from_iter(cells.iter().map(|cell| (cell.address, cell.name.as_deref())));
        assert_eq!(names, [(0, Some("n")), (1, Some("a[0]")), (2, Some("a[1]")), (9, None)]);
    }

    #[test]
    fn a_run_past_the_end_has_a_row_to_point_at() {
        let page = replay(Mismatch::WrongOutput, "NOP\n", &[]).unwrap().render().unwrap();
        assert!(page.contains(r#"data-address="1""#) && page.contains("there is no HALT"), "{page}");
    }

    #[test]
    fn markup_in_the_compilers_source_stays_text() {
        let markup = || "\"><i>\u{1B}</script><!--".to_owned();
        let emitter = SourceLine { file: markup(), line: 412, method: markup(), text: Some(markup()) };
        let page = replay(Mismatch::WrongOutput, "HALT\n", &[Some(emitter)]).unwrap().render().unwrap();
        assert!(page.contains(":412") && page.contains("&#60;i&#62;"));
        assert!(!page.contains("<i>") && !page.contains("<!--") && !page.contains('\u{1B}'));
        assert_eq!(page.matches("</script>").count(), 1);
    }
}
