//! A deadlock is reported exactly when every unfinished process is blocked for good.

use super::{compile, line, run, run_within};
use crate::base::budget::Budget;
use crate::ir::Value;
use crate::native::RunEnding;
use crate::native::runtime::deadlock::DeadlockDetector;

/// The number and line of each blocked process.
fn blocked(source: &str) -> Vec<(u32, usize)> {
    let (report, _) = run_within(&compile(source), 1, &Budget::default());
    let RunEnding::Deadlocked { blocked, run: 1 } = report.ending else { panic!("{:?}", report.ending) };
    blocked.iter().map(|&(process, span)| (process.0, line(source, span))).collect()
}

#[test]
fn each_blocked_process_is_named_with_its_line() {
    let source = "shared locks = [Lock(); 2];
        shared holders = Counter(0);
        fn hold(lock: int) { locks[lock].acquire(); holders.fetch_inc(); while holders.read() < 2 {} }
        process left { hold(0); locks[1].acquire(); }
        process finished {}
        process right { hold(1); locks[0].acquire(); }";
    assert_eq!(blocked(source), [(0, 4), (2, 6)]);
}

#[test]
fn the_last_process_to_finish_can_leave_a_deadlock() {
    let source = "type Channel() {
            var items: List<int> = [];
            op send(v: int) { items.push(v); }
            op receive() -> int when len(items) > 0 { return items.remove(0); }
        }
        type Gate() { var key = (0, 0); op pass() when key == (1, 1) {} }
        shared channel = Channel();
        shared gate = Gate();
        process receiver[i in 0..3] { loop { channel.receive(); } }
        process reader { gate.pass(); }
        process sender { for k in 0..10000 { channel.send(k); } }";
    assert_eq!(blocked(source), [(0, 9), (1, 9), (2, 9), (3, 10)]);
}

#[test]
fn a_deadlock_in_a_later_run_keeps_the_earlier_ones() {
    let program = compile("shared lock = Lock(); process p { if flip(0..20) == 0 { lock.release(); } }");
    let (report, _) = run_within(&program, u64::MAX, &Budget::default());
    assert!(report.runs > 0);
    assert!(matches!(report.ending, RunEnding::Deadlocked { run, .. } if run == report.runs + 1));
}

#[test]
fn long_waits_that_end_are_no_deadlock() {
    for procs in [2, 5] {
        // All but one are blocked at any time, each at the access at which it was blocked before.
        let source = format!(
            "type Turn() {{ var at = 0; op wait() when at % procs == self {{}} op pass() -> int {{ at += 1; return at; }} }}
             shared turn = Turn();
             process w[i in 0..{procs}] {{
                 var last = 0;
                 for k in 0..200 {{
                     turn.wait();
                     var work = k;
                     for _ in 0..1 << flip(0..17) {{ work = work * 3 % 1001; }}
                     last = turn.pass();
                 }}
                 return last;
             }}"
        );
        assert_eq!(run(&source, 2).results.last(), Some(&Value::Int(200 * procs)));
    }
}

#[test]
fn a_confirmation_does_not_outlast_another_process_moving() {
    let detector = DeadlockDetector::default();
    detector.begin_run(2);
    let (mut first, mut second) = (detector.announce(), detector.announce());
    // The first process failed its attempt before it saw the second's wait.
    assert!(!detector.confirm(&mut second) && !detector.confirm(&mut second) && !detector.confirm(&mut first));
    // It then gets through, which may have freed the second, and is blocked anew.
    first = detector.announce();
    assert!(!detector.confirm(&mut first) && !detector.confirm(&mut second));
    assert!(detector.confirm(&mut second));
}
