//! Letting some runs be made while no other is going on.

use std::cell::Cell;
use std::sync::{PoisonError, RwLock};

static RUNS: RwLock<()> = RwLock::new(());

thread_local! {
    static IS_ALONE: Cell<bool> = const { Cell::new(false) };
}

/// Calls `run`, beside any other call of this function. It waits while another thread is [`alone`].
pub(crate) fn beside_others<T>(run: impl FnOnce() -> T) -> T {
    let _shared = (!IS_ALONE.get()).then(|| RUNS.read().unwrap_or_else(PoisonError::into_inner));
    run()
}

/// Calls `run` once all other runs have ended, and lets none start. `run` must not wait for another thread.
pub(crate) fn alone<T>(run: impl FnOnce() -> T) -> T {
    if IS_ALONE.get() {
        return run();
    }
    let _exclusive = RUNS.write().unwrap_or_else(PoisonError::into_inner);
    IS_ALONE.set(true);
    let result = run();
    IS_ALONE.set(false);
    result
}
