//! The calls of `worker/Tracer.java` that are inserted into a method.
//!
//! Each call takes at most one argument, which is a constant or a copy of a value that is at hand, and has
//! no result. So the method computes what it did before.

use super::super::class::{Class, Insertions, Instruction, Member, Pool, Reference, op};
use super::survey::Role;
use crate::submission::events;
use crate::submission::trace::{MethodId, PointId};

const TRACER: &str = "kconform/Tracer";

/// A method of `Tracer`, which says what each one means.
#[derive(Clone, Copy)]
enum Hook {
    At,
    Returns,
    ReturnsToken,
    Appended,
    AppendedNext,
    Replaces,
    RemovedLast,
    Exits,
    Prints,
    Stores,
    Joined,
    StartsInitialiser,
    EndsInitialiser,
}

/// The name and the descriptor of each [`Hook`], in the same order.
const HOOKS: [(&str, &str); 13] = [
    ("at", "(I)V"),
    ("returns", "()V"),
    ("returnsToken", "(Ljava/lang/Object;)V"),
    ("appended", "(I)V"),
    ("appendedNext", "()V"),
    ("replaces", "(I)V"),
    ("removedLast", "()V"),
    ("exits", "()V"),
    ("prints", "()V"),
    ("stores", "()V"),
    ("joined", "(Ljava/lang/String;)V"),
    ("startsInitialiser", "()V"),
    ("endsInitialiser", "()V"),
];

/// The constants by which one class names the hooks.
pub(super) struct Hooks(Vec<u16>);

impl Hooks {
    pub(super) fn import(class: &mut Class<'_>) -> Option<Self> {
        let import = |(name, descriptor)| class.import(Reference { class: TRACER, name, descriptor });
        Some(Self(HOOKS.into_iter().map(import).collect::<Option<_>>()?))
    }

    /// The code that pushes an argument by `push`, and calls `hook`.
    fn call(&self, push: &[u8], hook: Hook) -> Vec<u8> {
        [push, &[op::INVOKESTATIC], &self.0[hook as usize].to_be_bytes()].concat()
    }

    fn report(&self, word: u16) -> Vec<u8> {
        let [high, low] = word.to_be_bytes();
        self.call(&[op::SIPUSH, high, low], Hook::At)
    }
}

/// The insertions for one method, as they are collected.
pub(super) struct Probes<'a> {
    hooks: &'a Hooks,
    pool: &'a Pool,
    method: &'a Member<'a>,
    insertions: Insertions,
}

impl<'a> Probes<'a> {
    pub(super) fn new(hooks: &'a Hooks, pool: &'a Pool, method: &'a Member<'a>) -> Self {
        Self { hooks, pool, method, insertions: Insertions::default() }
    }

    /// Makes the method report its start, the points at these offsets, and its return.
    pub(super) fn trace(
        &mut self,
        id: MethodId,
        points: &[(usize, PointId)],
        makes_tokens: bool,
    ) -> Option<()> {
        self.insertions.on_entry = self.hooks.report(events::word_for_method(id)?);
        for &(offset, point) in points {
            self.insertions.before(offset, &self.hooks.report(events::word_for_point(point)?));
        }
        if makes_tokens {
            self.before_returns(&[op::DUP], Hook::ReturnsToken);
        } else {
            self.before_returns(&[], Hook::Returns);
        }
        Some(())
    }

    /// Makes the method report its start and each round of a loop, without saying which.
    pub(super) fn count_work(&mut self) {
        let jumps = self.instructions().iter();
        let loops = jumps.flat_map(|jump| jump.targets.iter().filter(|&&target| target <= jump.offset));
        for &start in std::collections::BTreeSet::from_iter(loops) {
            self.insertions.before(start, &self.hooks.report(0));
        }
        if self.method.code.is_some() {
            self.insertions.on_entry = self.hooks.report(0);
        }
    }

    /// Adds the calls that `role` asks for, apart from tracing, and those around calls of the JDK.
    pub(super) fn finish(mut self, role: Role) -> Insertions {
        match role {
            Role::Appends if self.method.result() == "I" => self.before_returns(&[op::DUP], Hook::Appended),
            Role::Appends => self.before_returns(&[], Hook::AppendedNext),
            Role::Replaces => {
                let first_argument = u8::from(!self.method.is_static());
                self.insertions.on_entry = self.hooks.call(&[op::ILOAD, first_argument], Hook::Replaces);
            }
            Role::RemovesLast => self.before_returns(&[], Hook::RemovedLast),
            Role::Initialises => {
                self.insertions.on_entry = self.hooks.call(&[], Hook::StartsInitialiser);
                self.before_returns(&[], Hook::EndsInitialiser);
            }
            Role::Traced { .. } | Role::Ignored => {}
        }
        for call in self.instructions() {
            if let Some(callee) = call.callee().and_then(|constant| self.pool.reference(constant)) {
                self.around_call(call.offset, callee);
            }
        }
        self.insertions
    }

    fn around_call(&mut self, offset: usize, callee: Reference<'_>) {
        match (callee.class, callee.name) {
            ("java/lang/System" | "java/lang/Runtime", "exit" | "halt") => {
                self.insertions.before(offset, &self.hooks.call(&[], Hook::Exits));
            }
            ("java/io/PrintStream" | "java/io/PrintWriter", "print" | "println" | "printf" | "format") => {
                self.insertions.before(offset, &self.hooks.call(&[], Hook::Prints));
            }
            (class, "add" | "push" | "put") if class.starts_with("java/util/") => {
                self.insertions.before(offset, &self.hooks.call(&[], Hook::Stores));
            }
            ("java/lang/StringBuilder", "toString")
            | ("java/lang/String", "concat")
            | ("", "makeConcatWithConstants")
                if callee.descriptor.ends_with(")Ljava/lang/String;") =>
            {
                self.insertions.after(offset, &self.hooks.call(&[op::DUP], Hook::Joined));
            }
            _ => {}
        }
    }

    fn before_returns(&mut self, push: &[u8], hook: Hook) {
        for instruction in self.instructions().iter().filter(|instruction| instruction.is_return()) {
            self.insertions.before(instruction.offset, &self.hooks.call(push, hook));
        }
    }

    fn instructions(&self) -> &'a [Instruction<'a>] {
        self.method.code.as_ref().map_or(&[], |code| &code.instructions)
    }
}
