//! The infix course.

pub(super) const COURSES: &[&dyn super::Course] = &[];
