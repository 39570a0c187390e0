//! The places of a problem, in words: `file:line`, why that line, and the source around it.

use super::one_line;
use super::titles::{construct, word};
use crate::course::Edit;
use crate::diagnose::{Place, Reason};
use crate::terminal::{BOLD, DIM, Layout, paint};
use crate::text::harmless;

/// A source line is cut off after this many characters.
const LONGEST_LINE: usize = 160;

/// Each place with its reason and its lines; styled.
pub(super) fn render(places: &[Place], layout: Layout) -> String {
    let mut text = String::new();
    for place in places {
        let at = &place.at;
        let location = paint(BOLD, &one_line(&format!("{}:{}", at.file, at.line)));
        let (method, why) = (one_line(&at.method), one_line(&why(place)));
        text += &layout.sentence(&text!("{location}, in {method}: {why}\n", location, method, why));
        text += &excerpt(place, layout);
    }
    text
}

fn excerpt(place: &Place, layout: Layout) -> String {
    let lines = || place.excerpt.iter().filter(|(_, line)| !line.trim().is_empty());
    let expanded = |line: &str| line.trim_end().replace('\t', "    ");
    let margin =
        lines().map(|(_, line)| expanded(line).bytes().take_while(|&byte| byte == b' ').count()).min();
    let width = (place.at.line + 1).to_string().len();
    let mut text = String::new();
    for (number, line) in lines() {
        let code: String = expanded(line).chars().skip(margin.unwrap_or(0)).take(LONGEST_LINE).collect();
        let row = layout.inside(2).clip(&format!("{number:>width$} | {}", harmless(&code)));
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
    if place.is_sure { reason } else { say!("probably here: {reason}", reason) }
}

fn reason(reason: &Reason) -> String {
    match reason {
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
