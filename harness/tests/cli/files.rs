//! Files as people save them.

use crate::support::Sandbox;

/// `text` in each encoding and with each line end.
fn as_saved(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
    vec![
        text.replace('\n', "\r").into_bytes(),
        encoding_rs::SHIFT_JIS.encode(text).0.into_owned(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        marked.into_bytes(),
    ]
}

#[test]
fn every_kind_of_file_reads_the_same_however_it_was_saved() {
    let case = "# 試験\nsource = '''\nmain() {\n    outputint('あ');\n}\n'''\n[expect]\nstdout = '''\n          12354\n'''\n";
    for (name, text, line, exit) in [
        ("課題 1.k", "main() {\n  outputint('あ');\n}\n", "run '課題 1.k'", 0),
        ("a.k", "main() {\n\n  outputint('あ')\n}\n", "compile a.k", 1),
        ("a.asm", "PUSHI\t7\n\nOUTPUT\nHALT\n", "run a.asm", 0),
        ("試験 cases/あ.toml", case, "check --suite '試験 cases' --format json", 0),
        ("kconform.toml", "# 設定\nstep = 2\next = ['else']\n", "check if/ --format json", 0),
        ("known.txt", "# 既知\nwhile/no-such-case\n", "check while/ --known-failures known.txt", 0),
    ] {
        let sandbox = Sandbox::new();
        let clean = sandbox.write(name, text).kconform(line).exits(exit);
        for bytes in as_saved(text) {
            let saved = sandbox.write(name, &bytes).kconform(line).exits(exit);
            assert_eq!((&saved.stdout, &saved.stderr), (&clean.stdout, &clean.stderr), "{name}: {bytes:?}");
        }
    }
}

#[test]
fn the_suite_and_the_spec_may_be_checked_out_with_crlf() {
    let (sandbox, root) = (Sandbox::new(), crate::support::repository());
    for entry in ["conformance/k20", "spec/k20"]
        .into_iter()
        .flat_map(|folder| walkdir::WalkDir::new(root.join(folder)))
        .flatten()
    {
        if let Ok(text) = std::fs::read_to_string(entry.path()) {
            sandbox.write(
                entry.path().strip_prefix(root).unwrap().to_str().unwrap(),
                text.replace('\n', "\r\n"),
            );
        }
    }
    let built_in = sandbox.kconform("check --format json").stdout;
    assert_eq!(
        sandbox.kconform("check --suite conformance --spec spec/k20 --format json").exits(0).stdout,
        built_in
    );
    sandbox.kconform("fuzz parser --count 50 --spec spec/k20").exits(0);
}

#[test]
fn a_lookalike_character_is_named() {
    let sandbox = Sandbox::new();
    for (name, text, line, said) in [
        ("a.k", "main() { outputint(1)； }", "compile a.k", ["full-width semicolon", "U+FF1B", "type `;`"]),
        ("a.k", "main()　{ }", "compile a.k", ["full-width space", "U+3000", "type an ordinary space"]),
        ("a.k", "main() { outputchar(‘a’); }", "compile a.k", ["curly quote", "U+2018", "type `'`"]),
        ("a.k", "main() { outputchar('a’); }", "compile a.k", ["curly quote", "U+2019", "type `'`"]),
        ("a.asm", "PUSHI　1", "run a.asm", ["full-width space", "U+3000", "type an ordinary space"]),
        ("s/a.toml", "source = “x”", "check --suite s", ["curly double quote", "U+201C", "type `\"`"]),
    ] {
        said.into_iter().fold(sandbox.write(name, text).kconform(line), |ran, words| ran.says(words));
    }
}

#[test]
fn a_bad_case_is_named_with_its_line() {
    let sandbox = Sandbox::new();
    sandbox
        .write("s/good.toml", "source = 'main() { }'\nexpect.output = []")
        .write("s/._good.toml", b"\0\x05\x16\x07\xFF");
    sandbox.kconform("check --suite s").exits(0);
    for (text, message) in [
        ("source = ''\n[expect]\noutpt = [1]", "bad.toml:3: unknown key `outpt`"),
        ("source = ''\n[expect]\noutpt = [1]", "did you mean `output`?"),
        ("source = ''\n[expect]\nerror = 'semantic.undeclard'", "did you mean `semantic.undeclared`?"),
        ("source = ''\nrequires = ['els']", "bad.toml:2: `els` is not an extension; did you mean `else`?"),
        ("source = ''\nstep = 0", "bad.toml:2: the steps of k20 are 1 to 12"),
        ("source = ''\n[expect]\noutput = [1.5]", "bad.toml:3: a line of `output` is an integer or a string"),
        ("source = ''\n[expect]\nerror = 'syntax'\noutput = [1]", "bad.toml:4: a case that is rejected"),
        ("source = ''\n[expect]\nasm = ['BEQ @x']", "bad.toml:3: `@x` lands nowhere"),
        ("source = ''", "bad.toml: the case expects nothing"),
        ("source =\u{A0} ''", "is a no-break space"),
        ("```toml\nsource = ''\n```", "remove the lines of backticks"),
        ("title = 'x'", "missing field `source`"),
    ] {
        sandbox.write("s/bad.toml", text).kconform("check --suite s").exits(2).says(message);
    }
    sandbox
        .write("s/bad.toml", b"\xFF\xFF\xFF")
        .kconform("check --suite s")
        .exits(2)
        .says("bad.toml: line 1 is not text");
}

const CASE: &str = "title = 'Nothing'\nrules = ['io.outputint']\nsource = 'main() { }'\nexpect.output = []";

#[test]
fn a_case_under_another_name_is_read_or_named_once_by_every_command() {
    let sandbox = Sandbox::new();
    let named = ["a.toml.txt", "b.txt", "c", "d.tml", "e.toml.bak", "good.toml.txt"];
    for name in named.iter().chain(&["good.toml", "upper.TOML", "mixed.Toml"]) {
        sandbox.write(&format!("s/t/{name}"), CASE);
    }
    let checked = sandbox.kconform("check --suite s --format json").exits(0);
    assert_eq!(checked.ids("pass"), ["t/good", "t/mixed", "t/upper"]);
    sandbox.write("class/a/notes.txt", "");
    let graded = sandbox.kconform("grade class --out marks --suite s -- ./kc");
    for ran in [checked, graded, sandbox.kconform("lint --suite s")] {
        for name in named {
            assert_eq!(ran.stderr.matches(&format!("{name} is not read")).count(), 1, "{name}: {ran:?}");
        }
    }
    sandbox.write("only/a.toml.txt", CASE);
    sandbox.kconform("check --suite only").exits(2).says("a.toml.txt is not read").says("holds no cases");
}

#[test]
fn hidden_files_and_those_of_editors_are_left_alone() {
    let sandbox = Sandbox::new();
    for name in [
        ".a.toml",
        ".old/a.toml",
        ".a.toml.swp",
        "a.toml~",
        "a.toml.~1~",
        "#a.toml#",
        "~$a.toml",
        "a.toml.bak",
    ] {
        sandbox.write(&format!("s/{name}"), "source = ");
    }
    sandbox.write("s/a.toml", CASE).write("s/README.md", format!("# Cases\n\n```toml\n{CASE}\n```\n"));
    #[cfg(unix)]
    std::os::unix::fs::symlink("user@computer.123", sandbox.path("s/.#a.toml")).unwrap();
    let ran = sandbox.kconform("check --suite s --format json").exits(0);
    assert_eq!((ran.ids("pass"), ran.stderr.as_str()), (vec!["a".into()], ""));
}

#[cfg(unix)]
#[test]
fn a_broken_link_among_the_cases_is_named() {
    let sandbox = Sandbox::new();
    let link = |to: &str, name: &str| std::os::unix::fs::symlink(to, sandbox.path(name)).unwrap();
    sandbox.write("s/a.toml", CASE);
    link("a.toml", "s/b.toml");
    link("nowhere", "s/gone");
    link(".", "s/circle");
    link("itself", "s/itself");
    let ran = sandbox.kconform("check --suite s --format json").exits(0);
    assert_eq!(ran.ids("pass"), ["a", "b"]);
    ran.says("gone is not read").says("circle is not read").says("itself is not read");
    link("nowhere", "s/c.toml");
    sandbox.kconform("check --suite s").exits(2).says("c.toml is a broken link");
}
