//! The part of confinement that Landlock does: reading and writing files, signals and TCP.

use std::io;
use std::path::Path;

use landlock::{
    ABI, Access, AccessFs, AccessNet, LandlockStatus, RestrictionStatus, Ruleset, RulesetAttr,
    RulesetCreatedAttr, RulesetError, Scope, path_beneath_rules,
};

/// The newest version whose restrictions we use. An older kernel applies those that it knows.
const VERSION: ABI = ABI::V6;

/// Restricts the calling thread, and gives the version of Landlock that does so.
pub(super) fn restrict(readable: &[&Path], writable: &[&Path]) -> io::Result<ABI> {
    match apply_rules(readable, writable).map_err(io::Error::other)?.landlock {
        LandlockStatus::Available { effective_abi, .. } => Ok(effective_abi),
        _ => Err(io::ErrorKind::Unsupported.into()),
    }
}

/// No rule allows a TCP port. That matters where there is no filter of system calls.
fn apply_rules(readable: &[&Path], writable: &[&Path]) -> Result<RestrictionStatus, RulesetError> {
    Ruleset::default()
        .handle_access(AccessFs::from_all(VERSION))?
        .handle_access(AccessNet::from_all(VERSION))?
        .scope(Scope::from_all(VERSION))?
        .create()?
        .add_rules(path_beneath_rules(readable, AccessFs::from_read(VERSION)))?
        .add_rules(path_beneath_rules(writable, AccessFs::from_all(VERSION)))?
        .restrict_self()
}
