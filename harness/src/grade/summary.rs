//! What `grade` prints when it is done: first what needs a look, then a line for each student.

use std::fmt::Write;

use super::attention::Notice;
use super::class::{self, Class};
use super::student::State;
use crate::terminal::Layout;
use crate::text::{count, harmless};
use kconform_ref::wording::Text;

/// How many things of one kind are listed. The class page has them all.
const MOST_OF_A_KIND: usize = 20;

pub(super) fn render(class: &Class<'_>, notices: &[Notice], resumed: usize, written: &[Text]) -> String {
    let mut text = attention(notices);
    for student in class.students {
        let _ = writeln!(text, "{:>7}  {}: {}", student.score_text(), student.name, student.state_text());
        if let State::LostPoints = student.state() {
            text.extend(student.remarks.iter().map(|remark| format!("{:9}{remark}\n", "")));
        }
    }
    let _ = writeln!(text, "\n{}", class::overview(class.students));
    if resumed > 0 {
        let _ = writeln!(
            text,
            "{}",
            text!("{resumed} unchanged since an earlier run (--fresh grades all again)", resumed)
        );
    }
    if !notices.is_empty() {
        let _ = writeln!(
            text,
            "{}",
            text!("{things} to look at, listed at the top", things = count(notices.len(), "thing"))
        );
    }
    for files in written {
        let _ = writeln!(text, "{}", text!("wrote {path}", path = files));
    }
    Layout::of_stdout().sentence(&harmless(&text))
}

fn attention(notices: &[Notice]) -> String {
    if notices.is_empty() {
        return String::new();
    }
    let mut text = format!("{}:\n", text!("Needs a look"));
    let mut seen = std::collections::BTreeMap::<&str, usize>::new();
    for notice in notices {
        let of_its_kind = seen.entry(&notice.reason).or_default();
        *of_its_kind += 1;
        if *of_its_kind <= MOST_OF_A_KIND {
            let _ = writeln!(text, "  {}: {}", notice.name, notice.reason);
            for detail in &notice.details {
                let _ = writeln!(text, "      {detail}");
            }
        }
    }
    for (reason, number) in seen.into_iter().filter(|(_, number)| *number > MOST_OF_A_KIND) {
        let _ = writeln!(
            text,
            "{}",
            text!(
                "  and {number} more on the class page: {reason}",
                number = number - MOST_OF_A_KIND,
                reason
            )
        );
    }
    text + "\n"
}
