//! Telling a crash from a rejection.
//!
//! A compiler that dies of an uncaught error prints something and writes no code, just as one that
//! rejects a program does. The difference is in the text, which the language's runtime writes and not
//! the student. So each runtime has a pattern here for its own text, strict enough that a diagnostic
//! which only resembles it does not match. A shell wrapper hides the exit status, but not the text.

use std::sync::LazyLock;

use regex::{Captures, Regex};

use super::Crash;
use crate::process::Status;

/// A frame of a JVM's stack trace: a method, and a source file of a JVM language.
const JVM_FRAME: &str = r"(?m)^[ \t]+at ([^ (\n]+\((?:[^ ()\n]+\.(?:java|kt|scala|groovy)(?::[0-9]+)?|Native Method|Unknown Source)\))";

/// The texts of uncaught errors. A group `name` names the error, and a group `place` says where it arose.
const UNCAUGHT: &[&str] = &[
    // Java and Kotlin. The second is a trace that the compiler printed itself.
    r#"Exception in thread "[^"\n]*" (?<name>[A-Za-z_][A-Za-z0-9_.$]*)"#,
    r"(?m)^(?<jvm_caught>(?<name>(?:java|kotlin)\.[A-Za-z0-9_.$]+))(?::.*)?\n[ \t]+at [^ (\n]+\([^ ()\n]+\.(?:java|kt):[0-9]+\)",
    r"Uncaught Kotlin exception: (?<name>[A-Za-z0-9_.]+)",
    r"# A fatal error has been detected by the (?<name>Java Runtime Environment)",
    // Python
    r#"(?<python>Traceback) \(most recent call last\):\n(?:[ \t].*\n)*[ \t]+File "(?:[^"\n]*[/\\])?(?<file>[^"\n]*)", line (?<line>[0-9]+).*\n(?:[ \t].*\n)*(?<name>[A-Za-z0-9_.]+)"#,
    r"(?<name>Fatal Python error):",
    // Node
    r"(?m)^(?:Uncaught )?(?<name>[A-Za-z0-9_$]*(?:Error|Exception))(?: \[[A-Z_]+\])?(?::.*)?\n(?:.*\n){0,8}?[ \t]+at (?:.*[(/\\])?(?<place>(?:[^\n]*\.[cm]?[jt]s|node:[a-z_/]+|\[eval\]|\[stdin\]):[0-9]+):[0-9]+\)?(?: \{)?$",
    r"(?m)^Node\.js v[0-9]+\.[0-9]+\.[0-9]+$",
    r"FATAL ERROR: .*(?<name>JavaScript heap out of memory)",
    // Ruby
    r"(?m)^(?:[^\n]*[/\\])?(?<place>[^:\n]+:[0-9]+):in [`'][^\n]*?': (?:.* \((?<name>[A-Z][A-Za-z0-9_:]*)\)|unhandled exception)$",
    // Go
    r"(?m)^(?<name>(?:panic|fatal error): (?:runtime error: )?[A-Za-z ]*[A-Za-z]).*\n(?s:.*?)^goroutine [0-9]+ .*\[.*\]:$",
    r"(?m)^goroutine [0-9]+ .*\[running\]:$",
    // Rust
    r"thread '[^'\n]*'(?: \([0-9]+\))? (?<name>panicked) at (?:'.*', )?(?<place>[^\n]*\.rs:[0-9]+:[0-9]+)",
    r"thread '[^'\n]*'(?: \([0-9]+\))? has (?<name>overflowed its stack)",
    // OCaml, compiled and in the top level
    r"Fatal error: exception (?<name>[A-Z][A-Za-z0-9_.]*)",
    r#"(?m)^Exception:[ \n](?<name>Not_found|Division_by_zero|End_of_file|Stack_overflow|Stdlib\.[A-Za-z_.]+|(?:Failure|Invalid_argument) "|(?:Match|Assert)_failure)"#,
    r"(?<name>Stack overflow during evaluation)",
    // Haskell
    r"(?m)^[^ \n]+: (?<name>Prelude\.[^ :]+|Maybe\.fromJust|Map\.!|<<loop>>)",
    r"(?<place>[^ /\\\n]+\.l?hs:[0-9(),:-]*[0-9)]): (?<name>Non-exhaustive (?:patterns|guards)|Irrefutable pattern failed)",
    r"(?:CallStack \(from HasCallStack\)|HasCallStack backtrace):\n[ \t]+(?<name>[A-Za-z]+), called at (?<place>[^ \n]+)",
    r"(?m)^[^ \n]+: Uncaught exception (?<name>(?:ghc-internal|base):[A-Za-z.]+)",
    // C and C++: the C library and the sanitizers
    r"terminate called (?:after throwing an instance of '(?<name>[^'\n]+)'|without an active exception|recursively)",
    r"libc\+\+abi(?:\.dylib)?: terminating (?:with|due to) uncaught exception of type (?<name>[A-Za-z0-9_:]*[A-Za-z0-9_])",
    r"(?m)(?<place>[^ /\\\n]+:[0-9]+): .*: (?<name>Assertion) [`'].*' failed\.$",
    r"(?<name>Assertion) failed: .*, file .*, line [0-9]+",
    r"\*\*\* (?<name>stack smashing|buffer overflow) detected \*\*\*",
    r"(?m)^(?<name>(?:free|malloc|realloc|munmap_chunk)\(\): [a-z ]+|double free or corruption)",
    r"==[0-9]+== ?(?:ERROR|WARNING): (?<name>(?:Address|Memory|Thread|UndefinedBehavior)Sanitizer: [A-Za-z-]+)",
    // The sanitizer of undefined behaviour may also go on, so its report must be the last thing that is printed.
    r"(?m)^(?:[^\n]*[/\\])?(?<place>[^ :\n]+\.(?:c|cc|cpp|cxx|h|hpp|l|y):[0-9]+):[0-9]+: (?<ubsan>(?<name>runtime error)): .*\n?(?:(?:[ \t].*|SUMMARY: .*|0x[0-9a-f]+: note: .*|Aborted.*|)(?:\n|\z))*\z",
    // Lua
    r"(?m)^\S*(?<name>lua)\S*: (?:(?:[^\n:]*[/\\])?(?<place>[^:\n]+:[0-9]+): )?.*\n(?:.*\n){0,8}?stack traceback:$",
    r"(?m)(?<place>[^:\s/\\]+:[0-9]+): (?<name>attempt to [a-z]+|stack overflow|bad argument).*\nstack traceback:$",
    // Perl's own errors. The text of a `die` is the student's.
    r#"(?m)^(?<name>Illegal (?:division by|modulus) zero|Undefined subroutine|Can't (?:call|locate object) method|Can't use (?:an undefined value|string)|Not an? [A-Z]+ reference)\b.* at \S.* line [0-9]+(?:, .*)?\.$"#,
    // PHP, .NET and Tcl
    r"Fatal error: +Uncaught (?<name>[A-Za-z_\\]+).* in .*\.php",
    r"(?m)^Unhandled [Ee]xception[.:]\s+(?<name>[A-Za-z0-9_.]+Exception)\b.*\n(?:.*\n){0,4}?[ \t]+at ",
    r#"(?m)^    (?<name>while executing)\n"(?s:.*?)^    \(file ".*" line [0-9]+\)$"#,
];

