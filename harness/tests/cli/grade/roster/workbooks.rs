//! A roster in a spreadsheet's own format.

use super::{graded, import};
use crate::grade::archives::zip;

const RELATIONSHIPS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

/// An `.xlsx` file with these sheets: the attributes of each, and its rows. Style 1 shows seven digits.
fn xlsx(sheets: &[(&str, String)]) -> Vec<u8> {
    let (mut list, mut links, mut files) = (String::new(), String::new(), Vec::new());
    for (id, (attributes, rows)) in (1..).zip(sheets) {
        list += &format!(r#"<sheet {attributes} sheetId="{id}" r:id="r{id}"/>"#);
        links += &format!(
            r#"<Relationship Id="r{id}" Type="{RELATIONSHIPS}/worksheet" Target="worksheets/{id}.xml"/>"#
        );
        files.push((
            format!("xl/worksheets/{id}.xml"),
            format!("<worksheet><sheetData>{rows}</sheetData></worksheet>"),
        ));
    }
    let main =
        format!(r#"<Relationship Id="r" Type="{RELATIONSHIPS}/officeDocument" Target="xl/workbook.xml"/>"#);
    let styles = r#"<styleSheet><numFmts><numFmt numFmtId="164" formatCode="0000000"/></numFmts>
        <cellXfs><xf numFmtId="0"/><xf numFmtId="164"/></cellXfs></styleSheet>"#;
    files.extend([
        ("_rels/.rels".into(), format!("<Relationships>{main}</Relationships>")),
        (
            "xl/workbook.xml".into(),
            format!(r#"<workbook xmlns:r="{RELATIONSHIPS}"><sheets>{list}</sheets></workbook>"#),
        ),
        ("xl/_rels/workbook.xml.rels".into(), format!("<Relationships>{links}</Relationships>")),
        ("xl/styles.xml".into(), styles.into()),
    ]);
    zip(&Vec::from_iter(files.iter().map(|(name, text)| (name.as_str(), text.as_bytes()))))
}

fn text(value: &str) -> String {
    format!(r#"<c t="inlineStr"><is><t>{value}</t></is></c>"#)
}

/// A title, the headings, and a row for each of the cells `ids`.
fn list(ids: &[&str]) -> String {
    let people = String::from_iter(ids.iter().map(|id| format!("<row>{id}{}</row>", text("学生"))));
    format!("<row>{}</row><row>{}{}</row>{people}", text("Compilers"), text("学籍番号"), text("氏名"))
}

#[test]
fn the_sheet_with_the_class_is_found_and_its_numbers_are_ids() {
    let stray = r#"<row r="1000000"><c r="XFD1000000"><v>1</v></c></row>"#;
    let workbook = xlsx(&[
        (r#"name="Old" state="hidden""#, list(&[&text("x")])),
        (r#"name="Notes""#, format!("<row>{}</row>", text("Read me"))),
        (
            r#"name="Class""#,
            list(&["<c><v>2010370001</v></c>", r#"<c s="1"><v>42</v></c>"#, r#"<c><f>"007"</f></c>"#])
                + stray,
        ),
        (r#"name="Other""#, list(&[&text("y")])),
    ]);
    let (sandbox, ran) = graded(workbook, &["2010370001/kc.sh", "0000042/kc.sh", "007/kc.sh"]);
    ran.exits(0).says("read from the sheet Class, and not from Other");
    assert_eq!(
        import(&sandbox),
        "学籍番号,氏名,kconform\n2010370001,学生,100\n0000042,学生,100\n007,学生,100\n"
    );
}

#[test]
fn a_workbook_that_cannot_be_used_is_an_error() {
    let rounded = xlsx(&[(r#"name="A""#, list(&["<c><v>1.23456789012345E+17</v></c>"]))]);
    for (workbook, message) in [
        (rounded.clone(), "line 3 has `1.23456789012345E+17`, which a spreadsheet has rounded"),
        (rounded[..rounded.len() / 2].to_vec(), "it is damaged"),
        (zip(&[("a.txt", b"")]), "is not a workbook"),
        (b"\xD0\xCF\x11\xE0".repeat(200), "has a password"),
        (xlsx(&[(r#"name="A""#, String::new())]), "add a row of headings"),
    ] {
        graded(workbook, &["a/kc.sh"]).1.exits(2).says("cannot use the roster").says(message);
    }
}
