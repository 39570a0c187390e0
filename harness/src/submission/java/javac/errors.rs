//! Reading javac's errors in their raw form, which is the same in every language and quotes no source line.
//!
//! A raw error is one line, such as `Kc.java:4:7: compiler.err.preview.feature.disabled: (compiler.misc.feature.records)`.

/// Makes javac print the raw form.
pub(super) const RAW_OPTION: &str = "-XDrawDiagnostics";

/// The errors that say that javac could not read or write a file. All of its files are our own copies.
const FILE_ERRORS: &[&str] =
    &["class.cant.write", "error.writing.file", "error.reading.file", "cant.read.file"];

pub(super) struct RawError<'a> {
    /// The source's name, without its folders.
    pub(super) file: &'a str,
    pub(super) line: usize,
    /// The error's key and its arguments.
    pub(super) message: &'a str,
}

/// The errors in the sources. There are none if javac failed for another reason.
pub(super) fn in_sources(printed: &str) -> Vec<RawError<'_>> {
    let mut errors = Vec::new();
    for (position, message) in printed.lines().filter_map(|line| line.split_once(" compiler.err.")) {
        if FILE_ERRORS.iter().any(|key| message.starts_with(key)) {
            return Vec::new();
        }
        let mut parts = position.split(':');
        let file = parts.next().unwrap_or_default();
        let line = parts.next().and_then(|line| line.parse().ok()).unwrap_or(0);
        errors.push(RawError { file, line, message });
    }
    errors
}

#[cfg(test)]
mod tests {
    use super::in_sources;

    #[test]
    fn only_a_complaint_about_a_source_is_the_students() {
        let errors = in_sources("Kc.java:4:8: compiler.err.expected: ';'\n1 error\n");
        assert_eq!((errors[0].file, errors[0].line, errors[0].message), ("Kc.java", 4, "expected: ';'"));
        for printed in [
            "",
            "Error occurred during initialization of VM\nCould not reserve enough space for object heap\n",
            "Kc.java:2:1: compiler.err.class.cant.write: kc.Kc, No space left on device\n1 error\n",
            "The system is out of resources.\njava.lang.OutOfMemoryError: Java heap space\n",
        ] {
            assert!(in_sources(printed).is_empty(), "{printed}");
        }
    }
}
