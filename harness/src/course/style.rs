//! Other ways of writing a course's programs.
//!
//! Where a handbook only outlines the syntax, correct compilers settle on slightly different languages. A
//! style rewrites a source of ours into one of those, so the cases, the reference and the fuzzers need to know
//! only our own. Which style a compiler has is learnt by trying it.

#[derive(Debug)]
pub(crate) struct Style {
    /// How it differs from ours, as words that can follow "with".
    pub(crate) about: &'static str,
    /// Keeps a valid source's meaning, a faulty source's error, and the line of every token.
    pub(crate) rewrite: fn(&str) -> String,
}

#[derive(Clone, Copy)]
pub(crate) struct Styles {
    /// The likeliest comes first.
    pub(crate) others: &'static [Style],
    /// Small valid programs, which together read differently in each style.
    pub(crate) samples: &'static [&'static str],
}
