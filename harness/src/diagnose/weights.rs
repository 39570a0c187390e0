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

// Suspects in the lexer, among the lines that read a misread token.

/// The start of a loop, a test for one of the token's later characters, any other test, and any other line.
pub(super) const LEXER_LOOP: f32 = 0.7;
pub(super) const LEXER_TEST_OF_TEXT: f32 = 0.6;
pub(super) const LEXER_TEST: f32 = 0.5;
pub(super) const LEXER_LINE: f32 = 0.3;
/// The line from which the lexer first goes a way that no passing case goes.
pub(super) const LEXER_NEW_WAY: f32 = 0.75;
/// The lexer's last line, if it threw.
pub(super) const LEXER_THROWS: f32 = 0.9;

// Suspects for a valid program that is rejected.

/// The line that reports the error: with no token to look at, in a semantic check, and with no better clue.
pub(super) const REPORTS_WITHOUT_TOKEN: f32 = 0.7;
pub(super) const REPORTS_IN_CHECK: f32 = 0.5;
pub(super) const REPORTS_WITHOUT_CLUE: f32 = 0.5;
/// What that line also gets when the parser is searched for the place that should take the token.
pub(super) const REPORTS_REJECTION: f32 = 0.25;
/// The line that took the token before the rejected one.
pub(super) const TAKES_BEFORE_REJECTED: f32 = 0.1;
/// The middle one of several tests that the token fails before the error is reported.
pub(super) const TURNS_AWAY: f32 = 0.55;
/// The first and the last line of a test for the start of a phrase that leaves the token out.
pub(super) const LACKING_TEST_FIRST: f32 = 0.3;
pub(super) const LACKING_TEST_LAST: f32 = 0.4;
/// The last and the first line of a path that no accepted program runs.
pub(super) const NEVER_SUCCEEDS_LAST: f32 = 0.7;
pub(super) const NEVER_SUCCEEDS_FIRST: f32 = 0.6;
/// The line that takes such a token in passing runs, and the line where its method was when the token came.
pub(super) const TAKES_ELSEWHERE: f32 = 0.7;
pub(super) const WAITS_FOR_TOKEN: f32 = 0.75;

// Suspects for a syntax error that is not reported.

/// The first line that relies on a right token, if the run also goes a new way, and the last such line.
pub(super) const RELIES_FIRST_WITH_NEW_WAY: f32 = 0.5;
pub(super) const RELIES_LAST: f32 = 0.15;
/// The line that takes the wrong token, if no valid program runs it.
pub(super) const TAKES_ON_PURPOSE: f32 = 1.1;
/// That line otherwise: if no line relies on a right token, and if one does.
pub(super) const TAKES_WRONG_TOKEN: f32 = 0.8;
pub(super) const TAKES_WRONG_TOKEN_RELIED_ON: f32 = 0.1;
/// A test that fails with no report: if no line relies on a right token, and if one does.
pub(super) const FALLS_THROUGH: f32 = 0.4;
pub(super) const FALLS_THROUGH_RELIED_ON: f32 = 0.9;
/// The end of the branch that this test skips, where an `else` belongs.
pub(super) const END_OF_SKIPPED_BRANCH: f32 = 0.6;
/// The line that took the token before the wrong one.
pub(super) const TAKES_BEFORE_WRONG_TOKEN: f32 = 0.12;
/// The share for the suspects of a crash or an endless loop in the same run.
pub(super) const STOPPED_AFTER_SYNTAX_ERROR: f32 = 0.45;
/// For text after a whole program, the calls where the test for the end may belong, the latest first.
pub(super) const TEXT_AFTER_THE_END: [f32; 3] = [0.75, 0.5, 0.3];
/// The head of a loop that goes round once too often, and the line that takes the token in that round.
pub(super) const EXTRA_ROUND: f32 = 0.75;
pub(super) const TAKES_IN_EXTRA_ROUND: f32 = 0.4;

// Suspects for a semantic error that is not found.

/// Where a check belongs: if the compiler never finds this error, and if this run does not reach the check.
pub(super) const CHECK_NEVER_WRITTEN: f32 = 0.8;
pub(super) const CHECK_NOT_REACHED: f32 = 0.7;
/// The last line of the path that marks the failing cases: if the check is reached, and if it is not.
pub(super) const PATH_TO_CHECK_LAST: f32 = 0.7;
pub(super) const PATH_WITHOUT_CHECK_LAST: f32 = 0.45;
/// The first line of that path, in the same two cases.
pub(super) const PATH_TO_CHECK_FIRST: f32 = 0.6;
pub(super) const PATH_WITHOUT_CHECK_FIRST: f32 = 0.3;
/// The share for the lines that gave a check its answer, if there is such a path.
pub(super) const BEHIND_CHECK_WITH_PATH: f32 = 0.7;
/// The test of the check that lets the program pass.
pub(super) const SLIPS_PAST_CHECK: f32 = 0.55;
/// The share for the line that takes a faulty phrase's first token: if alone, if an operator follows, or else.
pub(super) const PHRASE_OF_ONE_TOKEN: f32 = 0.9;
pub(super) const PHRASE_START_BEFORE_OPERATOR: f32 = 0.3;
pub(super) const PHRASE_START: f32 = 0.8;
/// The share for the line that takes the token after the phrase: in the same call, as an operator, or else.
pub(super) const AFTER_PHRASE_IN_SAME_CALL: f32 = 0.8;
pub(super) const OPERATOR_AFTER_PHRASE: f32 = 1.0;
pub(super) const AFTER_PHRASE: f32 = 0.1;
/// The share for the line that takes the phrase's last token, and for the branch that the next token chooses.
pub(super) const PHRASE_END: f32 = 0.7;
pub(super) const BRANCH_AFTER_PHRASE: f32 = 0.6;
/// The share for the line that looks the faulty name up in a table, or enters it.
pub(super) const USES_A_TABLE: f32 = 0.85;
/// The line that last set a field which a check reads, and the end of that line's call.
pub(super) const SETS_FIELD: f32 = 0.7;
pub(super) const LEAVES_FIELD: f32 = 0.65;
/// The deepest test in a method that a check asks.
pub(super) const ANSWERS_CHECK: f32 = 0.6;

