//! A course that varies a built-in one: `based-on`, `without` and `with`.

use fastrand::Rng;
use kconform_ref::lang::k20::Extension;
use serde_json::{Value, json};

use crate::support::{Sandbox, repository};

/// Each feature of K20, a statement that uses it, and the extensions that go with it.
const FEATURES: [(&str, &str, &[&str]); 8] = [
    ("sum-product", "x = *(2, 3);", &[]),
    ("for", "for (0; 0; 0) ;", &["for-clauses"]),
    ("break", "while (1) break;", &["switch"]),
    ("hex-constants", "x = 0x1F;", &[]),
    ("char-constants", "x = 'a';", &[]),
    ("initialisers", "int a[] = {1};", &["strings"]),
    ("increment", "x--;", &["postfix-element"]),
    ("compound-assignment", "x /= 2;", &["mod-assign"]),
];

/// The extensions that K21 requires.
const K21_EXTENSIONS: &str = "block-scope,block-comments,line-comments,postfix-element";

/// `--course` for the example, by its whole path.
fn k21() -> String {
    let folder = repository().join("docs/examples/k21");
    format!("--course {}", shlex::try_quote(folder.to_str().unwrap()).unwrap())
}

/// A folder with the course `v` in it, and a `kconform.toml` that names it.
fn varied(base: &str, without: &[&str], with: &[&str]) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write(
        "v/course.toml",
        format!("name = 'v'\nbased-on = '{base}'\nwithout = {without:?}\nwith = {with:?}\n"),
    );
    sandbox.write("kconform.toml", "course = 'v'\n");
    sandbox
}

/// `lint` has the reference meet every case, with and without each extension.
fn assert_is_sound(sandbox: &Sandbox, seed: u64) {
    sandbox.kconform("lint").exits(0).says(" 0 problems");
    sandbox.kconform(&format!("fuzz --ext all --seed {seed} --count 400")).exits(0);
}

fn names(entries: &Value, key: &str) -> Vec<String> {
    entries.as_array().unwrap().iter().map(|entry| entry[key].as_str().unwrap().to_owned()).collect()
}

#[test]
#[ignore = "slow"]
fn the_reference_is_sound_with_each_feature_off() {
    for (feature, statement, extensions) in FEATURES {
        let sandbox = varied("k20", &[feature], &[]);
        assert_is_sound(&sandbox, 1);
        sandbox.write("a.k", format!("main() {{ int x; {statement} }}"));
        sandbox.kconform("compile a.k --course k20").exits(0);
        sandbox.kconform("compile a.k").exits(1).says("this course's language has no");
        for extension in extensions {
            sandbox.kconform(&format!("grammar --ext {extension}")).exits(2).says("of v, which has no");
        }
    }
}

#[test]
fn the_reference_is_sound_with_random_sets_of_changes() {
    for seed in 0..4 {
        let rng = &mut Rng::with_seed(seed);
        let off = Vec::from_iter(FEATURES.into_iter().filter(|_| rng.bool()));
        let possible = |name: &&str| off.iter().all(|(_, _, gone)| !gone.contains(name));
        let extensions = Extension::TABLE.iter().map(|entry| entry.1).filter(possible);
        let with = Vec::from_iter(extensions.filter(|_| rng.u8(..3) == 0));
        let sandbox = varied("k20", &Vec::from_iter(off.iter().map(|feature| feature.0)), &with);
        assert_is_sound(&sandbox, seed);
        sandbox.kconform("check").exits(0);
    }
}

#[test]
#[ignore = "slow"]
fn the_other_courses_can_be_varied() {
    for (base, with) in [("pl0", &[][..]), ("loop", &[]), ("infix", &[]), ("tinyc", &["for", "globals"])] {
        let sandbox = varied(base, &[], with);
        assert_is_sound(&sandbox, 1);
        let report = sandbox.kconform("check --format json").exits(0);
        assert_eq!(report.json()["course"], "v");
        assert!(!report.stdout.contains("needs --ext"), "{base}");
    }
}

