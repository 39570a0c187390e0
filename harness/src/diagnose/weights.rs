//! Every weight of diagnosis. `cargo bench --bench targets -- diagnosis` shows what a change of one does.
//!
//! A suspect's weight is what one failing case says for its line. 1 is evidence that leaves little doubt.

use crate::submission::Template;

// Grouping by coverage: how much it says of one fault that cases…

/// …crash at the same place.
pub(super) const SAME_CRASH: f32 = 0.9;
/// …start to report a false error on the same branch. One line, such as that of `expect`, reports many errors.
pub(super) const SAME_FALSE_ERROR: f32 = 0.15;
/// …report it in the same words.
pub(super) const SAME_MESSAGE: f32 = 0.5;
/// …are in one folder and miss the same error.
pub(super) const SAME_MISSED_ERROR: f32 = 0.15;

// Suspects from coverage, for the branch that fits the failing cases best.

/// The line that the branch leads to, the test that chose it, and either end of a call.
pub(super) const RUN_BY_FAILING: f32 = 0.5;
pub(super) const DECIDED_BY_FAILING: f32 = 0.55;
pub(super) const CALLED_BY_FAILING: f32 = 0.4;
/// That test if it is a `switch`, or if an error is missed, whose check belongs where the test leads.
pub(super) const SWITCHED_BY_FAILING: f32 = 0.25;
pub(super) const PASSED_BY_FAILING: f32 = 0.4;
/// The line that threw. A stack trace names it, but the wrong value often comes from elsewhere.
pub(super) const THROWS: f32 = 0.8;
/// The best line before an error that the program does not have, and its share if the program has another.
pub(super) const LEADS_TO_ERROR: f32 = 0.6;
pub(super) const OTHER_ERROR: f32 = 0.3;
/// Of such lines, the share for each call farther out, for one whose call has gone on, and for each later one.
pub(super) const OUTER_CALL: f32 = 0.96;
pub(super) const BEFORE_THE_ERROR: f32 = 0.9;
pub(super) const EARLIER_LINE: f32 = 0.75;
/// The share for the first branch of a run, beside its last. Rare tokens are more often harmless than rare actions.
pub(super) const EARLIEST: f32 = 0.45;
/// The share for a method that only stores or hands on.
pub(super) const TRIVIAL_METHOD: f32 = 0.3;
/// The share for a file that no program reaches which is rejected for such an error.
pub(super) const TOO_LATE_TO_FIND: f32 = 0.2;
/// The share of a line's weight that its caller gets.
pub(super) const CALLER: f32 = 0.6;
/// The rarest decision that parts a run from the nearest passing one.
pub(super) const PARTS: f32 = 0.15;
/// The share of all those that counts where tokens are followed, since they then say more.
pub(super) const BESIDE_TOKENS: f32 = 0.2;
/// A line of a table whose string only the failing cases have.
pub(super) const IN_A_TABLE: f32 = 0.6;

// Experiments.

/// A line is tried as its weight to this power says.
pub(super) const SHARPNESS: f32 = 1.3;
/// The share of a suspect's weight that the next line gets. Missing code belongs beside what is suspect.
pub(super) const NEIGHBOUR: f32 = 0.5;
/// The share that any line of its function gets.
pub(super) const SAME_FUNCTION: f32 = 0.12;
/// The line of an edit that mends nearly all of a fault's cases.
pub(super) const HELPS_IN_PART: f32 = 0.4;
/// An edit has left its fault half mended if more cases remain than this share of those that it mends.
pub(super) const LEAST_REST: f32 = 0.25;
/// A place with less weight is not shown.
pub(super) const FAINTEST: f32 = 0.05;

/// What a failing case needs of an edit.
#[derive(Clone, Copy)]
pub(super) enum Need {
    AnError,
    NoError,
    AnotherResult,
}

/// How often each kind of edit is the fix, for each need. About half of all real faults are missing code.
pub(super) fn of_template(template: Template, need: Need) -> f32 {
    let for_each_need = match template {
        Template::AddElse => [30.0, 0.0, 0.0],
        Template::CopyCheck => [30.0, 1.5, 1.0],
        Template::WriteCheck => [18.0, 0.0, 0.0],
        Template::InsertStatement => [8.0, 18.0, 22.0],
        Template::ReplaceStatement => [5.0, 3.0, 4.0],
        Template::DeleteStatement => [2.0, 3.0, 3.0],
        Template::MoveStatement => [1.0, 2.0, 5.0],
        Template::GuardStatement => [0.5, 2.0, 2.0],
        Template::AddBranch => [0.5, 3.0, 4.0],
        Template::DeleteBranch => [6.0, 3.0, 2.0],
        Template::ChangeControl => [3.0, 4.0, 1.0],
        Template::SaveAndRestore => [3.0, 3.0, 3.0],
        Template::SwapConstant => [3.0, 8.0, 18.0],
        Template::SwapVariable => [2.0, 4.0, 10.0],
        Template::SwapMethod => [3.0, 8.0, 6.0],
        Template::SwapOperator => [3.0, 4.0, 6.0],
        Template::ChangeValue => [2.0, 4.0, 10.0],
        Template::NegateTest => [1.0, 2.0, 2.0],
        Template::DropOperand => [4.0, 2.0, 2.0],
        Template::AddAlternative => [2.0, 20.0, 6.0],
        Template::AddOperand => [6.0, 5.0, 4.0],
    };
    for_each_need[need as usize]
}
