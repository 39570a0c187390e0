//! The places of a problem: the lines that its fix edits, or else its best suspects.

use crate::diagnose::experiments::{Fault, Suspect};
use crate::diagnose::facts::Facts;
use crate::diagnose::facts::run::TracedRun;
use crate::diagnose::suspects::{NEAR, Reason};
use crate::diagnose::weights as weight;
use crate::submission::trace::{Map, Trace};

const MOST_PLACES: usize = 3;
/// How many lines on each side of a place are kept with it.
const LINES_AROUND: u32 = 1;

#[derive(Clone, Debug)]
pub(crate) struct Place {
    pub(crate) at: SourceLine,
    pub(crate) reason: Reason,
    /// Whether a change of this line was tested, and mends the problem. Any other place is a guess.
    pub(crate) is_confirmed: bool,
    /// The lines around it with their numbers, if there is a source.
    pub(crate) excerpt: Vec<(u32, String)>,
    /// The whole text of its file, of which a fix shows some lines.
    pub(crate) source: Option<std::sync::Arc<str>>,
}

#[derive(Clone, Debug)]
pub(crate) struct SourceLine {
    pub(crate) file: String,
    pub(crate) line: u32,
    pub(crate) method: String,
    pub(crate) text: Option<String>,
}

pub(super) fn best(facts: &Facts<'_>, fault: &Fault) -> Vec<Place> {
    let (Some(map), is_confirmed) = (facts.map, fault.fix.is_some()) else { return Vec::new() };
    let mut chosen: Vec<&Suspect> = Vec::new();
    for suspect in fault.suspects.iter().filter(|suspect| suspect.weight >= weight::FAINTEST) {
        let is_near = |other: &&Suspect| {
            other.method == suspect.method
                && other.file == suspect.file
                && other.line.abs_diff(suspect.line) <= NEAR
        };
        if chosen.len() < MOST_PLACES && !chosen.iter().any(is_near) {
            chosen.push(suspect);
        }
    }
    let place = |Suspect { file, line, method, reason, .. }: &Suspect| {
        let around = line.saturating_sub(LINES_AROUND).max(1)..=line + LINES_AROUND;
        Place {
            at: SourceLine {
                file: file.clone(),
                line: *line,
                method: method.clone(),
                text: text_of(map, file, *line),
            },
            reason: reason.clone(),
            is_confirmed,
            excerpt: around.filter_map(|line| Some((line, text_of(map, file, line)?))).collect(),
            source: map.sources.get(file).filter(|_| is_confirmed).map(|text| text.as_str().into()),
        }
    };
    chosen.into_iter().map(place).collect()
}

fn text_of(map: &Map, file: &str, line: u32) -> Option<String> {
    Some(map.sources.get(file)?.lines().nth((line as usize).checked_sub(1)?)?.into())
}

/// For each address of the code that a run wrote, the line that emitted its instruction.
pub(crate) fn emitters(trace: &Trace) -> Vec<Option<SourceLine>> {
    let (run, map) = (TracedRun::new(trace), &trace.map);
    let line_of = |step: usize| {
        let point = &map.points[usize::from(run.point(step))];
        let method = &map.methods[usize::from(point.method)];
        let text = text_of(map, &method.file, point.line);
        SourceLine { file: method.file.clone(), line: point.line, method: method.name.clone(), text }
    };
    run.origins.iter().map(|origin| origin.emitted.map(line_of)).collect()
}
