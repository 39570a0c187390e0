//! `grade --roster`

mod workbooks;

use super::archives::script;
use super::{GRADE, class};
use crate::support::{Ran, Sandbox};

const TEAM: &str = "submission_71:\n  :submitters:\n  - :name: A\n    :sid: '1001'\n  - :name: Student B\n";

/// Grades a class in which each of `paths` is a correct compiler.
fn graded(roster: impl AsRef<[u8]>, paths: &[&str]) -> (Sandbox, Ran) {
    let sandbox = class("roster = 'class/roster.csv'");
    for path in paths {
        let contents = if path.ends_with(".yml") { TEAM.into() } else { script() };
        sandbox.write(&format!("class/{path}"), contents);
    }
    let ran = sandbox.write("class/roster.csv", roster).kconform(&format!("{GRADE} --only print/2"));
    (sandbox, ran)
}

fn import(sandbox: &Sandbox) -> String {
    sandbox.read("marks/scores-import.csv").replace("\r\n", "\n")
}

#[test]
#[ignore = "slow"]
fn canvas_gets_its_own_columns_back_and_namesakes_are_told_by_number() {
    let roster = "\u{FEFF}Student,ID,SIS User ID,SIS Login ID,Section,Task 1 (55),Current Score\n\
        ,,,,,Manual Posting,\n    Points Possible,,,,,10.00,(read only)\n\
        \"A, Student\",11,1001,a,S1,12,80\n\"A, Student\",12,1002,b,S1,11,70\n\"C, Student\",13,1003,c,S1,,\n";
    let (sandbox, ran) = graded(roster, &["astudent_12_501_kc.sh", "cstudent_99_502_kc.sh"]);
    let ran = ran.exits(1).says("cstudent: not matched").says("A, Student (11): no submission");
    assert!(ran.stdout.starts_with("Needs a look:") && !ran.stdout.contains("roster.csv"), "{}", ran.stdout);
    assert_eq!(
        import(&sandbox),
        "Student,ID,SIS User ID,SIS Login ID,Section,kconform\nPoints Possible,,,,,100\n\"A, Student\",12,1002,b,S1,100\n"
    );
    assert_eq!(
        sandbox.read("marks/scores.csv").replace("\r\n", "\n"),
        "\u{FEFF}name,score,max,percent,status,failed,print,extensions,remarks,\
         Student,ID,SIS User ID,SIS Login ID,Section,Task 1 (55),Current Score\n\
         astudent,100,100,100,graded,0,100,,,\"A, Student\",12,1002,b,S1,11,70\n\
         cstudent,100,100,100,graded,0,100,,it matches nobody on the roster,,,,,,,\n\
         \"A, Student\",,,,no-submission,,,,,\"A, Student\",11,1001,a,S1,12,80\n\
         \"C, Student\",,,,no-submission,,,,,\"C, Student\",13,1003,c,S1,,\n"
    );

    sandbox.write("kconform.toml", "suite = 'cases'\ncommand = 'sh kc.sh'").kconform(GRADE).exits(0);
    assert!(!sandbox.path("marks/scores-import.csv").exists());
}

#[test]
fn moodles_worksheet_is_filled_in_on_its_own_scale() {
    let roster = "Identifier,Full name,Status,Grade,Maximum Grade,Last modified (grade),Feedback comments\n\
        Participant 11,Student A,Submitted,,20.00,-,\"two\nlines\"\nParticipant 12,Student B,No submission,,20.00,-,\n";
    let (sandbox, ran) = graded(
        roster,
        &["Student A_11_assignsubmission_file/kc.sh", "Team 1_12_assignsubmission_file/kc.sh"],
    );
    ran.exits(1).says("Team 1: not matched").says("grading worksheet, out of 20");
    assert_eq!(
        import(&sandbox),
        "Identifier,Full name,Last modified (grade),Grade\nParticipant 11,Student A,-,20\n"
    );
}

