//! Opens a page in headless Chromium, acts on it, and tells what a reader would see.
//!
//! The page under test allows no script but its own. So it is put, unchanged, in a frame of a second page,
//! whose script does the clicking and writes down its answer. Chromium then prints that second page.

use serde_json::Value;

use super::{Ran, Sandbox};

/// These also keep Chromium off the network.
const FLAGS: &str = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
    --disable-component-update --disable-sync --user-data-dir=profile --dump-dom";

const DRIVER: &str = r#"<!DOCTYPE html><meta charset="utf-8"><body><script>
const frame = document.createElement("iframe");
frame.sandbox = PERMISSIONS;
frame.style = "width: 360px; height: 640px";
frame.srcdoc = PAGE;
frame.onload = () => {
  const page = frame.contentDocument;
  /** @type {(selector: string) => string} The visible text of what matches, with single spaces. */
  const seen = (selector) => [...page.querySelectorAll(selector)]
    .filter((found) => found.checkVisibility()).map((found) => found.innerText).join(" ").replace(/\s+/g, " ").trim();
  let answer;
  try { answer = (() => { ACTIONS })(); } catch (error) { answer = String(error); }
  document.title = JSON.stringify(answer);
};
document.body.append(frame);
</script>"#;

pub(crate) enum Scripts {
    On,
    Off,
}

/// Opens `page` at the width of a phone, and gives what the JavaScript in `actions` returns.
/// That can use `page`, which is the document, and `seen(selector)`.
pub(crate) fn browse(page: &str, scripts: Scripts, actions: &str) -> Value {
    let permissions = match scripts {
        Scripts::On => "'allow-same-origin allow-scripts'",
        Scripts::Off => "'allow-same-origin'",
    };
    let page = Value::from(page).to_string().replace('<', "\\u003c");
    let driver =
        DRIVER.replace("PERMISSIONS", permissions).replace("ACTIONS", actions).replacen("PAGE", &page, 1);
    let sandbox = Sandbox::new();
    let mut chromium = sandbox.write("driver.html", driver).command("chromium", FLAGS);
    // Chromium does not start as root with its own sandbox.
    #[cfg(unix)]
    if rustix::process::geteuid().is_root() {
        chromium.arg("--no-sandbox");
    }
    let ran = Ran::of(chromium.arg(sandbox.path("driver.html")), "").exits(0).says("<title>");
    let title = ran.stdout.split_once("<title>").unwrap().1.split_once("</title>").unwrap().0;
    serde_json::from_str(&title.replace("&lt;", "<").replace("&gt;", ">").replace("&amp;", "&")).unwrap()
}
