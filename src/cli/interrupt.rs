//! Ctrl-C.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use signal_hook::consts::SIGINT;
use signal_hook::{flag, low_level};

use crate::base::budget::Budget;

/// The budgets of one command share this flag.
static PRESSED: OnceLock<Arc<AtomicBool>> = OnceLock::new();

/// Makes the first Ctrl-C stop the work at its next look at the budget, and the second end the process at once.
pub fn catch(budget: &Budget) {
    PRESSED.get_or_init(|| {
        // Without these handlers, the first Ctrl-C ends the process.
        let _ = flag::register_conditional_default(SIGINT, budget.interruption())
            .and_then(|_| flag::register(SIGINT, budget.interruption()));
        budget.interruption()
    });
}

/// Dies of the signal, if it was caught. A shell leaves its loop only for a command that did, whatever the status.
pub fn raise_again() {
    if cfg!(unix) && PRESSED.get().is_some_and(|pressed| pressed.load(Ordering::Relaxed)) {
        // If this fails, the exit status still tells of the interruption.
        let _ = low_level::emulate_default_handler(SIGINT);
    }
}
