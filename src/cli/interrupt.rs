//! Ctrl-C, and SIGTERM, which `timeout`, `kill` and batch systems send.

use std::ffi::c_int;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Mutex, PoisonError};
use std::time::Duration;
use std::{io, thread};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::{flag, low_level};

use crate::base::budget::Budget;

const SIGNALS: [c_int; 2] = [SIGINT, SIGTERM];
/// How long the report may take after SIGTERM, and how often that signal is looked for.
const GRACE: Duration = Duration::from_secs(10);
const POLL: Duration = Duration::from_millis(500);

/// The last signal that was caught, or 0.
static CAUGHT: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);
/// The flags that a signal sets.
static FLAGS: Mutex<Vec<Arc<AtomicBool>>> = Mutex::new(Vec::new());

/// Makes either signal stop the work at its next look at the budget. A Ctrl-C after that ends the process at once.
pub fn catch(budget: &Budget) {
    let stop = budget.interruption();
    let mut flags = FLAGS.lock().unwrap_or_else(PoisonError::into_inner);
    if flags.iter().any(|known| Arc::ptr_eq(known, &stop)) {
        return;
    }
    // Without its handlers, a signal ends the process.
    if flags.is_empty() && take_over(&stop).is_err() {
        return;
    }
    for signal in SIGNALS {
        let _ = flag::register(signal, stop.clone());
    }
    stop.fetch_or(caught().is_some(), Ordering::Relaxed);
    flags.push(stop);
}

/// Dies of the signal, if one was caught. A shell leaves its loop only for a command that did, whatever the status.
pub fn raise_again() {
    if cfg!(unix)
        && let Some(signal) = caught()
    {
        // If this fails, the exit status still tells of the interruption.
        let _ = low_level::emulate_default_handler(signal);
    }
}

fn take_over(stop: &Arc<AtomicBool>) -> io::Result<()> {
    thread::Builder::new().stack_size(64 << 10).spawn(enforce_termination)?;
    flag::register_conditional_default(SIGINT, stop.clone())?;
    SIGNALS.into_iter().try_for_each(|signal| flag::register_usize(signal, CAUGHT.clone(), signal as usize).map(drop))
}

/// Ends a process that outlasts SIGTERM, such as one that waits on a pipe. A second SIGTERM cannot be the sign for that,
/// since `timeout` sends two at once.
fn enforce_termination() {
    while caught() != Some(SIGTERM) {
        thread::sleep(POLL);
    }
    thread::sleep(GRACE);
    raise_again();
}

fn caught() -> Option<c_int> {
    let last = CAUGHT.load(Ordering::Relaxed);
    SIGNALS.into_iter().find(|&signal| signal as usize == last)
}