#[test]
fn the_example_works_from_any_folder() {
    let (sandbox, k21) = (Sandbox::new(), k21());
    sandbox.kconform(&format!("lint {k21}")).exits(0).says("cases for a language that has sum-product");
    let ran = sandbox
        .kconform(&format!("check {k21} --format json"))
        .exits(0)
        .says("k21 is k20 without sum-product");
    let passed = ran.ids("pass");
    for id in
        ["programs/histogram", "ext/block-scope/probe", "ext/line-comments/probe", "without/sum-product"]
    {
        assert!(passed.contains(&id.into()), "{id}");
    }
    assert!(!ran.stdout.contains("\"sum-product/") && !ran.stdout.contains("ext/block-scope/off"));
    let steps = &ran.json()["steps"];
    assert_eq!(
        (&steps[5]["step"], &steps[11]["step"], &steps[11]["name"]),
        (&json!(7), &json!(13), &json!("block-scope"))
    );
    sandbox.kconform(&format!("fuzz {k21} --seed 1 --count 400")).exits(0);

    sandbox.write("a.k", "main() { { int a[] = {4}; a[0]++; /* five */ outputint(a[0]); } }");
    sandbox.kconform(&format!("run a.k {k21}")).exits(0).says(" 5\n");
    sandbox.kconform(&format!("compile a.k --emit ast {k21}")).exits(0).says("  Block\n    Declare a[1]\n");
    let grammar =
        sandbox.kconform(&format!("grammar {k21}")).exits(0).says("{ Var_decl | Statement }").stdout;
    assert!(!grammar.contains("Sum_function") && !grammar.contains("Expression_list"), "{grammar}");
}

#[test]
fn rules_extensions_and_marks_follow() {
    let (sandbox, k21) = (Sandbox::new(), k21());
    let kconform = |line: &str| sandbox.kconform(&format!("{line} {k21}"));
    kconform("explain expr.sum").exits(2).says("`expr.sum` is not in k21");
    kconform("explain ext/block-scope/off").exits(2).says("for a language that lacks block-scope");
    kconform("explain syntax.increment").exits(0).says("before or after a name");
    let rules = kconform("list --rules").exits(0).says("But k21 has no sum or product function.");
    assert!(!rules.says("But k21 requires `block-scope`").stdout.contains("expr.product"));

    let extensions = names(&kconform("list --extensions --format json").json()["extensions"], "name");
    assert!(extensions.contains(&"else".into()) && !extensions.contains(&"block-scope".into()));
    kconform("check ext/block-scope/ --ext block-scope").exits(0).says(" 0 skipped");

    // Last year's compiler loses the marks of what is new, and no others.
    let line = format!("check ext/block-scope/ while/ {k21} --format gradescope -- kc");
    let marks = sandbox.kconform(&line).json();
    assert_eq!(names(&marks["tests"], "name"), ["block-scope", "while"]);
    assert_eq!(marks["score"], 50.0);
}

#[test]
#[ignore = "slow"]
fn a_compiler_that_still_has_the_removed_features_is_not_accused() {
    let sandbox = varied("k20", &FEATURES.map(|feature| feature.0), &[]);
    let ran = sandbox.kconform("check --ext auto --format json -- kc --ext all").exits(0);
    let notes = ran.ids("note");
    assert!(FEATURES.iter().all(|feature| notes.contains(&format!("without/{}", feature.0))), "{notes:?}");
    sandbox.kconform("check without/ --strict -- kc").exits(1).says("8 failed");
    sandbox.kconform("fuzz parser --seed 2 --count 500 -- kc --ext all").exits(0);
    sandbox.kconform("fuzz programs --seed 2 --count 100 -- kc --ext all").exits(0);
    sandbox
        .kconform("fuzz lexer --seed 2 --count 500 -- kconform compile --course k20 --emit tokens --ext all")
        .exits(0);
}

#[test]
#[ignore = "slow"]
fn probing_finds_each_extension_with_all_that_it_can_do_without_switched_off() {
    for (kept, _, extensions) in FEATURES.into_iter().filter(|feature| !feature.2.is_empty()) {
        let off = Vec::from_iter(FEATURES.iter().map(|feature| feature.0).filter(|name| *name != kept));
        let sandbox = varied("k20", &off, &[]);
        let all = names(&sandbox.kconform("list --extensions --format json").json()["extensions"], "name");
        assert!(all.contains(&extensions[0].into()));
        let report = sandbox.kconform("check if/ --ext auto --format json -- kc --ext all").exits(0).json();
        for probed in report["probed_extensions"].as_array().unwrap() {
            let cannot_show = probed["part"] == "unreachable-code" && kept != "break";
            assert!(probed["state"] == "present" || cannot_show, "with only {kept}: {probed}");
        }
    }
}

