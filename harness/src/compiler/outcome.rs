//! What a compiler did with one source.
//!
//! The reference and every other compiler give the same [`Outcome`], so the judge never needs to know
//! how a compiler was started or how it words its messages.

use std::time::Duration;

use kconform_ref::diagnostic::{Diagnostic, Phase};

use crate::course::Listing;
use crate::process::Overrun;

#[derive(Clone, Debug)]
pub(crate) struct Outcome {
    pub(crate) end: End,
    pub(crate) product: Product,
    /// The errors and warnings, as far as its messages could be read.
    pub(crate) errors: Vec<Reported>,
    pub(crate) warnings: Vec<Reported>,
    /// What it printed.
    pub(crate) transcript: String,
    /// How it crashed. One that had written its code by then has still accepted the source.
    pub(crate) crash: Option<Crash>,
    /// Its exit status, if it is a process that exited.
    pub(crate) status: Option<i32>,
    /// Whether its exit status is the only sign of an error, and may as well be the program's own result.
    pub(crate) has_only_an_odd_status: bool,
    /// Whether the program that it ran printed something beyond the expected lines, which is no message.
    pub(crate) has_more_output: bool,
    /// The source as it got it, if it has a style of its own.
    pub(crate) restyled: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum End {
    Accepted,
    Rejected,
    /// It made its product, and also gave a sign that may mean a rejection. It gets the benefit of the
    /// doubt either way. `complains` says whether that sign reads like an error.
    Unclear {
        complains: bool,
    },
    /// No code, no message and no failing status.
    Silent,
    Crashed,
    /// It was stopped at this limit.
    Stopped(Limit),
}

/// How far a compiler was allowed to run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Limit {
    /// The short wait of a first try. A fuzzer shrinks inputs by it, and no verdict rests on it.
    ShortWait,
    Time(Duration),
    /// This much work, as a traced compiler counts it.
    Work(u64),
}

/// What a stage asks a compiler to make.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) enum Product {
    #[default]
    Nothing,
    /// The tokens up to the end of the source, or up to an error.
    Tokens(Listing),
    Code(String),
    /// What the program printed when the submission ran it.
    Output(Vec<u8>),
}

/// How a compiler crashed. It is the same value for every crash at one place.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Crash {
    Signal(i32),
    Limit(Overrun),
    /// An error that nothing caught, as far as its runtime's text names and places it.
    Uncaught {
        name: Option<String>,
        place: Option<String>,
    },
}

/// An error or a warning. Each part is there only if the message gives it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Reported {
    /// The phases that it may belong to.
    pub(crate) phases: Vec<Phase>,
    pub(crate) kind: Option<String>,
    pub(crate) line: Option<usize>,
}

impl Outcome {
    pub(crate) fn new(end: End, product: Product) -> Self {
        Self {
            end,
            product,
            errors: Vec::new(),
            warnings: Vec::new(),
            transcript: String::new(),
            crash: None,
            status: None,
            has_only_an_odd_status: false,
            has_more_output: false,
            restyled: None,
        }
    }
}

impl Product {
    /// The code, which is empty if the product is something else.
    pub(crate) fn code(&self) -> &str {
        match self {
            Self::Code(code) => code,
            Self::Nothing | Self::Tokens(_) | Self::Output(_) => "",
        }
    }

    /// The program's output, which is empty if the product is something else.
    pub(crate) fn output(&self) -> &[u8] {
        match self {
            Self::Output(output) => output,
            Self::Nothing | Self::Tokens(_) | Self::Code(_) => &[],
        }
    }

    pub(crate) fn tokens(&self) -> Option<&Listing> {
        match self {
            Self::Tokens(listing) => Some(listing),
            Self::Nothing | Self::Code(_) | Self::Output(_) => None,
        }
    }
}

impl Reported {
    pub(super) fn of(diagnostic: &Diagnostic, source: &str) -> Self {
        let class = diagnostic.class;
        Self {
            phases: vec![class.phase],
            kind: Some(class.kind.into()),
            line: Some(diagnostic.span.line(source)),
        }
    }
}
