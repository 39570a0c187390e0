use std::path::Path;
pub(crate) fn warm_against_cold(_: &Path) {}
pub(crate) fn class(_: &Path) {}
