//! What the command does when slc itself is at fault.

use std::any::Any;
use std::backtrace::{Backtrace, BacktraceStatus};
use std::panic::Location;
use std::sync::Mutex;

use super::console::Console;
use super::streams::write_error;
use crate::base::source::Sources;
use crate::report::common::problem;
use crate::report::json::errors::Category;

/// `EX_SOFTWARE` of `sysexits.h`.
const INTERNAL_ERROR: i32 = 70;

/// Makes a panic on any thread end the command with a report. The hook does it, and not a `catch_unwind`, since a panic
/// cannot unwind through machine code, and loses its message on the way out of a scoped thread.
pub fn report_panics(json: bool) {
    std::panic::set_hook(Box::new(move |panic| report(panic.payload(), panic.location(), json)));
}

pub fn report(payload: &dyn Any, place: Option<&Location>, json: bool) -> ! {
    // Of the threads that panic together, the first reports and the others wait here for the exit.
    static REPORTER: Mutex<()> = Mutex::new(());
    let _first = REPORTER.lock();
    let mut console = Console::new(json);
    console.error(Category::Internal, &problem::internal_error(payload, place), &Sources::default());
    console.finish();
    let backtrace = Backtrace::capture();
    if backtrace.status() == BacktraceStatus::Captured {
        write_error(&backtrace.to_string());
    }
    std::process::exit(INTERNAL_ERROR)
}

#[cfg(test)]
mod tests {
    use std::process::Command;

    /// No input is known to make slc panic, so the test starts a copy of itself that does.
    #[test]
    fn a_panic_on_any_thread_is_an_internal_error() {
        const IS_COPY: &str = "SLC_TEST_PANIC";
        if std::env::var_os(IS_COPY).is_some() {
            super::report_panics(true);
            std::thread::scope(|scope| drop(scope.spawn(|| panic!("an invariant is broken"))));
        }
        let mut copy = Command::new(std::env::current_exe().unwrap());
        let output = copy.arg(std::thread::current().name().unwrap()).env(IS_COPY, "1").output().unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(output.status.code(), Some(70));
        assert!(stderr.contains("a fault of slc: an invariant is broken (at src"), "{stderr}");
        let report: serde_json::Value = serde_json::from_str(&stdout[stdout.find('{').unwrap()..]).unwrap();
        assert_eq!(report["error"]["kind"], "internal error");
    }
}
