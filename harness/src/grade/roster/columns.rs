//! What the columns of a class list mean, and when two ways of writing an id or a name are the same.
//!
//! Only the columns that tell who a person is are compared with the submissions. Otherwise a mark of 87 in
//! some other column could pass for the user 87.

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

/// An id without case and width, and without what a spreadsheet does to numbers: `007`, `="007"` and `7.0`
/// are all `7`.
pub(super) fn id(text: &str) -> String {
    let text = folded(text);
    let text = text.trim().trim_start_matches(['\'', '=']).trim_matches('"');
    let number = text.strip_suffix(".0").unwrap_or(text);
    match number.parse::<u128>() {
        Ok(number) => number.to_string(),
        Err(_) => text.into(),
    }
}

/// Whether a spreadsheet has rounded this number, as in `2.01037E+09`.
pub(super) fn is_rounded(text: &str) -> bool {
    text.contains("E+") && text.replace(',', ".").parse::<f64>().is_ok()
}
