//! What a line that a compiler printed seems to say, in English or in Japanese.
//!
//! This is the weakest evidence that we use, since students word their messages as they like. It decides
//! nothing alone: `habits` first takes out every line that the compiler also prints for valid programs.

use super::messages::pattern;

/// Words that occur in error messages, in lower case.
const ERROR_WORDS: &[&str] = &[
    "error",
    "expect",
    "undeclared",
    "undefined",
    "not declared",
    "not defined",
    "not found",
    "not allowed",
    "redeclar",
    "redefin",
    "duplicate",
    "already",
    "illegal",
    "invalid",
    "unknown",
    "unterminated",
    "missing",
    "mismatch",
    "cannot",
    "can't",
    "fail",
    "reject",
    "wrong",
    "エラー",
    "誤り",
    "不正",
    "未定義",
    "未宣言",
    "失敗",
    "間違",
    "期待",
    "予期",
    "重複",
    "されていません",
    "できません",
];

/// `line` without the details that differ from one run to the next: paths, and numbers other than zero.
pub(super) fn outline(line: &str) -> String {
    let mut outline = String::with_capacity(line.len());
    for word in line.split_whitespace() {
        if !outline.is_empty() {
            outline.push(' ');
        }
        if word.len() > 3 && word.contains(['/', '\\']) {
            outline.push('/');
            continue;
        }
        for run in word.split_inclusive(|c: char| !c.is_ascii_digit()) {
            let rest = run.trim_start_matches(|c: char| c.is_ascii_digit());
            let digits = &run[..run.len() - rest.len()];
            if !digits.is_empty() {
                outline.push(if digits.bytes().all(|digit| digit == b'0') { '0' } else { '1' });
            }
            outline.push_str(rest);
        }
    }
    outline
}

/// How an outlined line starts. The lines of one trace, or of one kind of message, mostly start alike.
pub(super) fn opening(outline: &str) -> &str {
    let word = outline.split([' ', ':', '(', '=']).next().unwrap_or_default();
    word.char_indices().nth(8).map_or(word, |(end, _)| &word[..end])
}

/// `line` in lower case, less the phrases which say that there is no error.
fn without_denials(line: &str) -> String {
    let denial = pattern!(concat!(
        r"(?:(?:^|[^a-z0-9])(?:no|not any|without(?: any| an?)?|zero|0|free of|free from) +",
        r"(?:(?:syntax|syntactic|lexical|semantic|parse|parsing|compile|compile-time|compilation|compiler|fatal|or|and) +)*",
        r"(?:error|fail|undeclared|undefined|unknown|illegal|invalid)[a-z]*)",
        r"|(?:(?:error|failure|failed)s?(?:\(s\))?(?:[ _](?:count|found|total|status|code|level))? *[:=]? *(?:0|none|no|false) *(?:$|[,;.)\]]))",
        r"|error[- ]?(?:free|less)",
        r"|(?:エラー|誤り|失敗|間違い)(?:の?件?数)?[はがも]? *[:：=]? *(?:なし|無し|なく|無く|ない|無い|なかった|無かった|ありません|見つかりません|検出されません|発生しません|ゼロ|[0０](?:$|[^0-9]))",
        r"|(?:^|[^0-9])[0０] *[件個]の?(?:構文)?エラー",
    ));
    denial.replace_all(&line.to_lowercase().replace("line 0", "line"), "").into()
}

/// Whether `line` reads like an error message. A word that is in the `source` may only be quoted from it.
pub(super) fn reads_like_an_error(line: &str, source: &str) -> bool {
    let lower = line.to_lowercase();
    let has_word = |text: &str| {
        let is_ng = text.split(|c: char| !c.is_alphanumeric()).any(|word| word == "ng");
        is_ng || ERROR_WORDS.iter().any(|word| text.contains(word) && !source.contains(word))
    };
    let is_warning = ["warning", "警告"].iter().any(|word| lower.contains(word)) && !lower.contains("error");
    has_word(&lower) && !is_warning && has_word(&without_denials(line))
}

/// Whether `line` has the very form of an error message, and so can hardly be anything else.
pub(super) fn announces_an_error(line: &str) -> bool {
    let form = pattern!(
        r"(?:^|: )(?:[a-z]+ )?(?:error *(?:[:!\[]|$)|エラー *(?:[:：!！]|$))|syntax error|構文エラー"
    );
    reads_like_an_error(line, "") && form.is_match(&without_denials(line))
}

/// Whether `line` says that a run was ended early, as may follow an error message.
pub(super) fn tells_of_a_stop(line: &str) -> bool {
    let lower = line.to_lowercase();
    let words = ["abort", "halt", "exit", "stop", "terminat", "finish", "中断", "中止", "停止", "終了"];
    words.iter().any(|word| lower.contains(word))
}

/// Whether `line` holds nothing but numbers and truth values, as no message does.
pub(super) fn is_a_value(line: &str) -> bool {
    pattern!(
        r"^\s*(?:(?:[-+]?[0-9]+(?:\.[0-9]+)?|(?i-u:true|false|nil|null|none|nan|-?inf(?:inity)?))(?:\s+|$))+$"
    )
    .is_match(line)
}

/// Whether a line among a compiler's code could be a remark. Code is indented, or starts with a mnemonic in
/// capitals, a directive or a label.
pub(super) fn may_be_a_remark(line: &str) -> bool {
    let first = line.split_whitespace().next().unwrap_or_default();
    let is_mnemonic =
        first != "OK" && first.bytes().all(|byte| byte.is_ascii_uppercase() || byte.is_ascii_digit());
    let has_words =
        !line.is_ascii() || line.as_bytes().windows(2).any(|pair| pair.iter().all(u8::is_ascii_alphabetic));
    let is_label = first == line.trim_end() && first.ends_with(':');
    has_words
        && !is_mnemonic
        && !is_label
        && !line.starts_with([' ', '\t', '.'])
        && !line.contains(['%', '$'])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_that_denies_an_error_does_not_report_one() {
        for line in [
            "compiled without error",
            "No syntax error.",
            "0 errors, 0 warnings",
            "Errors: 0",
            "error count = 0",
            "the program is error-free",
            "エラーはありません",
            "構文エラーなし",
            "エラー数: 0",
            "0 件のエラー",
            "warning: unknown pragma",
        ] {
            assert!(!reads_like_an_error(line, ""), "{line}");
        }
        for line in [
            "Error: no main",
            "line 0 syntax error",
            "10 errors",
            "errors: 10",
            "x is not declared",
            "3行目: 構文エラー",
            "エラー数: 10",
            "NG",
        ] {
            assert!(reads_like_an_error(line, ""), "{line}");
        }
        assert!(!reads_like_an_error("read the name error", "int error;"));
    }

    #[test]
    fn an_outline_keeps_only_whether_a_number_is_zero() {
        assert_eq!(outline("  /tmp/k1/case.k: 12 tokens,\t00 errors"), "/ 1 tokens, 0 errors");
    }
}
