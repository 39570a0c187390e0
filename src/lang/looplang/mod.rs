//! The looplang language.
