//! Noticing that the disk with the temporary folders was full during a run.
//!
//! A program whose write fails seldom says so: it leaves half a file, or none. So the free space is measured
//! before, during and after every run. A full disk that any run sees counts for all that are going on then.

use std::io;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

use anyhow::Result;

use super::SetUpFault;

static TIMES_SEEN_FULL: AtomicU64 = AtomicU64::new(0);

/// The start of a stretch of time in which the disk must have room.
pub(crate) struct DiskCheck {
    times_seen_full: u64,
}

impl DiskCheck {
    pub(crate) fn start() -> Self {
        let check = Self { times_seen_full: TIMES_SEEN_FULL.load(SeqCst) };
        measure();
        check
    }

    /// Fails if the disk has been full since the start.
    pub(crate) fn finish(self) -> Result<()> {
        measure();
        if TIMES_SEEN_FULL.load(SeqCst) == self.times_seen_full {
            return Ok(());
        }
        let fault = SetUpFault(text!(
            "there is no room in {folder}; make some, or set TMPDIR to another folder",
            folder = std::env::temp_dir().display()
        ));
        Err(anyhow::Error::new(io::Error::from(io::ErrorKind::StorageFull)).context(fault))
    }
}

pub(super) fn measure() {
    if is_full() {
        TIMES_SEEN_FULL.fetch_add(1, SeqCst);
    }
}

#[cfg(unix)]
fn is_full() -> bool {
    /// A write fails only when less than this is left.
    const LEAST_BYTES: u64 = 64 << 10;
    let Ok(disk) = rustix::fs::statvfs(std::env::temp_dir()) else { return false };
    // The administrator may also use the blocks that are kept from others.
    let free_blocks = if rustix::process::geteuid().is_root() { disk.f_bfree } else { disk.f_bavail };
    // A file system with no limit gives a total of zero.
    let has_no_blocks = disk.f_blocks > 0 && free_blocks.saturating_mul(disk.f_frsize) < LEAST_BYTES;
    has_no_blocks || (disk.f_files > 0 && disk.f_ffree == 0)
}

/// Elsewhere a full disk is noticed only when one of our own writes fails, or the program names the error.
#[cfg(not(unix))]
fn is_full() -> bool {
    false
}

pub(crate) fn is_disk_full(error: &anyhow::Error) -> bool {
    let is_full =
        |error: &io::Error| matches!(error.kind(), io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded);
    error.downcast_ref().is_some_and(is_full)
}
