//! A running program's input and output, read as C's `scanf` reads.

use std::fmt;
use std::io::{self, BufRead, Write};

use super::Cause;

/// The input and output of one run.
pub struct Console<'a> {
    input: &'a mut dyn BufRead,
    output: &'a mut dyn Write,
    written: u64,
    limit: u64,
}

impl From<io::Error> for Cause {
    fn from(error: io::Error) -> Self {
        Cause::Io(error.kind())
    }
}

impl<'a> Console<'a> {
    /// A console with no limit on the output.
    pub fn new(input: &'a mut dyn BufRead, output: &'a mut dyn Write) -> Self {
        Self { input, output, written: 0, limit: u64::MAX }
    }

    /// Stops the run when it has printed more than `bytes`.
    pub fn limited(self, bytes: u64) -> Self {
        Self { limit: bytes, ..self }
    }

    /// How many bytes the run has printed.
    pub fn written(&self) -> u64 {
        self.written
    }

    /// Prints `bytes`.
    pub fn write(&mut self, bytes: &[u8]) -> Result<(), Cause> {
        self.written += bytes.len() as u64;
        if self.written > self.limit {
            return Err(Cause::OutputLimit);
        }
        Ok(self.output.write_all(bytes)?)
    }

    /// Prints formatted text, so that `write!` works on a console.
    pub fn write_fmt(&mut self, text: fmt::Arguments<'_>) -> Result<(), Cause> {
        self.write(text.to_string().as_bytes())
    }

    /// Prints `value` as `%*d` does.
    pub(crate) fn write_int(&mut self, value: i32, width: usize) -> Result<(), Cause> {
        let mut buffer = itoa::Buffer::new();
        let digits = buffer.format(value);
        self.write(&[b' '; 16][..width.saturating_sub(digits.len())])?;
        self.write(digits.as_bytes())
    }

    /// Everything that is left of the input.
    pub fn read_rest(&mut self) -> Result<Vec<u8>, Cause> {
        let mut rest = Vec::new();
        self.input.read_to_end(&mut rest)?;
        Ok(rest)
    }

    /// Takes the next byte of the input if there is one and it passes `test`.
    fn take(&mut self, test: impl Fn(u8) -> bool) -> Result<Option<u8>, Cause> {
        let next = self.input.fill_buf()?.first().copied().filter(|&byte| test(byte));
        self.input.consume(usize::from(next.is_some()));
        Ok(next)
    }

    /// `%c`. The output is flushed first, so that a prompt shows.
    pub(crate) fn read_byte(&mut self) -> Result<u8, Cause> {
        self.output.flush()?;
        self.take(|_| true)?.ok_or(Cause::EndOfInput)
    }

    /// `%*c`.
    pub(crate) fn skip_byte(&mut self) -> Result<(), Cause> {
        self.take(|_| true).map(drop)
    }

    /// `%d`. As in C libraries, the number saturates at 64 bits and is then cut to 32.
    pub(crate) fn read_int(&mut self) -> Result<i32, Cause> {
        self.output.flush()?;
        while self.take(|byte| matches!(byte, b' ' | b'\t'..=b'\r'))?.is_some() {}
        if self.input.fill_buf()?.is_empty() {
            return Err(Cause::EndOfInput);
        }
        let sign = if self.take(|byte| byte == b'-' || byte == b'+')? == Some(b'-') { -1 } else { 1 };
        let mut value = None;
        while let Some(digit) = self.take(|byte| byte.is_ascii_digit())? {
            value = Some(
                value.unwrap_or(0_i64).saturating_mul(10).saturating_add(sign * i64::from(digit - b'0')),
            );
        }
        value.map(|value| value as i32).ok_or(Cause::NotANumber)
    }

    /// `%d`, and then the rest of that line is dropped.
    pub(crate) fn read_int_line(&mut self) -> Result<i32, Cause> {
        let value = self.read_int()?;
        self.input.skip_until(b'\n')?;
        Ok(value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_read_as_scanf_reads_them() {
        for (text, value, rest) in [
            (" \n\t-12x", Ok(-12), "x"),
            ("+007 1", Ok(7), " 1"),
            ("4294967297", Ok(1), ""),
            ("99999999999999999999", Ok(-1), ""),
            ("- 1", Err(Cause::NotANumber), " 1"),
            (" \n", Err(Cause::EndOfInput), ""),
        ] {
            let mut input = text.as_bytes();
            assert_eq!(Console::new(&mut input, &mut Vec::new()).read_int(), value, "{text:?}");
            assert_eq!(input, rest.as_bytes(), "{text:?}");
        }
    }
}
