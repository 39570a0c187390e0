//! The looplang course.

pub(super) const COURSES: &[&dyn super::Course] = &[];
