//! Making a stack trace that was printed in a warm JVM read as it would in a new one.
//!
//! In a new JVM, `main` is the last frame. In a warm one, the frames by which the worker called it follow.
//! They are taken out of the text, since the submission may have printed the trace itself.

/// How our own classes appear in a frame, or in a message that names the class loader.
const OURS: &str = "kconform.";
const OUR_FRAMES: &[&str] = &["\tat kconform.MainRun.run(", "\tat kconform.Worker.run("];
const REFLECTION: &[&str] = &["\tat java.base/jdk.internal.reflect.", "\tat java.base/java.lang.reflect."];
/// How the line starts that counts the frames which a cause shares with its exception.
const SHARED_FRAMES: &str = "\t... ";

/// `printed` without the worker's frames, or nothing if only a new JVM can tell what it would print.
pub(super) fn as_if_cold(printed: Vec<u8>) -> Option<Vec<u8>> {
    if !String::from_utf8_lossy(&printed).contains(OURS) {
        return Some(printed);
    }
    let (printed, mut lines) = (String::from_utf8(printed).ok()?, Vec::<&str>::new());
    for line in printed.split_inclusive('\n') {
        if OUR_FRAMES.iter().any(|start| line.starts_with(start)) {
            while lines.pop_if(|frame| REFLECTION.iter().any(|start| frame.starts_with(start))).is_some() {}
        } else if line.contains(OURS) || line.contains(SHARED_FRAMES) {
            return None;
        } else {
            lines.push(line);
        }
    }
    Some(lines.concat().into())
}
