//! Reading what `worker/Tracer.java` wrote down in one run.
//!
//! A record holds a byte of flags, the work that was done, the events, the points that ran last if the run
//! was stopped, and the tokens.

use std::sync::Arc;

use super::super::class::Bytes;
use crate::submission::events::{Events, place};
use crate::submission::trace::{Ending, Event, Map, ReadToken, Trace};

/// The flags, as `Tracer.java` has them.
const EXITED: u8 = 1;
const STOPPED: u8 = 2;
const FULL: u8 = 4;

/// How many words a record may hold: some for any source, and more for each byte of it.
const WORDS: usize = 1 << 14;
const WORDS_PER_BYTE: usize = 128;
const MOST_WORDS: usize = 1 << 18;

/// How far a traced run may go.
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

    pub(crate) fn without_a_record(work: u64) -> Self {
        Self { words: 0, ..Self::new(work, "") }
    }
}

/// Whether the run of `record` was stopped for its work.
pub(crate) fn was_stopped(record: &[u8]) -> bool {
    record.first().is_some_and(|flags| flags & STOPPED != 0)
}

/// The trace in `record`. `has_failed` says whether the run's exit status was other than 0.
pub(crate) fn read(record: &[u8], map: &Arc<Map>, has_failed: bool) -> Option<Trace> {
    let mut record = Bytes(record);
    let (flags, work, length) = (record.u8()?, record.u64()?, record.u32()? as usize);
    let events = Events::new(record.take(length)?);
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
    Some(Trace { map: Arc::clone(map), events, tokens: read_tokens(record)?, ending, work, endless_loops })
}

/// An endless loop reads the end of the file thousands of times, so a token that comes again is shared.
fn read_tokens(mut made: Bytes<'_>) -> Option<Vec<Arc<ReadToken>>> {
    let mut tokens: Vec<Arc<ReadToken>> = Vec::new();
    while !made.0.is_empty() {
        let token = read_token(&mut made)?;
        let same = tokens.last().filter(|last| ***last == token).cloned();
        tokens.push(same.unwrap_or_else(|| Arc::new(token)));
    }
    Some(tokens)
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
