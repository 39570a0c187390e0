//! Reading what `worker/Watch.java` wrote down in one run.
//!
//! A record holds a byte of flags, the work that was done, the events, the points that ran last if the run
//! was stopped, and the tokens. An event is one word of two bytes, and a second if it has an address.

use std::sync::Arc;

use super::super::class::Bytes;
use crate::compiler::trace::{Ending, Event, Map, MethodId, PointId, ReadToken, Trace};

/// The flags and the words, as `Watch.java` has them.
const EXITED: u8 = 1;
const STOPPED: u8 = 2;
const FULL: u8 = 4;

const RETURN: u16 = 0;
const RETURN_FALSE: u16 = 1;
const RETURN_TRUE: u16 = 2;
const RETURN_TOKEN: u16 = 3;
const EMIT: u16 = 4;
const PATCH: u16 = 5;
/// From here on, the even words are points and the odd ones are methods.
const FIRST_PLACE: u16 = 6;

/// How many words a record may hold: some for any source, and more for each byte of it.
const WORDS: usize = 1 << 14;
const WORDS_PER_BYTE: usize = 128;
const MOST_WORDS: usize = 1 << 18;

/// How far a watched run may go.
#[derive(Clone, Copy)]
pub(crate) struct Allowance {
    /// It is stopped after this much work.
    pub(crate) work: u64,
    /// It goes on unrecorded after this many words.
    pub(crate) words: u32,
}

impl Allowance {
    pub(crate) fn new(work: u64, source: &str) -> Self {
        let words = (WORDS + WORDS_PER_BYTE * source.len()).min(MOST_WORDS);
        Self { work: work.min(i64::MAX as u64), words: words as u32 }
    }
}

pub(super) fn word_for_point(point: PointId) -> Option<u16> {
    point.checked_mul(2)?.checked_add(FIRST_PLACE)
}

pub(super) fn word_for_method(method: MethodId) -> Option<u16> {
    word_for_point(method)?.checked_add(1)
}

/// The event of a word that names a point or a method of `map`.
fn place(word: u16, map: &Map) -> Option<Event> {
    let id = word.checked_sub(FIRST_PLACE)? / 2;
    if word.is_multiple_of(2) {
        (usize::from(id) < map.points.len()).then_some(Event::At(id))
    } else {
        (usize::from(id) < map.methods.len()).then_some(Event::Enter(id))
    }
}

/// The trace in `record`. `has_failed` says whether the run's exit status was other than 0.
pub(crate) fn read(record: &[u8], map: &Arc<Map>, has_failed: bool) -> Option<Trace> {
    let mut record = Bytes(record);
    let (flags, work, length) = (record.u8()?, record.u64()?, record.u32()? as usize);
    let words = record.take(length)?;
    let mut endless_loops = Vec::new();
    for word in record.list(Bytes::u16)? {
        if let Event::At(point) = place(word, map)?
            && map.points[usize::from(point)].starts_a_loop
        {
            endless_loops.push(point);
        }
    }
    let ending = match flags {
        _ if flags & STOPPED != 0 => Ending::Stopped,
        _ if flags & FULL != 0 => Ending::TooLong,
        _ if flags & EXITED != 0 => Ending::Exited,
        _ if has_failed => Ending::Threw,
        _ => Ending::Returned,
    };
    let (events, tokens) = read_events(words, record, map)?;
    Some(Trace { map: Arc::clone(map), events, tokens, ending, work, endless_loops })
}

fn read_events(words: &[u8], mut made: Bytes<'_>, map: &Map) -> Option<(Vec<Event>, Vec<ReadToken>)> {
    let (mut events, mut tokens) = (Vec::with_capacity(words.len() / 2), Vec::new());
    let mut words = words.as_chunks().0.iter().map(|&word| u16::from_be_bytes(word));
    let mut stack: Vec<MethodId> = Vec::new();
    while let Some(word) = words.next() {
        let event = match word {
            RETURN | RETURN_TOKEN => Event::Return(None),
            RETURN_FALSE | RETURN_TRUE => Event::Return(Some(word == RETURN_TRUE)),
            EMIT => Event::Emit(words.next()?),
            PATCH => Event::Patch(words.next()?),
            _ => place(word, map)?,
        };
        events.push(event);
        match event {
            Event::Enter(method) => stack.push(method),
            Event::Return(_) => drop(stack.pop()),
            // A point of an outer method means that it has caught an exception.
            Event::At(point) => {
                let method = map.points[usize::from(point)].method;
                while stack.pop_if(|top| *top != method).is_some() {}
            }
            Event::Token | Event::Emit(_) | Event::Patch(_) => {}
        }
        if word == RETURN_TOKEN {
            let token = read_token(&mut made)?;
            if !stack.iter().any(|&method| map.methods[usize::from(method)].makes_tokens) {
                events.push(Event::Token);
                tokens.push(token);
            }
        }
    }
    Some((events, tokens))
}

/// The values of a token's fields. Each follows a letter that tells its type, and a full stop ends them.
fn read_token(made: &mut Bytes<'_>) -> Option<ReadToken> {
    let mut token = ReadToken::default();
    loop {
        match made.u8()? {
            b'K' if token.kind.is_empty() => token.kind = read_text(made)?,
            b'K' | b'T' => token.texts.push(read_text(made)?),
            b'N' => token.numbers.push(made.u64()?.cast_signed()),
            b'.' => return Some(token),
            _ => return None,
        }
    }
}

fn read_text(made: &mut Bytes<'_>) -> Option<String> {
    Some(String::from_utf16_lossy(&made.list(Bytes::u16)?))
}
