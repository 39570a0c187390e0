//! The places of a problem, in words: `file:line`, why that line, and the source around it or the fix.

use super::one_line;
use super::titles::{construct, word};
use crate::course::Edit;
use crate::diagnose::{Fix, Place, Problem, Reason};
use crate::terminal::{BOLD, DIM, GREEN, Layout, RED, paint};
use crate::text::harmless;

/// A source line is cut off after this many characters.
const LONGEST_LINE: usize = 160;

/// A line of the student's source, or of a fix for it.
enum Row<'a> {
    Beside(u32, &'a str),
    Suspect(u32, &'a str),
    Removed(u32, &'a str),
    Inserted(&'a str),
}

/// The fix as a diff, or else each place with its reason and its lines; styled.
pub(super) fn render(problem: &Problem, layout: Layout) -> String {
    if let Some((fix, place)) = problem.fix.as_ref().zip(problem.places.first()) {
        let tested = match fix.cases {
            1 => text!("Tested: with this change the case passes, and no other case breaks."),
            cases => {
                text!("Tested: with this change the {cases} cases pass, and no other case breaks.", cases)
            }
        };
        let diff = table(&rows_of_fix(fix, place.source.as_deref().unwrap_or_default()), layout);
        return format!("{}{diff}{}\n", heading(place, layout), layout.sentence(&tested));
    }
    let with_its_lines = |place: &Place| heading(place, layout) + &table(&rows_of_place(place), layout);
    problem.places.iter().map(with_its_lines).collect()
}

fn heading(place: &Place, layout: Layout) -> String {
    let at = &place.at;
    let location = paint(BOLD, &one_line(&format!("{}:{}", at.file, at.line)));
    let (method, why) = (one_line(&at.method), one_line(&why(place)));
    layout.sentence(&text!("{location}, in {method}: {why}\n", location, method, why))
}

fn rows_of_place(place: &Place) -> Vec<Row<'_>> {
    let lines = place.excerpt.iter().filter(|(_, line)| !line.trim().is_empty());
    lines
        .map(
            |(number, line)| {
                if *number == place.at.line {
                    Row::Suspect(*number, line)
                } else {
                    Row::Beside(*number, line)
                }
            },
        )
        .collect()
}

/// Each edit between the lines before and after it.
fn rows_of_fix<'a>(fix: &'a Fix, source: &'a str) -> Vec<Row<'a>> {
    let lines = Vec::from_iter(source.lines());
    let line = |number: u32| lines.get((number as usize).checked_sub(1)?).map(|text| (number, *text));
    let (mut rows, mut shown_up_to) = (Vec::new(), 0);
    for (index, edit) in fix.edits.iter().enumerate() {
        let after = edit.line + edit.remove;
        let before = line(edit.line - 1).filter(|(number, _)| *number > shown_up_to);
        rows.extend(before.map(|(number, text)| Row::Beside(number, text)));
        rows.extend((edit.line..after).filter_map(line).map(|(number, text)| Row::Removed(number, text)));
        rows.extend(edit.insert.iter().map(|text| Row::Inserted(text)));
        if fix.edits.get(index + 1).is_none_or(|next| next.line > after) {
            rows.extend(line(after).map(|(number, text)| Row::Beside(number, text)));
        }
        shown_up_to = after;
    }
    rows
}

fn table(rows: &[Row<'_>], layout: Layout) -> String {
    let parts = |row: &Row<'_>| {
        let (number, line) = match *row {
            Row::Beside(number, line) | Row::Suspect(number, line) | Row::Removed(number, line) => {
                (number.to_string(), line)
            }
            Row::Inserted(line) => (String::new(), line),
        };
        (number, line.trim_end().replace('\t', "    "))
    };
    let parts = Vec::from_iter(rows.iter().map(parts));
    let with_code = parts.iter().filter(|(_, line)| !line.is_empty());
    let margin = with_code.map(|(_, line)| line.bytes().take_while(|&byte| byte == b' ').count()).min();
    let width = parts.iter().map(|(number, _)| number.len()).max().unwrap_or(0);
    let mut text = String::new();
    for (row, (number, line)) in rows.iter().zip(&parts) {
        let code = line.get(margin.unwrap_or(0)..).unwrap_or_default();
        let whole = format!("{number:>width$} | {}", harmless(code));
        let clipped = layout.inside(2).clip(&whole.chars().take(LONGEST_LINE).collect::<String>());
        text += &match row {
            Row::Beside(..) => format!("  {}\n", paint(DIM, clipped.trim_end())),
            Row::Suspect(..) => format!("> {clipped}\n"),
            Row::Removed(..) => paint(RED, &format!("- {clipped}")) + "\n",
            // A student copies this line, so none of it is cut off.
            Row::Inserted(_) => paint(GREEN, &format!("+ {whole}")) + "\n",
        };
    }
    text
}

pub(super) fn why(place: &Place) -> String {
    let reason = reason(&place.reason);
    if place.is_confirmed { reason } else { say!("probably here: {reason}", reason) }
}

fn reason(reason: &Reason) -> String {
    match reason {
        Reason::Fixed => say!("a change here makes the cases pass"),
        Reason::HelpsWithOthers => say!("a change here makes the cases pass once other problems are fixed"),
        Reason::HelpsInPart => say!("a change here makes some of the cases pass"),
        Reason::LeadsToError => say!("this line ran shortly before the error was reported"),
        Reason::Parts => say!("here the run parts from that of the nearest passing case"),
        Reason::Repair(edit) => repair(*edit),
        Reason::SetsTarget => say!("this line gave a jump a wrong target"),
        Reason::EmitsUnpatched => say!("this line emitted a jump that never gets its target"),
        Reason::ShouldPatch => say!("the phrase that holds the jump ends here, so the patch belongs here"),
        Reason::RunByFailing { failing, passing } => run_by_failing(*failing, *passing),
        Reason::NeverSucceeds => say!("every program that runs this line is rejected"),
        Reason::Encloses => say!("the code goes wrong only inside the phrase that this line reads"),
        Reason::TestLacks(lacking) => {
            say!("this test for the start of a phrase leaves out {word}", word = word(*lacking))
        }
        Reason::TakesElsewhere(refused) => {
            say!(
                "this method was running when {word} came, and takes it in other programs",
                word = word(*refused)
            )
        }
        Reason::TurnsAway(refused) => say!("this test turned {word} away", word = word(*refused)),
        Reason::ReportsError => say!("this line reported the error"),
        Reason::GoesOnWith { word: found, needs: Some(needs) } => {
            say!(
                "a test for {construct} belongs here; the parser went on with {word}",
                construct = construct(*needs),
                word = word(*found)
            )
        }
        Reason::GoesOnWith { word: found, needs: None } => {
            say!("a test belongs here; the parser went on with {word}", word = word(*found))
        }
        Reason::FallsThrough => say!("the test failed and nothing was reported, so an `else` belongs here"),
        Reason::GoesRoundAgain(again) => {
            say!("this loop went round again for {word}; no valid program needs that", word = word(*again))
        }
        Reason::Consumes(taken) => say!("this line consumed {word}", word = word(*taken)),
        Reason::CheckBelongs => say!("the faulty phrase is read here, so the check belongs here"),
        Reason::SlipsPastCheck => say!("programs that come this way get past the check"),
        Reason::SetsField(name) => say!("this line set `{name}`, which the check then read", name),
        Reason::LeavesField(name) => say!("the method ends here and leaves `{name}` as it set it", name),
        Reason::AnswersCheck => say!("this line answers the question that the check asks"),
        Reason::Misreads(text) if text.is_empty() => say!("this line ran at the end of the source"),
        Reason::Misreads(text) => {
            say!("this line ran while `{text}` was read", text = text.replace('`', "'"))
        }
        Reason::Throws => say!("this line threw the exception"),
        Reason::CallsThrower => say!("the exception was thrown in a call from this line"),
        Reason::Loops => say!("this loop does not end"),
    }
}

fn run_by_failing(failing: usize, passing: usize) -> String {
    let come = match failing {
        1 => text!("1 failing case comes this way"),
        _ => text!("{failing} failing cases come this way", failing),
    };
    match passing {
        0 => say!("{come}, and no passing case does", come),
        _ => say!("{come}, against {passing} that pass", come, passing),
    }
}

fn repair(edit: Edit) -> String {
    match edit {
        Edit::Replace { wrong, right } => {
            say!("this line emitted {wrong} where {right} is expected", wrong, right)
        }
        Edit::Insert(mnemonic) => say!("the output is right if {mnemonic} is emitted here", mnemonic),
        Edit::Remove(mnemonic) => {
            say!("the output is right without the {mnemonic} that this line emitted", mnemonic)
        }
        Edit::Operand(mnemonic) => say!("this line emitted {mnemonic} with a wrong operand", mnemonic),
        Edit::Retarget(mnemonic) => {
            say!("the {mnemonic} that this line emitted goes to the wrong place", mnemonic)
        }
    }
}
