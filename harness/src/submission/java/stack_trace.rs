//! Making a stack trace that was printed in a warm JVM read as it would in a new one.
//!
//! In a new JVM, `main` is the last frame. In a warm one, the frames by which the worker called it follow.
//! They are taken out of the text, since the submission may have printed the trace itself.

use crate::process::Finished;

/// How our own classes appear in a frame, or in a message that names the class loader.
const OURS: &str = "kconform.";
const OUR_FRAMES: &[&str] = &["\tat kconform.MainRun.run(", "\tat kconform.Worker.run("];
/// After some calls, the JVM generates a class for them, which is in no module.
const REFLECTION: &[&str] = &[
    "\tat java.base/jdk.internal.reflect.",
    "\tat jdk.internal.reflect.",
    "\tat java.base/java.lang.reflect.",
];
/// How the line starts that counts the frames which a cause shares with its exception.
const SHARED_FRAMES: &str = "\t... ";

/// Whether a run was short of stack or memory. That may be our doing: probes make frames larger, and a
/// record takes memory.
pub(super) fn ran_out_of_room(finished: &Finished) -> bool {
    let names_the_error = |printed: &[u8]| {
        let printed = String::from_utf8_lossy(printed);
        printed.contains("java.lang.StackOverflowError") || printed.contains("java.lang.OutOfMemoryError")
    };
    names_the_error(&finished.stderr) || names_the_error(&finished.stdout)
}

/// A warm run as a new JVM would have printed it. Gives nothing if we cannot tell what that would be.
pub(super) fn as_if_cold(finished: Finished) -> Option<Finished> {
    // Such a run is repeated in a new JVM anyway, and only its record is used.
    if ran_out_of_room(&finished) {
        return Some(finished);
    }
    let (stdout, stderr) = (without_our_frames(finished.stdout)?, without_our_frames(finished.stderr)?);
    Some(Finished { status: finished.status, stdout, stderr })
}

fn without_our_frames(printed: Vec<u8>) -> Option<Vec<u8>> {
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

#[cfg(test)]
mod tests {
    use super::without_our_frames;

    #[test]
    fn main_is_the_last_frame_however_often_it_has_been_called() {
        let cold = "java.lang.Error\n\tat kc.Kc.main(Kc.java:9)\n";
        for accessor in ["java.base/jdk.internal.reflect.Native", "jdk.internal.reflect.Generated"] {
            let warm = format!(
                "{cold}\tat {accessor}MethodAccessor.invoke(Unknown Source)\n\
                 \tat java.base/java.lang.reflect.Method.invoke(Method.java:1)\n\
                 \tat kconform.MainRun.run(MainRun.java:1)\n\tat kconform.Worker.run(Worker.java:1)\n"
            );
            assert_eq!(without_our_frames(warm.into()), Some(cold.into()));
        }
    }
}
