//! What tracing a compiler run showed.
//!
//! A [`Map`] describes the compiler once: its methods, and the points in them at which a run reports that
//! it has arrived. A [`Trace`] is one run, as a sequence of [`Event`]s on that map. Nothing here says what
//! went wrong; `diagnose` works that out by comparing the traces of failing and passing cases.

use std::collections::BTreeMap;
use std::sync::Arc;

pub(crate) use super::events::Event;
use super::events::Events;

/// A place in [`Map::methods`].
pub(crate) type MethodId = u16;
/// A place in [`Map::points`].
pub(crate) type PointId = u16;
/// A number for a field of one of the compiler's own classes.
pub(crate) type FieldId = u16;

#[derive(Debug, Default)]
pub(crate) struct Map {
    pub(crate) methods: Vec<Method>,
    /// Those of one method stand together, in the order of its code.
    pub(crate) points: Vec<Point>,
    /// By [`FieldId`], each with its class, as in `Kc.token`. An enum's constants are fields too: `Symbol.IF`.
    pub(crate) field_names: Vec<String>,
    /// The text of each source file that there is, by [`Method::file`].
    pub(crate) sources: BTreeMap<String, String>,
}

#[derive(Debug)]
pub(crate) struct Method {
    /// Its bare name. A constructor has the name of its class.
    pub(crate) name: String,
    /// The simple name of its class.
    pub(crate) class: String,
    /// From the submission's folder, with `/` between folders.
    pub(crate) file: String,
    /// Whether it makes the tokens, as a lexer's `nextToken` does.
    pub(crate) makes_tokens: bool,
}

/// The start of a line, or of a stretch of code that a jump leads to or that follows a conditional jump.
#[derive(Debug)]
pub(crate) struct Point {
    pub(crate) method: MethodId,
    /// From 1, or 0 if the class was built without line numbers.
    pub(crate) line: u32,
    /// Whether its stretch ends in a conditional jump or a switch.
    pub(crate) is_test: bool,
    /// Whether a backward jump leads to it.
    pub(crate) starts_a_loop: bool,
    /// The fields that its stretch reads and writes.
    pub(crate) reads: Vec<FieldId>,
    pub(crate) writes: Vec<FieldId>,
    /// The small whole numbers that its stretch pushes as constants, such as the characters that a lexer tests for.
    pub(crate) constants: Vec<i32>,
}

/// A token as the compiler's lexer made it: the values of its fields.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct ReadToken {
    /// The name of its enum constant, or empty if it has none.
    pub(crate) kind: String,
    pub(crate) numbers: Vec<i64>,
    pub(crate) texts: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ending {
    Returned,
    /// It called `System.exit`. The methods that have not returned are the stack at that moment.
    Exited,
    Threw,
    /// It was stopped for doing too much work. The events are the first ones of the run.
    Stopped,
    /// It ended, but only its first events were kept.
    TooLong,
}

#[derive(Debug)]
pub(crate) struct Trace {
    pub(crate) map: Arc<Map>,
    pub(crate) events: Events,
    /// What each [`Event::ReturnToken`] returned. One method of a lexer may pass on the token of another.
    pub(crate) tokens: Vec<Arc<ReadToken>>,
    pub(crate) ending: Ending,
    /// How much it did, counted in points. Printing and joining long strings count too.
    pub(crate) work: u64,
    /// If it was stopped, the starts of the loops that were still going round.
    pub(crate) endless_loops: Vec<PointId>,
}

impl Trace {
    pub(crate) fn events(&self) -> impl Iterator<Item = Event> {
        self.events.read(&self.map)
    }

    /// Each arrival at a point.
    pub(crate) fn points(&self) -> impl Iterator<Item = PointId> {
        self.events().filter_map(|event| if let Event::At(point) = event { Some(point) } else { None })
    }
}
