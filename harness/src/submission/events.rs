//! The events of one traced run, kept as the words in which `Tracer.java` wrote them down.
//!
//! A suite gives some ten million events, and nobody looks at most of them. So they stay packed until they are
//! read. An event is one word of two bytes, the high byte first, and a second word if it has an address.

use super::trace::{Map, MethodId, PointId};

/// The words, as `Tracer.java` has them.
const RETURN: u16 = 0;
const RETURN_TOKEN: u16 = 1;
const EMIT: u16 = 2;
const PATCH: u16 = 3;
/// From here on, the even words are points and the odd ones are methods.
const FIRST_PLACE: u16 = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Event {
    Enter(MethodId),
    At(PointId),
    /// The method that was entered last returns. A method that an exception leaves has no such event.
    Return,
    /// The same for a method that makes tokens. Its result is the next of the trace's tokens.
    ReturnToken,
    /// The instruction at this address was appended to the code.
    Emit(u16),
    /// The instruction at this address was changed or taken back.
    Patch(u16),
}

#[derive(Debug)]
pub(crate) struct Events(Box<[[u8; 2]]>);

pub(crate) fn word_for_point(point: PointId) -> Option<u16> {
    point.checked_mul(2)?.checked_add(FIRST_PLACE)
}

pub(crate) fn word_for_method(method: MethodId) -> Option<u16> {
    word_for_point(method)?.checked_add(1)
}

/// The event of a word that names a point or a method of `map`.
#[inline]
pub(crate) fn place(word: u16, map: &Map) -> Option<Event> {
    let id = word.checked_sub(FIRST_PLACE)? / 2;
    if word.is_multiple_of(2) {
        (usize::from(id) < map.points.len()).then_some(Event::At(id))
    } else {
        (usize::from(id) < map.methods.len()).then_some(Event::Enter(id))
    }
}

impl Events {
    pub(crate) fn new(bytes: &[u8]) -> Self {
        Self(bytes.as_chunks().0.into())
    }

    /// There are at most this many.
    pub(crate) fn words(&self) -> usize {
        self.0.len()
    }

    /// They end early at a word that `map` does not have, which only a run with several threads can write.
    pub(super) fn read(&self, map: &Map) -> impl Iterator<Item = Event> {
        let mut words = self.0.iter().map(|&word| u16::from_be_bytes(word));
        std::iter::from_fn(move || match words.next()? {
            word @ FIRST_PLACE.. => place(word, map),
            RETURN => Some(Event::Return),
            RETURN_TOKEN => Some(Event::ReturnToken),
            EMIT => words.next().map(Event::Emit),
            PATCH => words.next().map(Event::Patch),
        })
    }
}
