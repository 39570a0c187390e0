//! One trace, arranged for asking questions of it.
//!
//! A trace is a flat list of events. Here each arrival at a point becomes a [`Step`] that knows its call
//! (a [`Frame`]) and the token that the compiler was looking at. The steps with one token are that token's
//! window: they start when the token has been read, and end when it is consumed by reading the next.

use std::ops::Range;

use crate::compiler::trace::{Event, MethodId, PointId, Trace};

/// The `before` of the first step of a call.
pub(super) const ENTRY: PointId = PointId::MAX;

#[derive(Clone, Copy)]
pub(super) struct Step {
    pub(super) point: PointId,
    /// The point before it in the same call.
    pub(super) before: PointId,
    pub(super) frame: u32,
    /// How many tokens the lexer had handed over.
    pub(super) tokens_read: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Frame {
    pub(super) method: MethodId,
    /// The step that made the call.
    pub(super) caller: Option<usize>,
    pub(super) depth: u32,
    /// Whether it is the lexer, or was called by it.
    pub(super) in_lexer: bool,
    pub(super) last_step: Option<usize>,
    pub(super) returned: bool,
}

/// Where an instruction of the code came from.
#[derive(Clone, Copy, Default)]
pub(super) struct Origin {
    pub(super) emitted: Option<usize>,
    /// The step that changed it last.
    pub(super) patched: Option<usize>,
}

pub(super) struct Run<'a> {
    pub(super) trace: &'a Trace,
    pub(super) steps: Vec<Step>,
    pub(super) frames: Vec<Frame>,
    /// For each token, the step that asked the lexer for it.
    pub(super) readers: Vec<Option<usize>>,
    /// By address.
    pub(super) origins: Vec<Origin>,
    /// By point.
    reached: Vec<bool>,
}

impl<'a> Run<'a> {
    pub(super) fn new(trace: &'a Trace) -> Self {
        let steps = Vec::with_capacity(trace.events.len() * 3 / 4);
        let mut run = Self {
            trace,
            steps,
            frames: Vec::with_capacity(trace.events.len() / 4),
            readers: Vec::new(),
            origins: Vec::new(),
            reached: vec![false; trace.map.points.len()],
        };
        let mut stack: Vec<usize> = Vec::new();
        for &event in &trace.events {
            let current = stack.last().and_then(|&frame| run.frames[frame].last_step);
            match event {
                Event::Enter(method) => {
                    let in_lexer = trace.map.methods[usize::from(method)].makes_tokens
                        || stack.last().is_some_and(|&frame| run.frames[frame].in_lexer);
                    stack.push(run.frames.len());
                    run.frames.push(Frame {
                        method,
                        caller: current,
                        depth: stack.len() as u32,
                        in_lexer,
                        last_step: None,
                        returned: false,
                    });
                }
                Event::At(point) => run.arrive(point, &mut stack),
                Event::Return(_) => {
                    if let Some(frame) = stack.pop() {
                        run.frames[frame].returned = true;
                    }
                }
                Event::Token => run.readers.push(current),
                Event::Emit(address) => *run.origin(address) = Origin { emitted: current, patched: None },
                Event::Patch(address) => run.origin(address).patched = current,
            }
        }
        run
    }

    fn arrive(&mut self, point: PointId, stack: &mut Vec<usize>) {
        // An exception leaves calls without a word, and the next point tells where it was caught.
        let method = self.trace.map.points[usize::from(point)].method;
        let Some(depth) = stack.iter().rposition(|&frame| self.frames[frame].method == method) else {
            return;
        };
        stack.truncate(depth + 1);
        self.reached[usize::from(point)] = true;
        let frame = &mut self.frames[stack[depth]];
        let before = frame.last_step.replace(self.steps.len()).map_or(ENTRY, |last| self.steps[last].point);
        self.steps.push(Step {
            point,
            before,
            frame: stack[depth] as u32,
            tokens_read: self.readers.len() as u32,
        });
    }

    fn origin(&mut self, address: u16) -> &mut Origin {
        let address = usize::from(address);
        if self.origins.len() <= address {
            self.origins.resize(address + 1, Origin::default());
        }
        &mut self.origins[address]
    }

    pub(super) fn frame(&self, step: usize) -> &Frame {
        &self.frames[self.steps[step].frame as usize]
    }

    pub(super) fn point(&self, step: usize) -> PointId {
        self.steps[step].point
    }

    pub(super) fn reaches(&self, point: PointId) -> bool {
        self.reached[usize::from(point)]
    }

    /// The method that `step` calls first, if it calls any.
    pub(super) fn callee(&self, step: usize) -> Option<MethodId> {
        let next = self.frames[self.steps.get(step + 1)?.frame as usize];
        (next.caller == Some(step)).then_some(next.method)
    }

    pub(super) fn writes_code(&self, step: usize) -> bool {
        self.origins.iter().any(|origin| origin.emitted == Some(step) || origin.patched == Some(step))
    }

    pub(super) fn last(&self) -> usize {
        self.steps.len() - 1
    }

    /// `step`, the step that called its method, and so on outward.
    pub(super) fn stack(&self, step: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(step), |&step| self.frame(step).caller)
    }

    /// The token that the parser was looking at.
    pub(super) fn token(&self, step: usize) -> Option<usize> {
        (self.steps[step].tokens_read as usize).checked_sub(1)
    }

    /// The steps, of the parser and of the lexer, while this many tokens had been read.
    fn while_read(&self, tokens: usize) -> Range<usize> {
        let first = |count: usize| self.steps.partition_point(|step| (step.tokens_read as usize) < count);
        first(tokens)..first(tokens + 1)
    }

    /// The parser's steps while it looked at token `at`.
    pub(super) fn window(&self, at: usize) -> impl DoubleEndedIterator<Item = usize> + Clone {
        self.while_read(at + 1).filter(|&step| !self.frame(step).in_lexer)
    }

    /// The lexer's steps while it read token `at`.
    pub(super) fn lexing(&self, at: usize) -> impl DoubleEndedIterator<Item = usize> + Clone {
        self.while_read(at).filter(|&step| self.frame(step).in_lexer)
    }

    /// The step that consumed token `at`, by reading the next.
    pub(super) fn consumer(&self, at: usize) -> Option<usize> {
        *self.readers.get(at + 1)?
    }

    /// The steps of the same call as `step`, from it on.
    pub(super) fn rest_of_call(&self, step: usize) -> impl DoubleEndedIterator<Item = usize> + Clone {
        let (frame, last) = (self.steps[step].frame, self.frame(step).last_step.unwrap_or(step));
        (step..=last).filter(move |&other| self.steps[other].frame == frame)
    }

    /// The last step before `step` that wrote a field which `step` reads, and that field.
    pub(super) fn last_write(&self, step: usize) -> Option<(usize, u16)> {
        let points = &self.trace.map.points;
        let reads = &points[usize::from(self.point(step))].reads;
        // The token itself is a field too, and the line that reads it is no news.
        let is_token_read = |earlier: &usize| self.readers.contains(&Some(*earlier));
        let written = |earlier: usize| {
            points[usize::from(self.point(earlier))].writes.iter().find(|field| reads.contains(field))
        };
        (0..step)
            .rev()
            .filter(|earlier| !self.frame(*earlier).in_lexer)
            .filter_map(|earlier| Some((earlier, *written(earlier)?)))
            .find(|(earlier, _)| !is_token_read(earlier))
    }
}
