//! What the columns of a class list mean, and when two ways of writing an id or a name are the same.
//!
//! Only the columns that tell who a person is are compared with the submissions. Otherwise a mark of 87 in
//! some other column could pass for the user 87.

use std::sync::LazyLock;

use regex::Regex;
use unicode_normalization::UnicodeNormalization;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Id,
    Name,
    GivenName,
    FamilyName,
    Other,
}

/// Headings, as [`letters`] gives them.
const HEADINGS: &[(Role, &[&str])] = &[
    (
        Role::Id,
        &[
            "sid",
            "uid",
            "userid",
            "studentid",
            "loginid",
            "netid",
            "idnumber",
            "number",
            "studentnumber",
            "studentno",
            "matrikelnummer",
            "identifier",
            "user",
            "username",
            "login",
            "account",
            "email",
            "emailaddress",
            "mail",
            "github",
            "githubusername",
            "学籍番号",
            "学生番号",
            "学生証番号",
            "学生id",
            "ユーザid",
            "ユーザーid",
            "ログインid",
            "idナンバー",
            "ユーザ名",
            "ユーザー名",
            "メール",
            "メールアドレス",
        ],
    ),
    (
        Role::Name,
        &[
            "name",
            "fullname",
            "student",
            "studentname",
            "氏名",
            "学生氏名",
            "名前",
            "姓名",
            "フルネーム",
            "氏名英語",
        ],
    ),
    (Role::GivenName, &["firstname", "givenname", "名"]),
    (Role::FamilyName, &["lastname", "surname", "familyname", "姓"]),
];

impl Role {
    pub(super) fn of(heading: &str) -> Self {
        let plain = letters(heading);
        if let Some((role, _)) = HEADINGS.iter().find(|(_, headings)| headings.contains(&plain.as_str())) {
            return *role;
        }
        // As in `SIS Login ID`. A whole line that was split at the wrong separator is not one heading.
        let ends_in_id = words(heading).last().is_some_and(|word| word == "id");
        if ends_in_id && !heading.contains([',', ';', '\t', '|']) { Self::Id } else { Self::Other }
    }
}

fn folded(text: &str) -> String {
    text.nfkc().collect::<String>().to_lowercase()
}

pub(super) fn words(text: &str) -> Vec<String> {
    folded(text)
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(String::from)
        .collect()
}

/// A name without case, width, spaces and punctuation, which each site drops or changes in its own way.
pub(super) fn letters(text: &str) -> String {
    words(text).concat()
}

/// A number in a column of ids without what a spreadsheet has added to it: `'007` is `007`, and `7.0` and `1,007`
/// are `7` and `1007`. Any other id stays as it is.
pub(super) fn plain_id(cell: &str) -> String {
    static NUMBER: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"^'?([0-9]+|[1-9][0-9]{0,2}(?:,[0-9]{3})+)(?:[.,]00?)?$").expect("the pattern is fixed")
    });
    NUMBER.captures(cell).map_or_else(|| cell.into(), |found| found[1].replace(',', ""))
}

/// The form in which ids are compared: without case, width, and the zeros in front of a number.
pub(super) fn id(text: &str) -> String {
    let text = plain_id(folded(text).trim().trim_start_matches(['\'', '=']).trim_matches('"'));
    text.parse::<u128>().map_or(text, |number| number.to_string())
}

/// Whether a spreadsheet has rounded this number, as in `2.01037E+09`.
pub(super) fn is_rounded(text: &str) -> bool {
    text.contains("E+") && text.replace(',', ".").parse::<f64>().is_ok()
}
