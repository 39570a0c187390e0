//! Japanese for people, by `--lang` or the locale, and the same output for programs under any locale.

use regex::Regex;
use unicode_width::UnicodeWidthStr;

use crate::java::has_jdk;
use crate::support::browser::{Scripts, browse};
use crate::support::students::Student;
use crate::support::{KC, KCONFORM, Ran, Sandbox, VSM, tools};

const COLUMNS: usize = 80;

/// Runs `program` in a Japanese locale, as if on a terminal of [`COLUMNS`].
fn in_japan(sandbox: &Sandbox, program: &str, line: &str) -> Ran {
    let mut command = sandbox.command(program, line);
    for variable in ["LANGUAGE", "LC_ALL", "LC_MESSAGES"] {
        command.env_remove(variable);
    }
    command.env("LANG", "ja_JP.UTF-8").env("COLUMNS", COLUMNS.to_string());
    Ran::of(command.env("KCONFORM_CACHE", concat!(env!("CARGO_TARGET_TMPDIR"), "/cache")), "")
}

/// Asserts that no line has three English words in a row, or is too wide.
#[track_caller]
fn assert_japanese<'a>(lines: impl Iterator<Item = &'a str>) {
    let english = Regex::new(r"\b[A-Za-z][a-z]+ [a-z]+ [a-z]{2,}\b").unwrap();
    let code = Regex::new("`[^`]*`").unwrap();
    for line in lines {
        assert!(!english.is_match(&code.replace_all(line, "")) && line.width() <= COLUMNS, "{line}");
    }
}

/// A suite of one case, on which `kc.sh` writes code that divides by zero.
fn with_a_faulty_compiler() -> Sandbox {
    let sandbox = Sandbox::new();
    let script = r#"grep -q 77 "$1" || exec "$KC" "$1"; printf 'PUSHI 1\nPUSHI 0\nDIV\nHALT\n' > OpCode.asm"#;
    sandbox
        .write(
            "cases/a/b.toml",
            "rules = ['io.outputint']\nsource = 'main() { outputint(77); }'\n[expect]\noutput = [77]\n",
        )
        .write("kconform.toml", "suite = 'cases'\ncommand = 'sh kc.sh'\n")
        .script("kc.sh", script)
        .script("class/faulty/kc.sh", script);
    sandbox
}

#[test]
fn a_students_report_is_japanese_and_fits_the_terminal() {
    if !has_jdk() {
        return;
    }
    let (sandbox, student) = (Sandbox::new(), Student::load("sprawl"));
    let faults = ["and-multiplies", "break-anywhere", "sum-trailing-comma", "prefix-undeclared-throws"];
    student.plant(&faults.map(|id| student.fault(id)), &sandbox.path("project"));
    let line = format!("check --ext {} --java project", student.extensions());
    let report = in_japan(&sandbox, KCONFORM, &line).exits(1).says("問題 1/4").says("src/kc/Kc.java:");
    let report = report.says("確認済み: ").stdout;
    // A case's title, source and output, the command that runs it again, and a fix's code stay as they are.
    let quoted = Regex::new(
        r"(?m)^  (\S+/\S+:.*\n(      .*\n)*|再実行.*|コンパイラの表示:\n(    .*\n)*|.*\d \| .*|\+ +\| .*)",
    )
    .unwrap();
    assert_japanese(quoted.replace_all(&report, "").lines());
}

#[test]
fn the_page_is_japanese_in_a_browser() {
    if !tools::has("sh") || !tools::has("chromium") {
        return;
    }
    let page = in_japan(&with_a_faulty_compiler(), KCONFORM, "check --format html").exits(1).stdout;
    let seen = browse(&page, Scripts::On, "return [page.documentElement.lang, seen('main')]");
    let text = seen[1].as_str().unwrap();
    assert!(
        seen[0] == "ja" && text.contains("ステップ 3 でマシンが停止します: 0 で除算しました。"),
        "{seen}"
    );
    assert_japanese(text.split(['。', '、']).filter(|part| part.is_ascii()));
}

#[test]
fn the_locale_changes_no_output_for_programs_but_lang_does() {
    if !tools::has("sh") {
        return;
    }
    let sandbox = with_a_faulty_compiler();
    let checks =
        ["json", "junit", "tap", "github", "gradescope"].map(|format| format!("check --format {format}"));
    for line in checks.iter().map(String::as_str).chain(["list --rules --format json"]) {
        let english = sandbox.kconform(line).stdout;
        assert_eq!(in_japan(&sandbox, KCONFORM, line).stdout, english, "{line}");
        assert_ne!(sandbox.kconform(&format!("{line} --lang ja")).stdout, english, "{line}");
    }
    let case = &sandbox.kconform("--lang=ja check --format json").json()["cases"][0];
    assert_eq!(case["verdict"], "runtime-fault");
    assert_eq!(case["message"], "実行に失敗しました: 0 で除算しました（2 番地: DIV）");
}

