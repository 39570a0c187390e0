//! Submissions that come as archives.

use std::io::{Cursor, Write};

use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::{CORRECT, GRADE, class, scores, students};
use crate::support::{KC, KCONFORM, Ran, tools};

type Zip = ZipWriter<Cursor<Vec<u8>>>;

pub(super) fn zip_with(files: &[(&str, &[u8])], more: impl FnOnce(&mut Zip)) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    more(&mut zip);
    for (name, contents) in files {
        zip.start_file(name, SimpleFileOptions::default()).unwrap();
        zip.write_all(contents).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

pub(super) fn zip(files: &[(&str, &[u8])]) -> Vec<u8> {
    zip_with(files, |_| {})
}

pub(super) fn tar(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut tar = tar::Builder::new(Vec::new());
    for (name, contents) in files {
        let mut header = tar::Header::new_gnu();
        header.set_size(contents.len() as u64);
        header.set_mode(0o644);
        tar.append_data(&mut header, name, *contents).unwrap();
    }
    tar.into_inner().unwrap()
}

pub(super) fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub(super) fn script() -> Vec<u8> {
    format!("KC='{KC}'\n{CORRECT}\n").into()
}

#[test]
#[ignore = "slow"]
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

#[test]
fn tars_are_graded_and_other_archives_get_a_row_that_says_why_not() {
    if !tools::has("sh") {
        return;
    }
    let (sandbox, plain) = (class(""), tar(&[("project/kc.sh", &script())]));
    let packed = gzip(&plain);
    sandbox
        .write("class/a.tar", &plain)
        .write("class/b.tar.gz", &packed)
        .write("class/c/upload.TGZ", &packed)
        .write("class/d.zip", &packed)
        .write("class/e.7z", b"7z\xBC\xAF\x27\x1C")
        .write("class/f/upload.zip", "Rar!")
        .write("class/g.lzh", "-lh5-")
        .write("class/h.tar.gz", &packed[..packed.len() - 4])
        .write("class/i.gz", gzip(&script().repeat(20)));
    sandbox
        .kconform(GRADE)
        .exits(1)
        .says("e: not run: cannot unpack the archive e.7z: it is packed with 7z")
        .says("f: not run: cannot unpack the zip upload.zip: it is packed with RAR")
        .says("g: not run: cannot unpack the archive g.lzh: only zip, tar and tar.gz are read")
        .says("cut short")
        .says("not a tar");
    assert_eq!(scores(&sandbox), [100.0, 100.0, 100.0, 100.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
}

#[test]
fn a_tar_has_the_limits_of_a_zip() {
    if !tools::has("sh") {
        return;
    }
    let header = |name: &str, kind: tar::EntryType, size: u64| {
        let mut header = tar::Header::new_gnu();
        header.as_old_mut().name[..name.len()].copy_from_slice(name.as_bytes());
        header.set_entry_type(kind);
        header.set_size(size);
        header.set_cksum();
        header.as_bytes().to_vec()
    };
    let escaping = [
        header("../up", tar::EntryType::Regular, 0),
        header("link", tar::EntryType::Symlink, 0),
        header("pipe", tar::EntryType::Fifo, 0),
        tar(&[("kc.sh", &script())]),
    ];
    let bomb =
        [gzip(&header("zeros", tar::EntryType::Regular, 257 << 20)), gzip(&vec![0; 1 << 20]).repeat(258)];
    let sandbox = class("");
    sandbox
        .write("class/a.tar", escaping.concat())
        .write("class/b.tgz", bomb.concat())
        .write("class/c.tar", header("again", tar::EntryType::Regular, 0).repeat(20_001));
    sandbox.kconform(GRADE).exits(1).says("larger than 256 MiB").says("more than 20000 files");
    assert_eq!(scores(&sandbox), [100.0, 0.0, 0.0]);
    assert_eq!(students(&sandbox)["a"]["remarks"].as_array().unwrap().len(), 3);
}