/// What a shell says of a child that died by a signal, and the signal.
const SHELL_REPORTS: &[(&str, i32)] = &[
    ("segmentation fault", 11),
    ("floating point exception", 8),
    ("illegal instruction", 4),
    ("illegal hardware instruction", 4),
    ("bus error", 7),
    ("trace/breakpoint trap", 5),
    ("trace/bpt trap", 5),
    ("trace trap", 5),
    ("bad system call", 31),
    ("abort trap", 6),
    ("aborted", 6),
    ("abort", 6),
    ("killed", 9),
];

/// Words of which every text above has one. Most output has none, and is not searched any further.
const CUES: &[&str] = &[
    "at ",
    "xception",
    "Traceback",
    "atal",
    "FATAL",
    "Node.js",
    ":in ",
    "goroutine",
    "overflow",
    "Prelude.",
    "fromJust",
    "Map.!",
    "<<loop>>",
    "hs:",
    "terminat",
    "Assertion",
    "***",
    "(): ",
    "corruption",
    "Sanitizer",
    "runtime error: ",
    "traceback:",
    "while executing",
];

/// The errors that the JVM throws by itself in the compiler's own code. Any other there comes from a `throw`.
const THROWN_BY_THE_JVM: &[&str] = &[
    "NullPointerException",
    "ArrayIndexOutOfBoundsException",
    "NegativeArraySizeException",
    "ArrayStoreException",
    "ClassCastException",
    "ArithmeticException",
    "MatchException",
    "UninitializedPropertyAccessException",
];

