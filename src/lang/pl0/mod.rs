//! The pl0 language.
