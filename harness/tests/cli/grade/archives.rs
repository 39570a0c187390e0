//! Submissions that come as zips.

use std::io::{Cursor, Write};

use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::{CORRECT, GRADE, class, scores, students};
use crate::support::{KC, KCONFORM, Ran, tools};

type Zip = ZipWriter<Cursor<Vec<u8>>>;

fn zip_with(files: &[(&str, &[u8])], more: impl FnOnce(&mut Zip)) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    more(&mut zip);
    for (name, contents) in files {
        zip.start_file(name, SimpleFileOptions::default()).unwrap();
        zip.write_all(contents).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

fn zip(files: &[(&str, &[u8])]) -> Vec<u8> {
    zip_with(files, |_| {})
}

fn script() -> Vec<u8> {
    format!("KC='{KC}'\n{CORRECT}\n").into()
}

#[test]
fn wrapping_folders_and_japanese_names_are_seen_through() {
    if !tools::has("sh") {
        return;
    }
    // The second byte of 表 in Shift_JIS is a backslash.
    let mut japanese =
        zip(&[("QQQQ/QQQQ.sh", &script()), ("QQQQ/kc.sh", r#". "${0%kc.sh}表示.sh""#.as_bytes())]);
    while let Some(at) = japanese.windows(4).position(|bytes| bytes == b"QQQQ") {
        japanese[at..at + 4].copy_from_slice(&encoding_rs::SHIFT_JIS.encode("表示").0);
    }
    let sandbox = class("");
    sandbox
        .write("class/a.zip", zip(&[("a/project/kc.sh", &script()), ("__MACOSX/a/._kc.sh", b"")]))
        .write("class/b.ZIP", zip(&[("project\\kc.sh", &script())]))
        .write("class/c/upload.zip", zip(&[("kc.sh", &script())]))
        .write("class/c/レポート.pdf", "")
        .write("class/d.zip", japanese)
        .write("class/e.zip", zip(&[("kc.sh", &script())]))
        .write("class/e/kc.sh", script());
    sandbox.kconform(GRADE).exits(0);
    assert_eq!(Vec::from_iter(students(&sandbox).into_keys()), ["a", "b", "c", "d", "e", "e.zip"]);
}

#[test]
fn a_zip_cannot_write_outside_its_folder_or_harm_the_others() {
    if !tools::has("sh") {
        return;
    }
    let sandbox = class("");
    let (options, outside) =
        (SimpleFileOptions::default(), sandbox.path("tmp").to_string_lossy().into_owned());
    let absolute = format!("{outside}/absolute");
    let escaping = [
        ("kc.sh", &script()[..]),
        ("../up", b""),
        ("a\\..\\..\\up", b""),
        (&absolute, b""),
        ("link/through", b""),
    ];
    let bomb = zip_with(&[], |zip| {
        zip.start_file("zeros", options.compression_level(Some(1))).unwrap();
        (0..257).for_each(|_| zip.write_all(&vec![0; 1 << 20]).unwrap());
    });
    sandbox
        .write("tmp/.keep", "")
        .write("class/a.zip", zip_with(&escaping, |zip| zip.add_symlink("link", &outside, options).unwrap()))
        .write("class/b.zip", bomb)
        .write("class/c.zip", "not a zip")
        .write("class/d.zip", (0..4).fold(script(), |inner, _| zip(&[("inner.zip", &inner)])));
    let mut command = sandbox.command(KCONFORM, GRADE);
    let ran = Ran::of(command.env("TMPDIR", &outside), "").exits(1);
    ran.says("larger than 256 MiB").says("c: not run: cannot unpack the zip").says("3 zips deep");
    assert_eq!(scores(&sandbox), [100.0, 0.0, 0.0, 0.0]);
    assert_eq!(students(&sandbox)["a"]["remarks"].as_array().unwrap().len(), 4);
    assert_eq!(sandbox.path("tmp").read_dir().unwrap().count(), 1);
}
