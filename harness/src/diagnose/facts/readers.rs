//! Reading the sources of cases by the course's grammar, each only once.
//!
//! The submissions of a class are diagnosed on the same cases, and many have the same extensions. So the
//! grammars that were used last are kept, each with what it has parsed.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

use super::source::{Parse, Source};
use crate::course::{Course, Syntax, Variant};
use crate::suite::Case;

/// How many grammars are kept, so that memory does not grow with the class.
const MOST_KEPT: usize = 8;

/// The readers of one course, the latest first.
#[derive(Default)]
pub(crate) struct Readers(Mutex<VecDeque<Arc<Reader>>>);

pub(in crate::diagnose) struct Reader {
    variant: Variant,
    syntax: Option<Syntax>,
    /// By source.
    parses: Mutex<FxHashMap<String, Arc<Parse>>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Readers {
    pub(in crate::diagnose) fn of(&self, course: &Course, variant: Variant) -> Arc<Reader> {
        let mut readers = lock(&self.0);
        let place = readers.iter().position(|reader| reader.variant == variant);
        let reader = match place.and_then(|place| readers.remove(place)) {
            Some(reader) => reader,
            None => {
                Arc::new(Reader { syntax: course.syntax(&variant).ok(), variant, parses: Mutex::default() })
            }
        };
        readers.push_front(Arc::clone(&reader));
        readers.truncate(MOST_KEPT);
        reader
    }
}

impl Reader {
    pub(in crate::diagnose) fn read<'a>(&self, case: &'a Case) -> Source<'a> {
        let Some(syntax) = &self.syntax else { return Source::unread(case) };
        let known = lock(&self.parses).get(&case.source).cloned();
        let is_new = known.is_none() && !case.is_for_lexer();
        let source = Source::parsed_before(case, syntax, known);
        if is_new {
            lock(&self.parses).insert(case.source.clone(), Arc::clone(&source.parse));
        }
        source
    }
}
