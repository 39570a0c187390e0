//! The filter of system calls (seccomp), as a table and as a program for the kernel.
//!
//! `seccompiler` would compile the table, but its programs kill a process of any other architecture, and the code
//! that students generate for i386 must run on x86-64.

use std::io;
use std::mem::offset_of;

use libc::{BPF_ABS, BPF_JEQ, BPF_JGE, BPF_JMP, BPF_LD, BPF_RET, BPF_W, seccomp_data};
use seccompiler::sock_filter as Instruction;

use super::notify::Listener;
use super::target::FileArgument::{self, At, Descriptor, Path};

pub(super) const KNOWS_THIS_PROCESSOR: bool =
    cfg!(all(any(target_arch = "x86_64", target_arch = "aarch64"), target_endian = "little"));

/// The kernel's numbers for x86-64, i386 and 64-bit Arm, in the order of the columns of [`CALLS`].
const ARCHITECTURES: [u32; 3] = [0xC000_003E, 0x4000_0003, 0xC000_00B7];
/// Calls from this number on belong to x32, a rare variant of x86-64. They would get around the table.
const FIRST_X32_CALL: u32 = 0x4000_0000;
/// Stands for the number of a call that an architecture does not have.
const NONE: u32 = u32::MAX;

/// The requests of `ioctl` that set a file's flags: `FS_IOC_SETFLAGS` in two sizes, and `FS_IOC_FSSETXATTR`.
const SET_FLAGS: &[u32] = &[0x4008_6602, 0x4004_6602, 0x401C_5820];
/// The families of sockets that stay on this computer.
const LOCAL_FAMILIES: &[u32] = &[libc::AF_UNIX as u32, libc::AF_NETLINK as u32];
/// The request of `socketcall` that makes a socket. A filter cannot see the family there.
const MAKE_SOCKET: &[u32] = &[1];

const ALLOW: u32 = libc::SECCOMP_RET_ALLOW;
const REFUSE: u32 = libc::SECCOMP_RET_ERRNO | libc::EACCES as u32;
const NO_SUCH_CALL: u32 = libc::SECCOMP_RET_ERRNO | libc::ENOSYS as u32;

#[derive(Clone, Copy)]
enum Call {
    /// It changes a file in a way that Landlock does not guard.
    Changes(FileArgument),
    Ioctl,
    Socket,
    Socketcall,
    /// A ring of `io_uring` does the work of other calls, unseen by the filter. Programs do without one.
    MakesRing,
}

const BY_PATH: Call = Call::Changes(Path { follows_link: true });
const BY_PATH_OF_LINK: Call = Call::Changes(Path { follows_link: false });
const BY_DESCRIPTOR: Call = Call::Changes(Descriptor);

const fn at(flags: Option<usize>) -> Call {
    Call::Changes(At { flags })
}

#[rustfmt::skip]
const CALLS: &[([u32; 3], Call)] = &[
    ([  90,   15, NONE], BY_PATH),          // chmod
    ([  91,   94,   52], BY_DESCRIPTOR),    // fchmod
    ([ 268,  306,   53], at(None)),         // fchmodat
    ([ 452,  452,  452], at(Some(3))),      // fchmodat2
    ([  92,  182, NONE], BY_PATH),          // chown
    ([  94,   16, NONE], BY_PATH_OF_LINK),  // lchown
    ([  93,   95,   55], BY_DESCRIPTOR),    // fchown
    ([NONE,  212, NONE], BY_PATH),          // chown32
    ([NONE,  198, NONE], BY_PATH_OF_LINK),  // lchown32
    ([NONE,  207, NONE], BY_DESCRIPTOR),    // fchown32
    ([ 260,  298,   54], at(Some(4))),      // fchownat
    ([ 132,   30, NONE], BY_PATH),          // utime
    ([ 235,  271, NONE], BY_PATH),          // utimes
    ([ 261,  299, NONE], at(None)),         // futimesat
    ([ 280,  320,   88], at(Some(3))),      // utimensat
    ([NONE,  412, NONE], at(Some(3))),      // utimensat_time64
    ([ 188,  226,    5], BY_PATH),          // setxattr
    ([ 189,  227,    6], BY_PATH_OF_LINK),  // lsetxattr
    ([ 190,  228,    7], BY_DESCRIPTOR),    // fsetxattr
    ([ 463,  463,  463], at(Some(2))),      // setxattrat
    ([ 197,  235,   14], BY_PATH),          // removexattr
    ([ 198,  236,   15], BY_PATH_OF_LINK),  // lremovexattr
    ([ 199,  237,   16], BY_DESCRIPTOR),    // fremovexattr
    ([ 466,  466,  466], at(Some(2))),      // removexattrat
    ([ 469,  469,  469], at(Some(4))),      // file_setattr
    ([  76,   92,   45], BY_PATH),          // truncate, which Landlock guards only from Linux 6.2
    ([NONE,  193, NONE], BY_PATH),          // truncate64
    ([  16,   54,   29], Call::Ioctl),
    ([  41,  359,  198], Call::Socket),
    ([NONE,  102, NONE], Call::Socketcall),
    ([ 425,  425,  425], Call::MakesRing),  // io_uring_setup
];