#[test]
#[ignore = "slow"]
fn each_sites_submissions_find_their_people() {
    let moodle = "First name,Last name,ID number,Email address,Quiz\nStudent,A,1001,a@example.org,7\n";
    let manaba = "# コース名,コンパイラ\n\n# ユーザID,# 学籍番号,# 氏名\na,1001,学生　一\n#end,,\n";
    let github = "identifier,github_username,github_id,name\nStudent A,user-a,5,\n";
    let team = "Name,SID\nStudent A,1001\nStudent B,1002\n";
    for (roster, paths, people) in [
        (moodle, &["Student A_11_assignsubmission_file/kc.sh"][..], 1),
        (moodle, &["astudent_11_501_kc.sh"], 1),
        (moodle, &["a/kc.sh"], 1),
        (moodle, &["００１００１_task/kc.sh"], 1),
        (manaba, &["1001@a@kc.sh"], 1),
        (manaba, &["学生 一/kc.sh"], 1),
        (github, &["task-submissions/task-User-A/kc.sh"], 1),
        (team, &["submission_71/kc.sh", "submission_metadata.yml"], 2),
    ] {
        let (sandbox, ran) = graded(roster, paths);
        ran.exits(0);
        assert_eq!(import(&sandbox).matches(",100\n").count(), people, "{paths:?}");
    }
}

#[test]
#[ignore = "slow"]
fn nothing_is_guessed() {
    let roster = "ID,Name,Quiz\n10001,Student A,\n10002,Student A,\n10003,Student C,\n10004,Student D,77\n\
        10005,Student E,\n10006,Student F,\n";
    let paths = ["Student A", "10003", "Student C", "77", "Studnet D", "10005 Student F"]
        .map(|name| format!("{name}/kc.sh"));
    let (sandbox, ran) = graded(roster, &paths.each_ref().map(String::as_str));
    ran.exits(1)
        .says("it matches each of Student A (10001) and Student A (10002)")
        .says("it is one of 2 submissions that match Student C (10003)")
        .says("it matches each of Student E (10005) and Student F (10006)")
        .says("Student D (10004): no submission");
    assert_eq!(import(&sandbox), "ID,Name,kconform\n");
    assert_eq!(sandbox.read("marks/scores.csv").matches(",unclear,").count(), 5);
}

#[test]
#[ignore = "slow"]
fn every_way_of_saving_the_roster_gives_the_same_table() {
    let clean = "ID,氏名\n1001,学生 一\n";
    let utf16 = |text: &str| Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes));
    for roster in [
        encoding_rs::SHIFT_JIS.encode(&clean.replace('\n', "\r\n")).0.into_owned(),
        utf16(&format!("\u{FEFF}{}", clean.replace(',', "\t"))),
        format!("sep=;\n{}", clean.replace(',', ";")).into(),
        "Compilers, spring,\n,,\n ID , 氏名 ,\n,,\n1001,\"学生 一\",\n1001,学生 一\nTotal,\n".into(),
    ] {
        let (sandbox, ran) = graded(&roster, &["1001/kc.sh"]);
        ran.exits(0);
        assert_eq!(import(&sandbox), "ID,氏名,kconform\n1001,学生 一,100\n");
    }
    let (sandbox, ran) = graded(b"Name\n\xC9tudiant A\n", &["E\u{301}tudiant A/kc.sh"]);
    ran.exits(0).says("read as Windows-1252");
    assert_eq!(import(&sandbox), "Name,kconform\nÉtudiant A,100\n");
}

#[test]
fn a_bad_roster_is_an_error_before_anything_is_graded() {
    for (roster, message) in [
        ("", "add a row of headings"),
        ("1001,Student A\n", "add a row of headings"),
        ("ID,Name\n", "it lists nobody"),
        ("ID,Name\n1001,A, Student\n", "line 2 has more cells"),
        ("ID,Name\n1001,\"Student A\n1002,Student B\n", "line 2 has a quote that is not closed"),
        ("ID,Note\n1001,\"late\n1002,\n", "line 2 has a quote that is not closed"),
        ("ID,Name\n2.01037E+09,Student A\n", "a spreadsheet has rounded"),
        ("PK\u{3}\u{4}", "is not a workbook"),
    ] {
        let (sandbox, ran) = graded(roster, &["a/kc.sh"]);
        ran.exits(2).says("cannot use the roster").says(message);
        assert!(!sandbox.path("marks").exists());
    }
    let (sandbox, _) = graded("ID\na\n", &["a/kc.sh"]);
    sandbox.kconform(&format!("{GRADE} --roster marks/scores.csv")).exits(2).says("written over the roster");
}

#[test]
fn the_rosters_text_stays_text() {
    let (sandbox, ran) = graded("ID,name,=NOTE()\na,=SUM(1),@x\nb,<img src=x>\u{1B}[2J,\n", &["a/kc.sh"]);
    assert!(!ran.exits(1).says("<img src=x>").stdout.contains('\u{1B}'));
    assert!(!sandbox.read("marks/index.html").contains("<img"));
    let csv = sandbox.read("marks/scores.csv");
    assert!(csv.contains(",ID,roster name,'=NOTE()\r\n") && csv.contains(",a,'=SUM(1),'@x\r\n"), "{csv}");
    assert!(import(&sandbox).contains("a,'=SUM(1),100"));
}

