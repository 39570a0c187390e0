//! A wrong `course.toml` is told by its file, its line, and what to write.

use super::{HEAD, course_with};

#[test]
fn each_mistake_is_placed_and_gets_a_suggestion() {
    let sandbox = course_with("");
    for (keys, line, message) in [
        ("stage = 'interpreter'", 4, "did you mean `interpret`?"),
        ("based_on = 'k20'", 4, "did you mean `based-on`?"),
        ("without = ['for']", 4, "based-on = \"k20\""),
        ("steps = []", 4, "1 to 100 steps"),
        ("trivial-output = [1.5]", 4, "an integer or a string"),
        ("machine = 'vsm'", 4, "the table [machine]"),
        ("[submision]", 4, "did you mean `submission`?"),
        ("[submission]\ncode-file = '../out.s'", 5, "no folder"),
        ("[submission]\njava-class = 'Main.java'", 5, "with its package"),
        ("[errors]\nrejected-status = [0]", 5, "from 1 to 255"),
        ("[errors]\nphrases = ['']", 5, "a phrase is some words"),
        ("[errors]\nline = 'line (\\d+'", 5, "unclosed group"),
        ("[errors]\nline = 'line \\d+'", 5, "needs brackets"),
        ("[machine]\nbuiltin = 'vms'", 5, "did you mean `vsm`?"),
        ("[machine]\nbuiltin = 'vsm'\nrun = 'vm {code}'", 5, "takes no other key"),
        ("[machine]\nbuild = 'as {code}'", 4, "needs the command that runs the code"),
        ("[machine]\nrun = []", 5, "the command is empty"),
        ("[machine]\nrun = 'vm'", 5, "does not get the code"),
        ("[machine]\nrun = 'vm {cod}'", 5, "did you mean `{code}`?"),
        ("[machine]\nrun = '{program}'", 5, "`{program}` is not filled in here"),
        ("[machine]\nrun = 'vm {code}'\ntimeout = 0", 6, "seconds above 0"),
        ("[reference]\ncommand = './solution {code}'", 5, "only {source}, {output}"),
        ("[grammar]\nlargest-number = 9223372036854775807", 5, "leave it out"),
    ] {
        sandbox.write("sums/course.toml", format!("{HEAD}{keys}\n"));
        sandbox
            .kconform("list --course sums")
            .exits(2)
            .says(&format!("sums/course.toml:{line}: "))
            .says(message);
    }
    for (right, wrong, message) in [
        ("'sums'", "'my sums'", "course.toml:1: the name is one word"),
        ("'.sum'", "'sum'", "course.toml:2: a suffix starts with a dot; write \".sum\""),
        ("print 1;", "print x;", "course.toml:3: the trivial program needs a number"),
        ("trivial", "# trivial", "add `trivial = "),
    ] {
        sandbox.write("sums/course.toml", HEAD.replace(right, wrong));
        sandbox.kconform("list --course sums").exits(2).says(message);
    }
}

#[test]
fn a_file_from_windows_gives_the_same_program() {
    let sandbox = course_with("");
    let text = format!("\u{FEFF}{}", HEAD.replace("'print 1;'", "'''\nprint 1;\n'''").replace('\n', "\r\n"));
    sandbox.write("sums/course.toml", Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes)));
    sandbox.kconform("new fresh --course sums").exits(0);
    assert!(sandbox.read("sums/cases/fresh.toml").contains("source = '''\nprint 1;\n'''"));
}

#[test]
fn hints_is_a_ceiling_for_the_option() {
    let sandbox = course_with("hints = 'place'");
    // The note comes before any compiler is started.
    let is_lowered = |level| {
        let ran = sandbox.kconform(&format!("check --course sums --hints {level} -- ./absent"));
        ran.stderr.contains("the course allows no more than --hints place")
    };
    assert_eq!(["case", "place", "fix"].map(is_lowered), [false, false, true]);
}
