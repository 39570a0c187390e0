//! One trace, arranged for asking questions of it.
//!
//! A trace is a flat list of events. Here each arrival at a point becomes a [`Step`] that knows its call
//! (a [`Frame`]) and the token that the compiler was looking at. The steps with one token are that token's
//! window: they start when the token has been read, and end when it is consumed by reading the next.

use std::ops::Range;

use crate::submission::trace::{Event, MethodId, PointId, ReadToken, Trace};

/// The `before` of the first step of a call.
pub(in crate::diagnose) const ENTRY: PointId = PointId::MAX;

#[derive(Clone, Copy)]
pub(in crate::diagnose) struct Step {
    pub(in crate::diagnose) point: PointId,
    /// The point before it in the same call.
    pub(in crate::diagnose) before: PointId,
    pub(in crate::diagnose) frame: u32,
    /// How many tokens the lexer had handed over.
    pub(in crate::diagnose) tokens_read: u32,
}

#[derive(Clone, Copy)]
pub(in crate::diagnose) struct Frame {
    pub(in crate::diagnose) method: MethodId,
    caller: u32,
    pub(in crate::diagnose) depth: u32,
    /// Whether it is the lexer, or was called by it.
    pub(in crate::diagnose) in_lexer: bool,
    last_step: u32,
    pub(in crate::diagnose) returned: bool,
}

/// A run may have millions of frames, so they hold this in place of an `Option`.
const NO_STEP: u32 = u32::MAX;

impl Frame {
    /// The step that made the call.
    pub(in crate::diagnose) fn caller(&self) -> Option<usize> {
        (self.caller != NO_STEP).then_some(self.caller as usize)
    }

    pub(in crate::diagnose) fn last_step(&self) -> Option<usize> {
        (self.last_step != NO_STEP).then_some(self.last_step as usize)
    }
}

/// Where an instruction of the code came from.
#[derive(Clone, Copy, Default)]
pub(in crate::diagnose) struct Origin {
    pub(in crate::diagnose) emitted: Option<usize>,
    /// The step that changed it last.
    pub(in crate::diagnose) patched: Option<usize>,
}

pub(in crate::diagnose) struct TracedRun<'a> {
    pub(in crate::diagnose) trace: &'a Trace,
    pub(in crate::diagnose) steps: Vec<Step>,
    pub(in crate::diagnose) frames: Vec<Frame>,
    /// The tokens that the lexer handed over to a caller outside itself.
    pub(in crate::diagnose) tokens: Vec<&'a ReadToken>,
    /// For each token, the step that asked the lexer for it.
    pub(in crate::diagnose) readers: Vec<Option<usize>>,
    /// By address.
    pub(in crate::diagnose) origins: Vec<Origin>,
    /// The last step before the first exception that was caught.
    pub(in crate::diagnose) first_throw: Option<usize>,
    /// By point.
    reached: Vec<bool>,
}

/// A call that has not ended, while a trace is being read.
#[derive(Clone, Copy)]
struct Call {
    frame: u32,
    method: MethodId,
    /// Where it was last.
    point: PointId,
}

impl<'a> TracedRun<'a> {
    pub(in crate::diagnose) fn new(trace: &'a Trace) -> Self {
        let mut run = Self {
            trace,
            steps: Vec::with_capacity(trace.events.words() * 3 / 4),
            frames: Vec::with_capacity(trace.events.words() / 4),
            tokens: Vec::new(),
            readers: Vec::new(),
            origins: Vec::new(),
            first_throw: None,
            reached: vec![false; trace.map.points.len()],
        };
        let (mut stack, mut made_tokens) = (Vec::new(), trace.tokens.iter());
        for event in trace.events() {
            match event {
                Event::At(point) => run.arrive(point, &mut stack),
                Event::Enter(method) => run.enter(method, &mut stack),
                Event::Return => run.leave(&mut stack),
                Event::ReturnToken => {
                    run.leave(&mut stack);
                    let is_handed_over = !run.innermost(&stack).is_some_and(|frame| frame.in_lexer);
                    if let Some(token) = made_tokens.next().filter(|_| is_handed_over) {
                        run.tokens.push(token);
                        run.readers.push(run.current_step(&stack));
                    }
                }
                Event::Emit(address) => {
                    *run.origin(address) = Origin { emitted: run.current_step(&stack), patched: None }
                }
                Event::Patch(address) => run.origin(address).patched = run.current_step(&stack),
            }
        }
        run
    }

    fn innermost(&self, stack: &[Call]) -> Option<&Frame> {
        Some(&self.frames[stack.last()?.frame as usize])
    }

    fn current_step(&self, stack: &[Call]) -> Option<usize> {
        self.innermost(stack)?.last_step()
    }

