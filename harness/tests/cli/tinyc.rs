//! tinyc
