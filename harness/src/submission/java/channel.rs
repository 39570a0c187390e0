//! Talking to a JVM of ours that lives on between requests.
//!
//! Requests go to its standard input. Each answer starts with a random mark that it was given, so stray
//! output is never taken for one. Numbers are four bytes, and a list of bytes follows its length.

use std::io::{self, BufRead, BufReader, PipeReader, Read, Write};
use std::process::{Command, Stdio};

use anyhow::{Context, Result};

use crate::process::{ChildProcess, SetUpFault, Workspace};

pub(super) struct Channel {
    pub(super) process: ChildProcess,
    /// Both of its output streams.
    answers: BufReader<PipeReader>,
    mark: String,
}

impl Channel {
    /// Starts the command that `java` makes for a mark.
    pub(super) fn open(workspace: &Workspace, java: impl FnOnce(&str) -> Command) -> Result<Self> {
        let mark = format!("{:016x}", fastrand::u64(..));
        let pipes = io::pipe().and_then(|(answers, out)| Ok((answers, out.try_clone()?, out)));
        let (answers, out, err) = pipes.context(SetUpFault(text!("cannot make a pipe")))?;
        // The command holds the pipe open, which would hide the JVM's end, so it is dropped here.
        let process =
            ChildProcess::spawn(java(&mark).stdin(Stdio::piped()).stdout(out).stderr(err), workspace)?;
        Ok(Self { process, answers: BufReader::with_capacity(1 << 16, answers), mark })
    }

    /// Waits for a line that ends with the mark. The JVM may have warnings to give first.
    pub(super) fn wait_for_the_mark(&mut self) -> bool {
        let mut lines = (&mut self.answers).split(b'\n').map_while(Result::ok);
        lines.any(|line| line.ends_with(self.mark.as_bytes()))
    }

    /// Sends `head` and the list `bytes`, and waits for the answer to start.
    pub(super) fn ask(&mut self, head: &[u8], bytes: &[u8]) -> io::Result<()> {
        let request = [head, &(bytes.len() as u32).to_be_bytes(), bytes].concat();
        // A JVM that has ended takes no request, but it may have left an answer that says why it ended.
        let _ = self.process.child.stdin.as_ref().ok_or(io::ErrorKind::BrokenPipe)?.write_all(&request);
        // Byte by byte, since stray output may be shorter than the mark.
        for expected in self.mark.bytes() {
            if (&mut self.answers).bytes().next().transpose()? != Some(expected) {
                return Err(io::ErrorKind::InvalidData.into());
            }
        }
        Ok(())
    }

    pub(super) fn number(&mut self) -> io::Result<i32> {
        let mut bytes = [0; 4];
        self.answers.read_exact(&mut bytes)?;
        Ok(i32::from_be_bytes(bytes))
    }

    pub(super) fn bytes(&mut self) -> io::Result<Vec<u8>> {
        let length = self.number()?.cast_unsigned();
        // A JVM that has gone wrong may name any length.
        let mut bytes = Vec::with_capacity(length.min(1 << 20) as usize);
        match (&mut self.answers).take(length.into()).read_to_end(&mut bytes)? {
            read if read == length as usize => Ok(bytes),
            _ => Err(io::ErrorKind::UnexpectedEof.into()),
        }
    }
}