/// Keeps the calling thread off the network, and lets it change the attributes of any file.
pub(super) fn install() -> io::Result<()> {
    seccompiler::apply_filter(&program(ALLOW)).map_err(io::Error::other)
}

/// Keeps the calling thread off the network. A change of a file's attributes waits for the listener's answer.
pub(super) fn install_supervised() -> io::Result<Listener> {
    Listener::install(&program(libc::SECCOMP_RET_USER_NOTIF))
}

/// How a call that the filter has passed on names its file.
pub(super) fn file_argument(call: &seccomp_data) -> Option<FileArgument> {
    let column = ARCHITECTURES.iter().position(|&architecture| architecture == call.arch)?;
    match CALLS.iter().find(|(numbers, _)| numbers[column] == call.nr.cast_unsigned())?.1 {
        Call::Changes(argument) => Some(argument),
        Call::Ioctl => Some(Descriptor),
        Call::Socket | Call::Socketcall | Call::MakesRing => None,
    }
}

/// `on_change` is what happens to a call that changes a file's attributes.
fn program(on_change: u32) -> Vec<Instruction> {
    let mut program = vec![load(offset_of!(seccomp_data, arch))];
    for (column, architecture) in ARCHITECTURES.into_iter().enumerate() {
        let mut body = vec![load(offset_of!(seccomp_data, nr))];
        body.extend(when(BPF_JGE, FIRST_X32_CALL, vec![answer(NO_SUCH_CALL)]));
        for (numbers, call) in CALLS.iter().filter(|(numbers, _)| numbers[column] != NONE) {
            let decision = match call {
                Call::Changes(_) => vec![answer(on_change)],
                Call::Ioctl => by_argument(1, SET_FLAGS, on_change, ALLOW),
                Call::Socket => by_argument(0, LOCAL_FAMILIES, ALLOW, REFUSE),
                Call::Socketcall => by_argument(0, MAKE_SOCKET, REFUSE, ALLOW),
                Call::MakesRing => vec![answer(NO_SUCH_CALL)],
            };
            body.extend(when(BPF_JEQ, numbers[column], decision));
        }
        body.push(answer(ALLOW));
        program.extend(when(BPF_JEQ, architecture, body));
    }
    program.push(answer(ALLOW));
    program
}

/// Answers by whether the low half of an argument is one of `values`.
fn by_argument(index: usize, values: &[u32], if_listed: u32, otherwise: u32) -> Vec<Instruction> {
    let mut code = vec![load(offset_of!(seccomp_data, args) + index * size_of::<u64>())];
    for &value in values {
        code.extend(when(BPF_JEQ, value, vec![answer(if_listed)]));
    }
    code.push(answer(otherwise));
    code
}

/// Runs `body` if what was loaded compares so with `value`, and jumps over it otherwise.
fn when(comparison: u32, value: u32, mut body: Vec<Instruction>) -> Vec<Instruction> {
    let length = u8::try_from(body.len()).expect("the table is short enough for one jump");
    body.insert(0, Instruction { code: (BPF_JMP | comparison) as u16, jt: 0, jf: length, k: value });
    body
}

fn load(offset: usize) -> Instruction {
    Instruction { code: (BPF_LD | BPF_W | BPF_ABS) as u16, jt: 0, jf: 0, k: offset as u32 }
}

fn answer(action: u32) -> Instruction {
    Instruction { code: BPF_RET as u16, jt: 0, jf: 0, k: action }
}

#[cfg(test)]
mod tests {
    use std::net::UdpSocket;
    use std::os::unix::net::UnixDatagram;

    #[test]
    fn without_a_supervisor_only_the_network_is_refused() {
        if !crate::tools::need("x86-64 or 64-bit Arm", super::KNOWS_THIS_PROCESSOR) {
            return;
        }
        let filtered = || {
            super::install().unwrap();
            assert_eq!(UdpSocket::bind("127.0.0.1:0").unwrap_err().raw_os_error(), Some(libc::EACCES));
            UnixDatagram::unbound().unwrap();
            tempfile::tempfile().unwrap().set_modified(std::time::UNIX_EPOCH).unwrap();
        };
        std::thread::spawn(filtered).join().unwrap();
    }
}