// Groups and suspects for wrong code.

/// How well one feature must explain two groups for them to be joined, and if a repair explains only one of them.
pub(super) const FIT: f32 = 0.12;
pub(super) const FIT_WITH_A_PROOF: f32 = 0.4;
/// A passing case that a repair breaks counts as this many passing cases against it.
pub(super) const BROKEN_BY_REPAIR: usize = 4;
/// How far grouping trusts a repair: of a jump or an operand, with no known line, and any other.
pub(super) const TRUST_OPERAND_REPAIR: f32 = 0.5;
pub(super) const TRUST_UNTRACED_REPAIR: f32 = 0.9;
pub(super) const TRUST_REPAIR: f32 = 1.3;
/// How far it trusts a cause seen when the code runs: too much or too little on the stack, and any other.
pub(super) const TRUST_STACK_CAUSE: f32 = 0.2;
pub(super) const TRUST_CAUSE: f32 = 0.95;
/// How far it trusts the path that the compiler takes, and a call that emits code.
pub(super) const TRUST_PATH: f32 = 1.0;
pub(super) const TRUST_CALL: f32 = 0.9;
/// How far it trusts a construct or a difference from the reference's code, with tracing and without.
pub(super) const TRUST_CONSTRUCT_TRACED: f32 = 0.7;
pub(super) const TRUST_CONSTRUCT_UNTRACED: f32 = 1.0;
/// How far it trusts the rule that a case is about.
pub(super) const TRUST_RULE: f32 = 0.7;
/// The most that is added to a repair's merit, as a share, when few passing cases run its line.
pub(super) const RARE_REPAIR_BONUS: f32 = 0.5;
/// The share of a group's cases that a repair must mend to describe the group: if it is a proof, and if not.
pub(super) const LEAST_MENDED_BY_PROOF: f32 = 0.5;
pub(super) const LEAST_MENDED_BY_REPAIR: f32 = 0.8;
/// A repair that is a proof for most cases (times `SURE`), another that mends several, and one that mends one.
pub(super) const PROVEN_REPAIR: f32 = 1.5;
pub(super) const REPAIR_OF_SEVERAL: f32 = 0.6;
pub(super) const REPAIR_OF_ONE: f32 = 0.3;
/// The share for the best feature of the compiler's run: a fixed part, and a part that grows with its score.
pub(super) const BEST_FEATURE_BASE: f32 = 0.6;
pub(super) const BEST_FEATURE_BY_SCORE: f32 = 0.4;
/// A feature must have more than this share to give a suspect.
pub(super) const LEAST_FEATURE_SHARE: f32 = 0.2;
/// A line that marks the failing cases: one that writes code, a test, and any other.
pub(super) const FEATURE_WRITES_CODE: f32 = 0.75;
pub(super) const FEATURE_TEST: f32 = 0.45;
pub(super) const FEATURE_LINE: f32 = 0.6;
/// The start of a way that marks them, a call that emits code, and a method within which a jump is emitted.
pub(super) const FEATURE_WAY: f32 = 0.5;
pub(super) const FEATURE_CALL: f32 = 0.5;
pub(super) const FEATURE_AROUND_JUMP: f32 = 0.55;
/// The share of a repair's weight for the line that set a wrong target, and for the line that emitted the jump.
pub(super) const SETS_WRONG_TARGET: f32 = 1.5;
pub(super) const EMITS_WRONG_JUMP: f32 = 0.3;
/// The share for the first line where a missing instruction may belong, and for the caller that emits a wrong one.
pub(super) const START_OF_GAP: f32 = 0.25;
pub(super) const CALLS_EMITTER: f32 = 0.8;
/// The line that emits a jump with no target, if such jumps are patched elsewhere, and where the patch belongs.
pub(super) const UNPATCHED_ONLY_HERE: f32 = 0.3;
pub(super) const SHOULD_PATCH: f32 = 0.9;

// Suspects for a compiler that crashes or does not finish.

/// Where a helper method throws: the line that called it, and the line that threw.
pub(super) const CALLS_THROWER: f32 = 0.7;
pub(super) const THROWS_IN_HELPER: f32 = 0.75;
/// The last line of an endless loop.
pub(super) const END_OF_ENDLESS_LOOP: f32 = 0.3;

// Grouping by what can be seen from outside a compiler.

/// How far grouping trusts the compiler's message, the rule that a case is about, and a feature of its source.
pub(super) const TRUST_OUTSIDE_MESSAGE: f32 = 0.6;
pub(super) const TRUST_OUTSIDE_RULE: f32 = 0.8;
pub(super) const TRUST_OUTSIDE_SOURCE: f32 = 1.0;

// Explaining many failures by a few features.

/// A feature's score is the number of its failing cases, times its precision to this power.
pub(super) const PRECISION_POWER: f32 = 1.5;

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
