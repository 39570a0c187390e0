//! The places of a problem, in words: `file:line`, why that line, and the source around it.

use super::titles::{construct, word};
use crate::course::Edit;
use crate::diagnose::{Place, Reason};
use crate::terminal::{BOLD, DIM, paint};
use crate::text::{count, harmless};

/// A source line is cut off after this many characters.
const LONGEST_LINE: usize = 160;

/// Each place with its reason and its lines; styled.
pub(super) fn render(places: &[Place]) -> String {
    let mut text = String::new();
    for place in places {
        let at = &place.at;
        let location = paint(BOLD, &super::one_line(&format!("{}:{}", at.file, at.line)));
        text +=
            &format!("{location}, in {}: {}\n", super::one_line(&at.method), super::one_line(&why(place)));
        text += &excerpt(place);
    }
    text
}

fn excerpt(place: &Place) -> String {
    let lines = || place.excerpt.iter().filter(|(_, line)| !line.trim().is_empty());
    let expanded = |line: &str| line.trim_end().replace('\t', "    ");
    let margin =
        lines().map(|(_, line)| expanded(line).bytes().take_while(|&byte| byte == b' ').count()).min();
    let width = (place.at.line + 1).to_string().len();
    let mut text = String::new();
    for (number, line) in lines() {
        let code: String = expanded(line).chars().skip(margin.unwrap_or(0)).take(LONGEST_LINE).collect();
        let row = format!("{number:>width$} | {}", harmless(&code));
        text += &if *number == place.at.line {
            format!("> {row}\n")
        } else {
            format!("  {}\n", paint(DIM, &row))
        };
    }
    text
}

pub(super) fn why(place: &Place) -> String {
    let reason = reason(&place.reason);
    if place.is_sure { reason } else { format!("probably here: {reason}") }
}

fn reason(reason: &Reason) -> String {
    match reason {
        Reason::Repair(edit) => repair(*edit),
        Reason::SetsTarget => "this line gave a jump a wrong target".into(),
        Reason::EmitsUnpatched => "this line emitted a jump that never gets its target".into(),
        Reason::ShouldPatch => "the phrase that holds the jump ends here, so the patch belongs here".into(),
        Reason::RunByFailing { failing, passing: 0 } => {
            format!("{} this way, and no passing case does", come(*failing, "failing case"))
        }
        Reason::RunByFailing { failing, passing } => {
            format!("{} this way, against {passing} that pass", come(*failing, "failing case"))
        }
        Reason::NeverSucceeds => "every program that runs this line is rejected".into(),
        Reason::Encloses => "the code goes wrong only inside the phrase that this line reads".into(),
        Reason::TestLacks(lacking) => {
            format!("this test for the start of a phrase leaves out {}", word(*lacking))
        }
        Reason::TakesElsewhere(refused) => {
            format!("this method was running when {} came, and takes it in other programs", word(*refused))
        }
        Reason::TurnsAway(refused) => format!("this test turned {} away", word(*refused)),
        Reason::ReportsError => "this line reported the error".into(),
        Reason::GoesOnWith { word: found, needs: Some(needs) } => {
            format!("a test for {} belongs here; the parser went on with {}", construct(*needs), word(*found))
        }
        Reason::GoesOnWith { word: found, needs: None } => {
            format!("a test belongs here; the parser went on with {}", word(*found))
        }
        Reason::FallsThrough => "the test failed and nothing was reported, so an `else` belongs here".into(),
        Reason::GoesRoundAgain(again) => {
            format!("this loop went round again for {}; no valid program needs that", word(*again))
        }
        Reason::Consumes(taken) => format!("this line consumed {}", word(*taken)),
        Reason::CheckBelongs => "the faulty phrase is read here, so the check belongs here".into(),
        Reason::SlipsPastCheck => "programs that come this way get past the check".into(),
        Reason::SetsField(name) => format!("this line set `{name}`, which the check then read"),
        Reason::LeavesField(name) => format!("the method ends here and leaves `{name}` as it set it"),
        Reason::AnswersCheck => "this line answers the question that the check asks".into(),
        Reason::Misreads(text) if text.is_empty() => "this line ran at the end of the source".into(),
        Reason::Misreads(text) => format!("this line ran while `{}` was read", text.replace('`', "'")),
        Reason::Throws => "this line threw the exception".into(),
        Reason::CallsThrower => "the exception was thrown in a call from this line".into(),
        Reason::Loops => "this loop does not end".into(),
    }
}

fn come(number: usize, what: &str) -> String {
    format!("{} {}", count(number, what), if number == 1 { "comes" } else { "come" })
}

fn repair(edit: Edit) -> String {
    match edit {
        Edit::Replace { wrong, right } => format!("this line emitted {wrong} where {right} is expected"),
        Edit::Insert(mnemonic) => format!("the output is right if {mnemonic} is emitted here"),
        Edit::Remove(mnemonic) => {
            format!("the output is right without the {mnemonic} that this line emitted")
        }
        Edit::Operand(mnemonic) => format!("this line emitted {mnemonic} with a wrong operand"),
        Edit::Retarget(mnemonic) => format!("the {mnemonic} that this line emitted goes to the wrong place"),
    }
}
