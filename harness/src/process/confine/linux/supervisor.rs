//! A thread that lets a confined process change the attributes of files in its own folders, and of no others.
//!
//! A filter alone cannot do that, since it does not see paths. And builds need `chmod +x`, `touch` and `cp -p`.
//! The kernel looks the path up again after our answer, so this stops a mistake, but not a deliberate race.

use std::io::{self, PipeWriter};
use std::path::Path;
use std::sync::mpsc::{self, Sender};
use std::thread;

use super::filter;
use super::notify::Listener;

/// The thread ends when this is dropped.
pub(in crate::process) struct Supervisor {
    listeners: Sender<Listener>,
    _stop: PipeWriter,
}

impl Supervisor {
    /// `own` are the files and folders that the process may change.
    pub(super) fn start(own: &[&Path]) -> io::Result<Self> {
        let own = Vec::from_iter(own.iter().filter_map(|path| path.canonicalize().ok()));
        let (listeners, received) = mpsc::channel::<Listener>();
        let (stopped, stop) = io::pipe()?;
        thread::Builder::new().spawn(move || {
            let Ok(listener) = received.recv() else { return };
            while let Some(call) = listener.next(&stopped) {
                let file = filter::file_argument(&call.data).and_then(|argument| argument.resolve(&call));
                listener.answer(&call, file.is_some_and(|file| own.iter().any(|own| file.starts_with(own))));
            }
        })?;
        Ok(Self { listeners, _stop: stop })
    }

    pub(super) fn listen_to(&self, listener: Listener) {
        // The thread is waiting for it, so this cannot fail.
        let _ = self.listeners.send(listener);
    }
}