#[cfg(unix)]
#[test]
#[ignore = "slow"]
fn planted_faults_are_found_in_the_example() {
    let (sandbox, k21) = (Sandbox::new(), k21());
    let kc = format!(r#""$KC" --ext {K21_EXTENSIONS} "$1""#);
    sandbox.script(
        "new-value.sh",
        &format!("{kc} && sed '/ASSGN/{{n;s/DEC/NOP/;}}' OpCode.asm > x && mv x OpCode.asm"),
    );
    let ran = sandbox
        .kconform(&format!("check ext/postfix-element/ {k21} --format json -- sh new-value.sh"))
        .exits(1);
    assert!(ran.ids("fail").contains(&"ext/postfix-element/increment-value".into()));
    let fuzz = format!("fuzz programs {k21} --seed 1 --count 150 --max-findings 1 -- sh new-value.sh");
    sandbox.kconform(&fuzz).exits(1).says("]++");

    // This one forgets no name at the end of a block: it takes any that an earlier line declares.
    sandbox.script(
        "no-end.sh",
        &format!(
            r#"{kc} > said 2>&1 && exit 0
name=$(sed -n 's/.*`\(.*\)` is not declared.*/\1/p' said | head -n 1)
if [ -n "$name" ] && grep -w -m 1 "$name" "$1" | grep -qw int; then echo HALT > OpCode.asm; exit 0; fi
cat said; exit 1"#
        ),
    );
    let ran =
        sandbox.kconform(&format!("check ext/block-scope/ {k21} --format json -- sh no-end.sh")).exits(1);
    assert!(ran.ids("fail").contains(&"ext/block-scope/used-after-block".into()));
    assert_eq!(ran.verdicts("fail"), ["accepted-invalid"]);
    let fuzz = format!("fuzz parser {k21} --seed 5 --count 1000 --max-findings 1 -- sh no-end.sh");
    sandbox.kconform(&fuzz).exits(1).says("after the end of its block");
}

#[test]
fn own_cases_are_added_replace_inherited_ones_and_are_taken_as_written() {
    let sandbox = varied("k20", &["for"], &[]);
    sandbox.write("v/spec/rules.md", "- `syntax.no-for` (handbook §1): There is no `for`.\n");
    let case = "rules = ['syntax.no-for']\nsource = 'main() { for (1; 0; 1) ; }'\nexpect.error = 'syntax'\n";
    sandbox.write("v/cases/syntax/no-for.toml", case);
    sandbox.write(
        "v/cases/ext/else/off.toml",
        "rules = ['ext.off']\nsource = 'main() { 77; }'\nexpect.output = []\n",
    );
    sandbox.kconform("lint").exits(0);
    sandbox.kconform("explain ext/else/off").exits(0).says("77;");
    sandbox.kconform("check syntax/no-for -- kc").exits(1).says("There is no `for`.");
}

#[test]
fn what_is_open_about_block_scope_must_be_advisory() {
    for (body, what) in [
        ("int x; { int x; }", "a declaration hiding one of an outer block"),
        ("int i = 2; while (i--) { int x = 1; x; }", "a variable's value when its block is entered again"),
    ] {
        let sandbox = varied("k20", &[], &["block-scope"]);
        let case = format!("rules = ['stmt.block']\nsource = 'main() {{ {body} }}'\nexpect.output = []\n");
        sandbox.write("mine/open.toml", case);
        sandbox.kconform("lint --suite mine").exits(1).says(&format!("it depends on {what}"));
    }
}

#[test]
fn a_wrong_course_file_gets_its_line_and_what_to_do() {
    let sandbox = Sandbox::new();
    for (name, base, rest, line, message) in [
        ("v", "k2O", "", 2, "did you mean `k20`?"),
        ("k20", "k20", "", 1, "give yours another name"),
        ("a/b", "k20", "", 1, "letters, digits"),
        ("v", "k20", "witout = []", 3, "did you mean `without`?"),
        ("v", "k20", "without = 'for'", 3, "expected a sequence"),
        ("v", "k20", "without = [\n'for',\n'sum-products']", 5, "did you mean `sum-product`?"),
        ("v", "k20", "without = ['for',\n'for']", 4, "listed twice"),
        ("v", "k20", "without = ['else']", 3, "is an extension, which k20 is already without"),
        ("v", "k20", "with = ['for']", 3, "already part of k20"),
        ("v", "k20", "with = ['block-scopes']", 3, "did you mean `block-scope`?"),
        ("v", "k20", "without = ['for']\nwith = ['for-clauses']", 4, "needs `for`"),
        ("v", "pl0", "without = ['while']", 3, "(it has none)"),
    ] {
        sandbox.write("v/course.toml", format!("name = '{name}'\nbased-on = '{base}'\n{rest}\n"));
        sandbox.kconform("list --course v").exits(2).says(&format!("course.toml:{line}: ")).says(message);
    }
    sandbox.write("v/course.toml", "name = 'v'\nbased-on = 'k20'\n").write("v/spec/macro.ebnf", "");
    sandbox.kconform("list --course v").exits(2).says("macro.ebnf: a variation's grammar follows from");
}
