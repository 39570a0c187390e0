//! The stepper of the HTML report, in a real browser.
//!
//! Each test makes the report on one case, with a compiler that emits `ADD` where it should emit `SUB`.
//! It also ends no line after `outputchar`, so that a program can print a word.

use serde_json::json;

use crate::support::browser::{Scripts, browse};
use crate::support::{Sandbox, tools};

const COMPILER: &str = r#""$KCONFORM" compile --ext block-comments "$1" > code || exit 1
sed 's/SUB/ADD/; /OUTPUTC/{n;s/OUTPUTLN/NOP/;}' code > OpCode.asm"#;

const SUBTRACTION: &str = "source = 'main() { int x = 7, a[2]; a[1] = x - 2; outputint(a[1]); }'
expect.output = [5]";

/// The page for `case`, or nothing if a tool is missing.
fn page(case: &str) -> Option<String> {
    if !tools::has("sh") || !tools::has("chromium") {
        return None;
    }
    let sandbox = Sandbox::new();
    sandbox.write("cases/only.toml", case).script("kc.sh", COMPILER);
    Some(
        sandbox
            .kconform("check --suite cases --ext block-comments --format html -- sh kc.sh")
            .exits(1)
            .stdout,
    )
}

#[test]
fn buttons_keys_and_the_slider_move_through_the_run() {
    let Some(page) = page(SUBTRACTION) else { return };
    let actions = r#"
        const states = [];
        const look = () => states.push(
          ["[aria-current]", ".stack li", ".cells", "[data-show=output]"].map(seen).join(" | "));
        const click = (move) => { page.querySelector(`[data-go=${move}]`).click(); look(); };
        look();
        ["back", "first", "back", "forward", "last", "forward", "wrong"].forEach(click);
        const slider = page.querySelector("input");
        slider.value = 8;
        slider.dispatchEvent(new Event("input"));
        look();
        for (const key of ["ArrowRight", "ArrowLeft"]) {
          page.querySelector(".listing").dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
          look();
        }
        return states;"#;
    let first = "0 PUSHI 7 | 7 | 0: x = ? 1: a[0] = ? 2: a[1] = ? | ";
    let second = "1 POP 0 |  | 0: x = 7 1: a[0] = ? 2: a[1] = ? | ";
    let adds = "7 ADD | 2 9 | 0: x = 7 1: a[0] = ? 2: a[1] = ? | ";
    let assigns = "8 ASSGN | 9 | 0: x = 7 1: a[0] = ? 2: a[1] = 9 | ";
    let loads = "13 LOAD | 9 | 0: x = 7 1: a[0] = ? 2: a[1] = 9 | ";
    let prints = "14 OUTPUT |  | 0: x = 7 1: a[0] = ? 2: a[1] = 9 | 9";
    let last = "16 HALT |  | 0: x = 7 1: a[0] = ? 2: a[1] = 9 | 9";
    let states = [prints, loads, first, first, second, last, last, prints, adds, assigns, adds];
    assert_eq!(browse(&page, Scripts::On, actions), json!(states));
}

#[test]
fn it_fits_a_phone_and_shows_no_still_table() {
    let Some(page) = page(SUBTRACTION) else { return };
    let actions =
        "return [page.documentElement.scrollWidth > page.documentElement.clientWidth, seen('.still')]";
    assert_eq!(browse(&page, Scripts::On, actions), json!([false, ""]));
}

#[test]
fn without_scripts_it_shows_the_code_and_the_last_steps() {
    let Some(page) = page(SUBTRACTION) else { return };
    let actions = "return ['button, input', '.listing', '.still', '.outputs'].map(seen)";
    let seen = browse(&page, Scripts::Off, actions);
    assert_eq!(seen[0], "");
    assert!(seen[1].as_str().unwrap().contains("0 PUSHI 7 1 POP 0"), "{seen}");
    assert!(seen[2].as_str().unwrap().contains("ASSGN 9 a[1] = 9"), "{seen}");
    assert_eq!(seen[3], "Output 9 Expected output 5");
}

#[test]
fn markup_in_the_source_and_the_output_stays_text() {
    const MARKUP: &str = "<!--<script></script><i>&amp;";
    let prints: String = MARKUP.chars().map(|character| format!("outputchar('{character}');\n")).collect();
    // The loop puts the markup before the recorded steps, so that the page's JSON holds it in one piece.
    let rest = "while (n < 1000) ++n; outputint(3 - 2);";
    let source = format!("main() {{ int n = 0; /* {MARKUP} */\n{prints}{rest} }}");
    let case = format!("source = '''{source}'''\nexpect.stdout = \"{MARKUP}{:15}\\n\"", 1);
    let Some(page) = page(&case) else { return };
    let actions = "return ['i', '.started [data-show=expected]', '.started [data-show=output]'].map(seen)";
    assert_eq!(
        browse(&page, Scripts::On, actions),
        json!(["", format!("{MARKUP} 1"), format!("{MARKUP} 5")])
    );
}