/// What is known of a run, beside what it printed.
pub(super) struct Context<'a> {
    pub(super) status: Status,
    /// Whether a shell started the real compiler.
    pub(super) behind_shell: bool,
    /// The name of the source's file, which only the compiler's own messages speak of.
    pub(super) source_name: &'a str,
}

/// How a run crashed, if what it `printed` or the way it ended shows that it did.
pub(super) fn recognise(printed: &str, context: &Context<'_>) -> Option<Crash> {
    let signal = match context.status {
        Status::Overran(what) => return Some(Crash::Limit(what)),
        Status::Killed(signal) => Some(signal),
        Status::Exited(_) | Status::TimedOut => {
            printed.lines().find_map(|line| shell_report(line, context.behind_shell))
        }
    };
    uncaught(printed, context).or(signal.map(Crash::Signal))
}

/// A shell passes on that its child died of an illegal instruction, a trap, an abort, a bus error, an arithmetic
/// fault, a kill or a bad address, by adding 128 to the signal.
pub(super) fn passed_on(status: Status) -> Option<Crash> {
    let Status::Exited(code @ 132..=139) = status else { return None };
    Some(Crash::Signal(code - 128))
}

fn uncaught(printed: &str, context: &Context<'_>) -> Option<Crash> {
    static PATTERNS: LazyLock<Vec<Regex>> =
        LazyLock::new(|| UNCAUGHT.iter().map(|text| fixed(text)).collect());
    if !CUES.iter().any(|cue| printed.contains(cue)) {
        return None;
    }
    let mut texts = PATTERNS.iter().flat_map(|pattern| pattern.captures_iter(printed));
    let found = texts.find(|found| !is_a_report(found, printed, context))?;
    let group = |name| found.name(name).map(|part| part.as_str().trim_end_matches([' ', '"']).to_owned());
    let name = group("name");
    let in_file = group("file").zip(group("line")).map(|(file, line)| format!("{file}:{line}"));
    let mut place = group("place").or(in_file).or_else(|| jvm_place(printed));
    // The frame in which a stack runs out differs from one run to the next.
    if name.as_ref().is_some_and(|name| {
        ["StackOverflowError", "RecursionError", "SystemStackError"].iter().any(|end| name.ends_with(end))
    }) {
        place = None;
    }
    Some(Crash::Uncaught { name, place })
}

/// Whether a text that was `found` is only the compiler's way of reporting an error in the source.
fn is_a_report(found: &Captures<'_>, printed: &str, context: &Context<'_>) -> bool {
    if let Some(name) = found.name("jvm_caught") {
        is_thrown_by_hand(&printed[name.start()..])
    } else if found.name("python").is_some() {
        is_raised_and_caught(&found[0], context)
    } else if found.name("ubsan").is_some() {
        context.status == Status::Exited(0)
            || found["place"].starts_with(&format!("{}:", context.source_name))
    } else {
        false
    }
}

