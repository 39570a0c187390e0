//! looplang