#[test]
fn the_option_wins_over_the_file_and_the_file_over_the_locale() {
    let sandbox = Sandbox::new();
    in_japan(&sandbox, KCONFORM, "check arithmetic/add").exits(0).says("参照コンパイラ: 合格");
    in_japan(&sandbox, KCONFORM, "check arithmetic/add --lang en").exits(0).says("the reference: ok");
    sandbox.write("kconform.toml", "lang = 'ja'");
    sandbox.kconform("check arithmetic/add").exits(0).says("を使います").says("合格");
    sandbox.kconform("check arithmetic/add --lang en").exits(0).says("the reference: ok");
    sandbox.write("kconform.toml", "lang = 'jp'").kconform("check").exits(2).says("unknown variant `jp`");
}

#[test]
fn help_and_wrong_calls_are_japanese() {
    let sandbox = Sandbox::new();
    let commands = "check fuzz grade compile run list explain grammar new bless lint init";
    let calls =
        commands.split(' ').chain([""]).map(|command| (KCONFORM, command)).chain([(KC, ""), (VSM, "")]);
    for (program, command) in calls {
        let help = in_japan(&sandbox, program, &format!("{command} --help")).exits(0).says("使い方:").stdout;
        assert_japanese(help.lines());
    }
    in_japan(&sandbox, KCONFORM, "check --jav .").exits(2).says("指定できません").says("--java");
    in_japan(&sandbox, KCONFORM, "check --stage lexer").exits(2).says("値にできません").says("lex, parse");
}

#[test]
fn set_up_errors_and_rules_are_japanese_in_every_course() {
    let sandbox = Sandbox::new();
    sandbox.write("bad/a.toml", "source = ''\nrequires = ['els']\n").write("odd/a.toml", "sorce = ''");
    for line in [
        "check --ext els",
        "check --suite bad",
        "check --suite odd",
        "check --java none",
        "check -- none",
        "run none.k",
    ] {
        let error = in_japan(&sandbox, KCONFORM, line).exits(2).says("エラー: ").stderr;
        // The system's own words for an error follow ours.
        assert_japanese(error.lines().filter(|line| !line.contains("os error") && !line.contains("No such")));
    }
    for course in ["k20", "pl0", "tinyc", "loop", "infix"] {
        let rules = sandbox.kconform(&format!("list --rules --course {course} --lang ja")).exits(0).stdout;
        assert!(rules.lines().all(|rule| rule.contains('。')), "{rules}");
    }
}

#[test]
fn kc_and_vsm_translate_their_diagnostics_and_keep_the_courses_phrases() {
    let sandbox = Sandbox::new();
    sandbox.write("a.k", "main() {\n  x = 1；\n}").write("a.asm", "PUSHI 1\nPUSHI 0\nDIV\n");
    for (program, file, translated) in
        [(KC, "a.k", "全角のセミコロン `；`"), (VSM, "a.asm", "0 で除算しました")]
    {
        let english = Ran::of(&mut sandbox.command(program, file), "").exits(1);
        let japanese = in_japan(&sandbox, program, file).exits(1).says(translated).says("error[");
        assert_eq!(japanese.stdout, english.stdout);
        assert_japanese(japanese.stderr.lines());
    }
}

#[test]
#[ignore = "slow"]
fn grade_writes_japanese_pages_beside_the_same_marks_and_resumes_them() {
    if !tools::has("sh") {
        return;
    }
    let sandbox = with_a_faulty_compiler();
    sandbox.write("class/empty/report.txt", "").write("class/stray.txt", "");
    let read =
        |names: &[&str]| Vec::from_iter(names.iter().map(|name| sandbox.read(&format!("marks/{name}"))));
    let (data, pages) =
        (["scores.csv", "scores.json", "students/faulty.json"], ["index.html", "students/faulty.html"]);
    let grade = "grade class --out marks";

    sandbox.kconform(grade).exits(1);
    let (english_data, english_pages) = (read(&data), read(&pages));
    let summary = in_japan(&sandbox, KCONFORM, grade).exits(1).says("要確認").stdout;
    assert_japanese(summary.lines());
    let japanese_pages = read(&pages);
    assert_eq!(read(&data), english_data);
    assert!(
        japanese_pages
            .iter()
            .all(|page| page.contains("lang=\"ja\"") && page.contains("実行結果が誤っています"))
    );

    in_japan(&sandbox, KCONFORM, grade).exits(1).says("1 件は前回から変更がありません");
    assert_eq!((read(&data), read(&pages)), (english_data, japanese_pages));
    sandbox.kconform(grade).exits(1);
    assert_eq!(read(&pages), english_pages);
}
