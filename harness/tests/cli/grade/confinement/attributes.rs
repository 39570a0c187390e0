//! A confined submission changes the mode, owner and times only of its own files, and makes no network socket.

use std::fs;
use std::io::ErrorKind;
use std::net::{TcpListener, UdpSocket};
use std::os::unix::fs::MetadataExt;
use std::os::unix::net::UnixListener;
use std::process::Command;

use super::{CORRECT, class, grade, scores};
use crate::support::{Ran, Sandbox, tools};

/// Any change of a file's attributes changes this.
fn changed_at(sandbox: &Sandbox, name: &str) -> (i64, i64) {
    let file = sandbox.path(name).metadata().unwrap();
    (file.ctime(), file.ctime_nsec())
}

/// A class with one submission, whose build is `script`. In it, `$TOP` is the sandbox.
fn building(script: &str) -> Sandbox {
    let sandbox = class("build = 'sh -e build.sh'\nconfine = true");
    let script = format!("TOP='{}'\n{script}", sandbox.path("").display());
    sandbox
        .script("class/ann/build.sh", &script)
        .script("class/ann/kc.sh", CORRECT)
        .write("shared/mine", "text");
    sandbox
}

fn assert_builds(sandbox: &Sandbox, options: &str) -> bool {
    let Some(ran) = grade(sandbox, options) else { return false };
    assert_eq!(scores(sandbox), [100.0], "{}{}", ran.stdout, sandbox.read("marks/scores.json"));
    true
}

#[test]
fn a_file_outside_keeps_its_attributes() {
    if !tools::has("python3") {
        return;
    }
    let sandbox = building(
        r#"ln -s "$TOP/shared/mine" link; ln -s "$TOP/shared" folder; python3 change.py "$TOP/shared/mine""#,
    );
    let script = r#"
import fcntl, os, sys
mine = sys.argv[1]
opened, folder = os.open(mine, os.O_RDONLY), os.open("folder", os.O_RDONLY)
changes = [lambda: os.chmod("mine", 0o600, dir_fd=folder), lambda: os.link(mine, "hard"),
           lambda: os.utime("folder/", follow_symlinks=False), lambda: fcntl.ioctl(opened, 0x40046602, bytes(8))]
for f in [mine, os.path.relpath(mine), "link", "folder/../shared/mine", opened, f"/dev/fd/{opened}"]:
    changes += [lambda f=f: os.chmod(f, 0o600), lambda f=f: os.chown(f, os.getuid(), -1), lambda f=f: os.utime(f),
                lambda f=f: os.setxattr(f, "user.a", b"b"), lambda f=f: os.removexattr(f, "user.a")]
for number, change in enumerate(changes + [lambda: os.truncate(mine, 0)]):
    try:
        change()
    except OSError as error:
        assert error.errno in (1, 13, 18), (number, error)
    else:
        sys.exit(f"change {number} was made")
"#;
    sandbox.write("class/ann/change.py", script);
    let before = changed_at(&sandbox, "shared/mine");
    if assert_builds(&sandbox, "") {
        assert_eq!(changed_at(&sandbox, "shared/mine"), before);
    }
}

#[test]
fn an_ordinary_build_changes_its_own_files_and_those_that_are_allowed() {
    if !tools::has("gcc") || !tools::has("make") {
        return;
    }
    let sandbox = building(
        r#"echo 'int main(void) { return 0; }' > tool.c; make tool; ar rcs lib.a tool; strip tool
           install -D -m 750 tool bin/tool; test "$(stat -c %a bin/tool)" = 750; bin/tool
           echo 'exit 0' > run; chmod +x run; ./run; sed -i s/0/00/ run; chmod -R go-rwx . "$TMPDIR"
           touch -d 2001-02-03 run; cp -p run "$TMPDIR/copy"; test "$(date -r "$TMPDIR/copy" +%Y)" = 2001
           ln -s "$TOP/kconform.toml" bin/link; touch -h bin/link; cp -a bin again
           tar cf all.tar again; rm -r again; tar xpf all.tar; chown -hR "$(id -u)" again
           chmod 600 /dev/fd/3 3< run; chmod 600 "$TOP/shared/mine""#,
    );
    if assert_builds(&sandbox, "--allow shared") {
        assert_eq!(sandbox.path("shared/mine").metadata().unwrap().mode() & 0o777, 0o600);
    }
}

#[test]
fn code_for_i386_is_held_to_the_same() {
    let sandbox = building(r#"touch own; "$TOP/shared/i386" own "$TOP/shared/mine""#);
    let program = "#include <sys/socket.h>\n#include <sys/stat.h>\n#include <unistd.h>\n#include <utime.h>\n\
        int changes(char *f) { return !chmod(f, 0600) + !chown(f, getuid(), -1) + !utime(f, 0) + !truncate(f, 0); }\n\
        int main(int n, char **f) { return changes(f[1]) != 4 || changes(f[2]) || socket(AF_INET, SOCK_DGRAM, 0) >= 0; }";
    let mut gcc = Command::new("sh");
    gcc.args(["-c", "gcc -m32 -x c -o shared/i386 -"]).current_dir(sandbox.path(""));
    if tools::need("gcc -m32", Ran::of(&mut gcc, program).code == Some(0)) && assert_builds(&sandbox, "") {
        assert_eq!(fs::read(sandbox.path("shared/mine")).unwrap(), b"text");
    }
}

#[test]
fn no_network_socket_is_made_but_a_unix_socket_with_a_path_is_open() {
    if !tools::has("python3") {
        return;
    }
    let (tcp, udp) = (TcpListener::bind("127.0.0.1:0").unwrap(), UdpSocket::bind("127.0.0.1:0").unwrap());
    let ports = [tcp.local_addr(), udp.local_addr()].map(|address| address.unwrap().port());
    let sandbox = building(&format!(r#"python3 reach.py {} {} "$TOP/shared/socket""#, ports[0], ports[1]));
    let unix = UnixListener::bind(sandbox.path("shared/socket")).unwrap();
    let script = r#"
import sys
from socket import *
MULTIPATH = 262
tcp, udp = int(sys.argv[1]), int(sys.argv[2])
for kind, protocol, port in [(SOCK_STREAM, 0, tcp), (SOCK_STREAM, MULTIPATH, tcp), (SOCK_DGRAM, 0, udp)]:
    try:
        socket(AF_INET, kind, protocol).connect(("127.0.0.1", port))
    except PermissionError:
        continue
    sys.exit(f"{kind} {protocol} was connected")
socket(AF_UNIX).connect(sys.argv[3])
"#;
    sandbox.write("class/ann/reach.py", script);
    if assert_builds(&sandbox, "") {
        tcp.set_nonblocking(true).and(unix.set_nonblocking(true)).unwrap();
        assert_eq!(tcp.accept().unwrap_err().kind(), ErrorKind::WouldBlock);
        unix.accept().unwrap();
    }
}
