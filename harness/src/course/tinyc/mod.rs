//! The tinyc course.

pub(super) const COURSES: &[&dyn super::Course] = &[];