#[test]
fn canvass_test_student_is_left_out_even_with_a_submission() {
    let start = "Student,ID,SIS User ID,SIS Login ID,Section\n\"A, Student\",11,1001,a,S1\n";
    let hash = "0123456789abcdef0123456789abcdef01234567";
    for (row, paths) in [
        (format!("\"Student, Test\",99,,{hash},S1"), &["a_11_501_kc.sh"][..]),
        (format!("テスト受講生,99,,{hash},S1"), &["a_11_501_kc.sh", "t_99_502_kc.sh"]),
    ] {
        let (sandbox, ran) = graded(format!("{start}{row}\n"), paths);
        assert!(!ran.exits(0).stdout.contains("Needs a look"));
        assert!(!import(&sandbox).contains(hash) && !sandbox.read("marks/scores.csv").contains(hash));
    }
    let (_, ran) = graded(format!("{start}\"Student, Test\",12,1002,b,S1\n"), &["a_11_501_kc.sh"]);
    ran.exits(1).says("Student, Test (12): no submission");
}

#[test]
fn classroom_50_is_matched_by_the_whole_user_name() {
    let roster = "username,first_name,last_name,email,section,github_id,role\n\
        User-A,Student,A,,1,5,student\nUser-A,Student,A,,2,5,student\na,Student,B,,1,6,student\nt,Teacher,C,,,7,teacher\n";
    let folder = "c-1-task_submissions_2026_05_09_T_14_30_45";
    let paths = [format!("{folder}/c-1-task-user-a/kc.sh"), format!("{folder}/scores.csv")];
    let (sandbox, ran) = graded(roster, &[&paths[0], &paths[1]]);
    assert!(!ran.exits(1).says("Student B (a): no submission").stdout.contains("Teacher"));
    assert_eq!(
        import(&sandbox),
        "username,first_name,last_name,email,github_id,kconform\nUser-A,Student,A,,5,100\n"
    );

    let (_, ran) = graded("username\nuser-a\nb\n", &["c-task-user-a/kc.sh", "c-task-b/kc.sh"]);
    ran.exits(0);
}

#[test]
fn an_id_goes_into_the_import_file_without_what_a_spreadsheet_has_added() {
    let roster = "ID,Name\n=\"0010001\",A\n\"=\"\"b2\"\"\",=\"B\"\n'010003,C\n10004.0,D\n\"10,005\",E\n";
    let (sandbox, ran) =
        graded(roster, &["0010001/kc.sh", "b2/kc.sh", "10003/kc.sh", "10004/kc.sh", "10005/a.pdf"]);
    ran.exits(1).says("10005: not run");
    assert_eq!(
        import(&sandbox),
        "ID,Name,kconform\n0010001,A,100\nb2,B,100\n010003,C,100\n10004,D,100\n10005,E,0\n"
    );
}

#[test]
fn moodles_anonymous_submissions_are_matched_by_number() {
    let english = "Participant_11_assignsubmission_file/kc.sh";
    for (roster, path, row) in [
        ("Identifier,Full name,Grade\nParticipant 11,Student A,\n", english, "Participant 11,Student A,100"),
        ("Identifier,Grade\nParticipant 11,\n", english, "Participant 11,100"),
        (
            "ID,フルネーム,評点,最大評点\n参加者11,学生 一,,10\n",
            "参加者_11_assignsubmission_file_kc.sh",
            "参加者11,学生 一,10",
        ),
    ] {
        let (sandbox, ran) = graded(roster, &[path]);
        ran.exits(0);
        assert_eq!(import(&sandbox).lines().last(), Some(row));
    }
    graded("Name\nStudent A\n", &[english]).1.exits(1).says("give the assignment's grading worksheet");
    let teams = "Identifier,Group,Grade\nParticipant 11,Team 2,\nParticipant 12,Team 1,\n";
    graded(teams, &["Team 1_11_assignsubmission_file/kc.sh"]).1.exits(1).says("Team 1: not matched");
}

#[test]
fn a_name_may_have_a_comma_and_a_line_break() {
    let (sandbox, ran) = graded("ID,Name,Quiz\n1001,\"A,\nStudent\",7\n", &["1001/kc.sh"]);
    ran.exits(0);
    assert_eq!(import(&sandbox), "ID,Name,kconform\n1001,\"A, Student\",100\n");
}