    fn enter(&mut self, method: MethodId, stack: &mut Vec<Call>) {
        let outer = self.innermost(stack);
        let frame = Frame {
            method,
            caller: outer.map_or(NO_STEP, |outer| outer.last_step),
            depth: stack.len() as u32 + 1,
            in_lexer: outer.is_some_and(|outer| outer.in_lexer)
                || self.trace.map.methods[usize::from(method)].makes_tokens,
            last_step: NO_STEP,
            returned: false,
        };
        stack.push(Call { frame: self.frames.len() as u32, method, point: ENTRY });
        self.frames.push(frame);
    }

    fn leave(&mut self, stack: &mut Vec<Call>) {
        if let Some(call) = stack.pop() {
            self.frames[call.frame as usize].returned = true;
        }
    }

    fn arrive(&mut self, point: PointId, stack: &mut Vec<Call>) {
        // An exception leaves calls without a word, and the next point tells where it was caught.
        let method = self.trace.map.points[usize::from(point)].method;
        let Some(depth) = stack.iter().rposition(|call| call.method == method) else { return };
        if depth + 1 < stack.len() && self.first_throw.is_none() {
            self.first_throw = self.current_step(stack);
        }
        stack.truncate(depth + 1);
        let call = &mut stack[depth];
        self.reached[usize::from(point)] = true;
        self.frames[call.frame as usize].last_step = self.steps.len() as u32;
        let before = std::mem::replace(&mut call.point, point);
        self.steps.push(Step { point, before, frame: call.frame, tokens_read: self.readers.len() as u32 });
    }

    fn origin(&mut self, address: u16) -> &mut Origin {
        let address = usize::from(address);
        if self.origins.len() <= address {
            self.origins.resize(address + 1, Origin::default());
        }
        &mut self.origins[address]
    }

    pub(in crate::diagnose) fn frame(&self, step: usize) -> &Frame {
        &self.frames[self.steps[step].frame as usize]
    }

    pub(in crate::diagnose) fn point(&self, step: usize) -> PointId {
        self.steps[step].point
    }

    pub(in crate::diagnose) fn reaches(&self, point: PointId) -> bool {
        self.reached[usize::from(point)]
    }

    /// The method that `step` calls first, if it calls any.
    pub(in crate::diagnose) fn callee(&self, step: usize) -> Option<MethodId> {
        let next = self.frames[self.steps.get(step + 1)?.frame as usize];
        (next.caller() == Some(step)).then_some(next.method)
    }

    pub(in crate::diagnose) fn writes_code(&self, step: usize) -> bool {
        self.origins.iter().any(|origin| origin.emitted == Some(step) || origin.patched == Some(step))
    }

    pub(in crate::diagnose) fn last(&self) -> usize {
        self.steps.len() - 1
    }

    /// `step`, the step that called its method, and so on outward.
    pub(in crate::diagnose) fn stack(&self, step: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(step), |&step| self.frame(step).caller())
    }

    /// The token that the parser was looking at.
    pub(in crate::diagnose) fn token(&self, step: usize) -> Option<usize> {
        (self.steps[step].tokens_read as usize).checked_sub(1)
    }

    /// The steps, of the parser and of the lexer, while this many tokens had been read.
    fn while_read(&self, tokens: usize) -> Range<usize> {
        let first = |count: usize| self.steps.partition_point(|step| (step.tokens_read as usize) < count);
        first(tokens)..first(tokens + 1)
    }

    /// The parser's steps while it looked at token `at`.
    pub(in crate::diagnose) fn window(&self, at: usize) -> impl DoubleEndedIterator<Item = usize> + Clone {
        self.while_read(at + 1).filter(|&step| !self.frame(step).in_lexer)
    }

    /// The lexer's steps while it read token `at`.
    pub(in crate::diagnose) fn lexing(&self, at: usize) -> impl DoubleEndedIterator<Item = usize> + Clone {
        self.while_read(at).filter(|&step| self.frame(step).in_lexer)
    }

    /// The step that consumed token `at`, by reading the next.
    pub(in crate::diagnose) fn consumer(&self, at: usize) -> Option<usize> {
        *self.readers.get(at + 1)?
    }

    /// The steps of the same call as `step`, from it on.
    pub(in crate::diagnose) fn rest_of_call(
        &self,
        step: usize,
    ) -> impl DoubleEndedIterator<Item = usize> + Clone {
        let (frame, last) = (self.steps[step].frame, self.frame(step).last_step().unwrap_or(step));
        (step..=last).filter(move |&other| self.steps[other].frame == frame)
    }

    /// The last step before `step` that wrote a field which `step` reads, and that field.
    pub(in crate::diagnose) fn last_write(&self, step: usize) -> Option<(usize, u16)> {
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
