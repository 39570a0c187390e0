//! A submission in Java, given as `--java DIR`.

use std::path::Path;

use anyhow::{Result, bail};

use super::external::Launcher;
use crate::options::Settings;

pub(super) fn open(_folder: &Path, _settings: &Settings) -> Result<Box<dyn Launcher>> {
    bail!("--java is not available yet")
}