/// Whether the exception of a JVM's `trace`, and each of its causes, comes from a `throw` in the compiler's code.
fn is_thrown_by_hand(trace: &str) -> bool {
    static THROWN: LazyLock<Regex> = LazyLock::new(|| {
        fixed(
            r"(?m)^(?:Caused by: )?(?:[A-Za-z0-9_$]+\.)+(?<name>[A-Za-z0-9_$]+)(?::.*)?\n[ \t]+at (?<frame>.*)",
        )
    });
    THROWN.captures_iter(trace).all(|thrown| {
        let name = &thrown["name"];
        let is_the_jvms = THROWN_BY_THE_JVM.contains(&name) || (name.ends_with("Error") && name != "Error");
        !is_the_jvms && !is_in_the_platform(&thrown["frame"])
    })
}

/// Whether Python's `traceback` ends at a `raise` in the compiler's code, and was printed by the compiler. That of
/// an uncaught error starts at the top of a module, and Python then exits with 1.
fn is_raised_and_caught(traceback: &str, context: &Context<'_>) -> bool {
    let frames = Vec::from_iter(traceback.split("\n  File ").skip(1));
    let (Some(first), Some(last)) = (frames.first(), frames.last()) else { return false };
    let is_raised = !last.contains("/lib/python")
        && last.lines().nth(1).is_some_and(|line| line.trim_start().starts_with("raise "));
    let starts_at_the_top = ["<module>", "runpy", "threading"].iter().any(|mark| first.contains(mark));
    let has_chosen_its_status = !context.behind_shell && context.status != Status::Exited(1);
    is_raised && (!starts_at_the_top || has_chosen_its_status)
}

fn is_in_the_platform(frame: &str) -> bool {
    ["java.", "jdk.", "kotlin."].iter().any(|platform| frame.starts_with(platform))
}

/// The first frame of a JVM's trace that is the compiler's own, or else the first of all.
fn jvm_place(printed: &str) -> Option<String> {
    static FRAME: LazyLock<Regex> = LazyLock::new(|| fixed(JVM_FRAME));
    let frames: Vec<&str> =
        FRAME.captures_iter(printed).filter_map(|found| Some(found.get(1)?.as_str())).collect();
    frames.iter().find(|frame| !is_in_the_platform(frame)).or(frames.first()).map(|frame| (*frame).to_owned())
}

/// The signal that `line` reports. Dash writes only its name, and other shells put a process before it.
fn shell_report(line: &str, behind_shell: bool) -> Option<i32> {
    static PREFIX: LazyLock<Regex> =
        LazyLock::new(|| fixed(r"^(?:.*: line [0-9]+: +[0-9]+ |zsh: |.*:[0-9]+: +[0-9]+ )"));
    let lower = line.to_ascii_lowercase();
    let &(text, signal) = SHELL_REPORTS.iter().find(|(text, _)| lower.contains(text))?;
    if let Some(prefix) = PREFIX.find(&lower) {
        return lower[prefix.end()..].starts_with(text).then_some(signal);
    }
    let rest = lower.strip_prefix(text).filter(|_| line.starts_with(char::is_uppercase))?;
    let is_certain = rest == " (core dumped)"
        || rest.strip_prefix(": ").is_some_and(|number| number.parse::<u8>().is_ok());
    // A compiler may well end its own message with a word such as `Aborted`.
    let is_plain_english = matches!(text, "aborted" | "abort" | "killed");
    (is_certain || (rest.is_empty() && (behind_shell || !is_plain_english) && text != "abort"))
        .then_some(signal)
}

fn fixed(pattern: &str) -> Regex {
    Regex::new(pattern).expect("the pattern is fixed")
}

#[cfg(test)]
mod tests;
