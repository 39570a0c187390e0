//! The rows of a class list that are not students: teachers, assistants, and Canvas's test student.
//!
//! Nothing is expected of them, and they get no mark in the import file. They may still have handed something in,
//! to try the assignment.

use super::Roster;
use super::columns::letters;

/// Values of the column `role` in the rosters of Classroom 50 and Gradescope, as [`letters`] gives them.
const STAFF_ROLES: &[&str] = &["teacher", "instructor", "ta", "hta", "reader"];

const TEST_STUDENT: [&str; 2] = ["studenttest", "teststudent"];

impl Roster {
    pub(super) fn is_staff(&self, person: usize) -> bool {
        STAFF_ROLES.contains(&letters(self.cell(person, &["role"])).as_str()) || self.is_test_student(person)
    }

    /// Canvas adds this user when a teacher opens the student's view. It has no SIS id. Its name is in the
    /// teacher's language, but its login is always a SHA-1 hash.
    fn is_test_student(&self, person: usize) -> bool {
        if self.canvas_ids().is_none() || !self.cell(person, &["sisuserid"]).is_empty() {
            return false;
        }
        let has_hash = |person: usize| {
            let login = self.cell(person, &["sisloginid"]);
            login.len() == 40 && login.bytes().all(|byte| byte.is_ascii_hexdigit())
        };
        // At some schools everybody's login is such a hash.
        let has_only_hash =
            has_hash(person) && (0..self.people.len()).filter(|&other| has_hash(other)).count() == 1;
        has_only_hash || TEST_STUDENT.contains(&letters(&self.name(person)).as_str())
    }
}
