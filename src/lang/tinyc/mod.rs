//! The tinyc language.
