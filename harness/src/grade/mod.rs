//! Marks for a folder of submissions.

mod fingerprint;

pub(crate) use fingerprint::Fingerprint;
