//! Extensions and their gate: claims, probes, known failures, `new`, `bless` and `lint`.

use kconform_ref::lang::k20::Extension;

use crate::support::Sandbox;

fn names() -> impl Iterator<Item = &'static str> + Clone {
    Extension::TABLE.iter().map(|entry| entry.1)
}

#[test]
#[ignore = "slow"]
fn the_reference_passes_with_each_extension_every_pair_and_all() {
    let sandbox = Sandbox::new();
    let pairs = names()
        .enumerate()
        .flat_map(|(index, first)| names().skip(index).map(move |second| format!("{first},{second}")));
    for claim in pairs.chain(["all".into()]) {
        sandbox.kconform(&format!("check --ext {claim}")).exits(0);
    }
}

#[test]
#[ignore = "slow"]
fn a_claim_fails_without_the_extension_and_probing_finds_just_what_is_there() {
    let sandbox = Sandbox::new();
    for name in names() {
        sandbox.kconform(&format!("check ext/{name}/ --ext {name} -- kc")).exits(1);
        let report = sandbox
            .kconform(&format!("check ext/{name}/ --ext auto --format json -- kc --ext {name}"))
            .exits(0)
            .json();
        assert_eq!(report["extensions"], serde_json::json!([name]));
    }
    sandbox.kconform("check if/ --ext auto -- kc").exits(0).says("extensions found: none");
}

#[test]
#[ignore = "slow"]
fn an_unclaimed_extension_is_pointed_out() {
    Sandbox::new()
        .kconform("check -- kc --ext else,relational")
        .exits(1)
        .says("look like an extension (else, relational)");
}

const PASSES: &str = "source = 'main() { outputint(1); }'\nexpect.output = [1]";
const FAILS: &str = "source = 'main() { outputint(1); }'\nexpect.output = [2]";

#[test]
fn known_failures_may_fail_and_must() {
    let sandbox = Sandbox::new();
    sandbox.write("s/a.toml", FAILS).write("s/b.toml", PASSES).write("s/c.toml", FAILS);
    let check = |options: &str| {
        sandbox.kconform(&format!("check --suite s --known-failures known.txt {options} -- kc"))
    };
    check("").exits(2).says("--update-known-failures makes one");
    sandbox.write("known.txt", "# ours\na  # since May\n");
    assert_eq!(check("--format json").exits(1).json()["problems"][0]["cases"], serde_json::json!(["c"]));
    check("--update-known-failures").exits(0);
    assert_eq!(sandbox.read("known.txt"), "# ours\na  # since May\nc\n");
    check("--strict").exits(0).says("2 known to fail");

    sandbox.write("s/a.toml", PASSES);
    assert_eq!(check("--format json").exits(1).verdicts("fail"), ["unexpected-pass"]);
    check("a --update-known-failures").exits(0);
    assert_eq!(sandbox.read("known.txt"), "# ours\nc\n");
}

#[test]
fn a_new_case_is_blessed_and_keeps_its_comments() {
    let sandbox = Sandbox::new();
    sandbox.kconform("new loops/first --suite s").exits(0);
    sandbox.kconform("new loops/first --suite s").exits(2).says("already exists");
    sandbox.kconform("check --suite s").exits(2).says("kconform bless");
    sandbox.kconform("bless --suite s -- kc").exits(0).says("1 case changed");
    sandbox.kconform("check --suite s").exits(0);

    let case = |output: &str| {
        format!(
            "# why\r\nsource   = \"main() {{ outputint(5); outputchar(65); }}\"  # what\r\n\r\n[expect]\r\n# so\r\noutput = {output}  # this\r\n"
        )
    };
    sandbox
        .write("s/old.toml", case("[4]"))
        .write("s/bad.toml", "source = \"main() {\\n y; }\"\n[expect]\n# was valid\noutput = []\n");
    sandbox.kconform("bless s/old.toml -- kc").exits(0).says("1 case changed");
    assert_eq!(sandbox.read("s/old.toml"), case(r#"[5, "A"]"#));
    sandbox.kconform("bless --suite s").exits(0).says("1 case changed");
    assert!(
        sandbox
            .read("s/bad.toml")
            .ends_with("[expect]\nerror = \"semantic.undeclared\"\nline = 2\n# was valid\n")
    );
}

#[test]
fn lint_finds_each_kind_of_flaw() {
    let sandbox = Sandbox::new();
    sandbox.kconform("lint --coverage").exits(0).says("| expr.assign.compound | ");
    sandbox.kconform("new first --declare mine --suite s").exits(0);
    let case = |head: &str, body: &str, expect: &str| {
        format!("rules = ['check.break']\n{head}\nsource = 'main() {{ {body} }}'\nexpect.{expect}")
    };
    sandbox
        .write("s/first.toml", PASSES)
        .write("s/twin.toml", PASSES.replace("{ ", "{   "))
        .write(
            "s/unknown.toml",
            case("", "outputint(2);", "output = [2]").replace("check.break", "check.braek"),
        )
        .write("s/unless.toml", case("", "1 <= 2;", "error = 'syntax'"))
        .write("s/step.toml", case("step = 3", "outputint(1 < 2);", "output = [1]"))
        .write("s/requires.toml", case("", "if (1) ; else 1;", "output = []"))
        .write(
            "s/ours.toml",
            case("", "outputint(3);", "output = [3]").replace("check.break", "ext.strings.line"),
        )
        .write("s/advisory.toml", case("", "int x; outputint(x);", "output = [0]"));
    [
        "rule mine.meaning: no case cites it",
        "extension mine: it has no accepting case",
        "extension mine: it has no rejecting case",
        "extension mine: it has no switched-off case",
        "first.toml: it cites no rule",
        "twin.toml: it is the same as first",
        "unknown.toml: it cites the unknown rule `check.braek`; did you mean `check.break`?",
        "unless.toml: it becomes valid with relational",
        "step.toml: `step` is 3, but it uses what step 4 builds",
        "requires.toml: `requires` lacks else",
        "ours.toml: it rests only on rules marked `ours`",
        "advisory.toml: it depends on a variable starting at 0",
    ]
    .into_iter()
    .fold(sandbox.kconform("lint --suite s").exits(1), |ran, complaint| ran.says(complaint));
}

#[cfg(unix)]
#[test]
#[ignore = "slow"]
fn the_worked_example_goes_from_red_to_green() {
    let mut ran = crate::support::page::follow(&Sandbox::new(), "docs/guide/own-extension.md");
    ran.retain(|(line, _)| line.starts_with("kconform check"));
    assert_eq!(Vec::from_iter(ran.iter().map(|(_, exit)| *exit)), [1, 0, 1, 0]);
}
