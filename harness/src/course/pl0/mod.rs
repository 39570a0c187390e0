//! The pl0 course.

pub(super) const COURSES: &[&dyn super::Course] = &[];
