//! Long work: its spinner, and Ctrl-C.

use std::io::IsTerminal;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use super::interrupt;
use crate::base::budget::Budget;
use crate::base::diagnostic::count;

/// Does long work, which Ctrl-C stops at its next look at the budget. On a terminal, shows its progress after a second.
pub fn supervise<T>(budget: &Budget, work: impl FnOnce() -> T) -> T {
    interrupt::catch(budget);
    budget.report("", 0, "");
    budget.set_has_fault(false);
    if !std::io::stderr().is_terminal() {
        return work();
    }
    let (done, finished) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || show_progress(budget, &finished));
        let _done = done;
        work()
    })
}

fn show_progress(budget: &Budget, finished: &mpsc::Receiver<()>) {
    let style = ProgressStyle::with_template("{spinner} {prefix}{msg} ({elapsed})")
        .unwrap_or_else(|_| ProgressStyle::default_spinner());
    let mut wait = Duration::from_secs(1);
    let spinner = ProgressBar::new_spinner().with_style(style);
    while finished.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
        wait = Duration::from_millis(100);
        spinner.set_message(match budget.progress() {
            progress if progress.activity.is_empty() => "working".into(),
            progress => format!("{}: {}", progress.activity, count(progress.done, progress.unit)),
        });
        let news = if budget.has_fault() { "found a fault (Ctrl-C shows it); " } else { "" };
        spinner.set_prefix(format!("{news}{}", budget.topic()));
        spinner.tick();
    }
    spinner.finish_and_clear();
}
