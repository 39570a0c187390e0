use anyhow::{Result, bail};

use super::CourseFile;
use crate::course::Course;

pub(super) fn load(file: &CourseFile<'_>) -> Result<Course> {
    bail!("{}: this form of course cannot be read", file.shown)
}
