//! Sentences with a half-built phrase of an extension that the compiler does not claim.
//!
//! A student who starts on `switch` and gives up leaves a parser that takes `switch (1)` with no body. The
//! claimed grammar never leads there, so these inputs come from the grammar of each other extension. Since
//! the compiler may have any of those in full, an input is used only if every one of them rejects it.

use anyhow::Result;
use fastrand::Rng;

use super::oracle::Oracle;
use crate::course::Syntax;
use crate::grammar::{Aim, Bnf, Deriver, Target};

/// A rule is taken to be new if this many sentences that use it are all beyond the claimed grammar.
const SAMPLES: usize = 4;

/// The claimed language with one more extension.
pub(super) struct Extended {
    pub(super) syntax: Syntax,
    pub(super) deriver: Deriver,
    /// Those at the rules which the extension adds.
    pub(super) targets: Vec<Target>,
}

pub(super) fn is_sentence(syntax: &Syntax, source: &str) -> bool {
    let lexed = syntax.lexicon.lex(source);
    lexed.error.is_none() && syntax.parse(&lexed).is_ok()
}

/// One for each extension that is not claimed and adds phrases.
pub(super) fn extensions(oracle: &Oracle<'_>) -> Result<Vec<Extended>> {
    let (course, claimed) = (oracle.course, &oracle.scope.variant);
    let mut extensions = Vec::new();
    for name in course.about.extension_names().filter(|name| !claimed.has(name)) {
        if course.phrase_grammar(&claimed.with(name))? == oracle.syntax.grammar {
            continue;
        }
        let syntax = course.syntax(&claimed.with(name))?;
        let deriver = Deriver::new(Bnf::new(&syntax.grammar, &syntax.lexicon.kinds(), |_| true)?);
        let targets = new_targets(&oracle.syntax, &syntax, &deriver);
        extensions.push(Extended { syntax, deriver, targets });
    }
    Ok(extensions)
}

fn new_targets(claimed: &Syntax, extended: &Syntax, deriver: &Deriver) -> Vec<Target> {
    let (rng, mut targets, mut is_new) = (&mut Rng::with_seed(0), Vec::new(), false);
    for target in deriver.targets() {
        // The targets of a rule start with its use.
        if target.aim == Aim::Use {
            let mut sample =
                || deriver.derive(target, false, &extended.lexicon, rng).source(&extended.layout);
            is_new = (0..SAMPLES).all(|_| !is_sentence(claimed, &sample()));
        }
        if is_new {
            targets.push(target);
        }
    }
    targets
}
