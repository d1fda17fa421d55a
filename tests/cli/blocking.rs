//! A call that the type itself blocks is the client's doing, and a call that only the object holds up is a fault.

use crate::support::slc_on;

const PARKER: &str = "
    type Parker() {
        var asleep = [false; procs];
        op enlist() { asleep[self] = true; }
        op sleep() when !asleep[self] {}
        op wake_all() { asleep = [false; procs]; }
    }";

const EVENT: &str = "
    type Event() { var up = false; op set() { up = true; } op wait() when up {} }
    impl Ev(bug: bool) of Event() {
        shared flag = Register(false);
        shared q = Parker();
        op set() { flag.write(true); q.wake_all(); }
        op wait() {
            if flag.read() { return; }
            q.enlist();
            if !bug && flag.read() { return; }
            q.sleep();
        }
    }";

/// Whether an object is deadlock-free and whether it is starvation-free, which no reduction may change.
fn fair_verdicts(source: &str, object: &str, clients: &str) -> [bool; 2] {
    ["deadlock_free", "starvation_free"].map(|verdict| {
        let [reduced, plain] = ["", " --no-reduce"].map(|flag| {
            let command = format!("verify --object {object} {clients} --verdict {verdict} --json{flag}");
            slc_on(&format!("{PARKER}{source}"), &command).json()["objects"][0][verdict].as_bool().unwrap()
        });
        assert_eq!(reduced, plain, "{verdict} of {object} {clients}");
        reduced
    })
}

#[test]
fn a_lost_wakeup_is_told_from_its_repair() {
    for clients in ["--procs 2 --calls 1", "--procs 3 --calls 2", "--procs 2 --calls any"] {
        assert_eq!(fair_verdicts(EVENT, "Ev(true)", clients), [false, false]);
        assert_eq!(fair_verdicts(EVENT, "Ev(false)", clients), [true, true]);
    }
    let command = "verify --object Ev(true) --procs 2 --calls 1 --verdict deadlock_free";
    let text = slc_on(&format!("{PARKER}{EVENT}"), command).with_status(1).stdout;
    assert!(text.contains("wait() need never return") && text.contains("q.sleep() is blocked"), "{text}");
}

#[test]
fn a_written_process_that_waits_alone_is_still_a_deadlock() {
    let source = format!("{PARKER}{EVENT} shared event = Ev(false); process p {{ event.wait(); }}");
    assert_eq!(slc_on(&source, "verify --json").json()["objects"][0]["deadlock_free"], false);
}

#[test]
fn a_semaphore_may_wait_for_a_permit_but_not_beside_one() {
    let source = "
        type Semaphore() {
            var permits = 0;
            op up() { permits = min(permits + 1, 2); }
            op down() when permits > 0 { permits -= 1; }
        }
        impl Sem(racy: bool) of Semaphore() {
            shared permits = Cas(0);
            op up() {
                loop {
                    let n = permits.read();
                    if racy { permits.write(min(n + 1, 2)); return; }
                    if permits.cas(n, min(n + 1, 2)) { return; }
                }
            }
            op down() { loop { let n = permits.read(); if n > 0 && permits.cas(n, n - 1) { return; } } }
        }";
    assert_eq!(fair_verdicts(source, "Sem(false)", "--procs 2 --calls 2"), [true, true]);
    assert_eq!(fair_verdicts(source, "Sem(true)", "--procs 2 --calls 2"), [false, false]);
    // A call that others overtake is not blocked for good.
    assert_eq!(fair_verdicts(source, "Sem(false)", "--procs 2 --calls any"), [true, false]);
}

#[test]
fn a_bounded_queue_may_wait_while_full_or_empty_but_not_with_its_lock_held() {
    let source = "
        type Channel() {
            var items: List<int> = [];
            op put(v: int) when len(items) < 2 { items.push(v); }
            op take() -> int when len(items) > 0 { return items.remove(0); }
        }
        impl Locked(one_lock: bool) of Channel() {
            shared inner = Channel();
            shared locks = [Lock(); 2];
            op put(v: int) { locks[0].acquire(); inner.put(v); locks[0].release(); }
            op take() -> int {
                let own = if one_lock { 0 } else { 1 };
                locks[own].acquire();
                let v = inner.take();
                locks[own].release();
                return v;
            }
        }";
    assert_eq!(fair_verdicts(source, "Locked(false)", "--procs 2 --calls 3"), [true, true]);
    assert_eq!(fair_verdicts(source, "Locked(true)", "--procs 2 --calls 3"), [false, false]);
    // The call that is named is the one that could take effect, and not the one that waits for it.
    let text = slc_on(source, "verify --object Locked(true) --procs 2 --calls 1 --verdict deadlock_free").stdout;
    assert!(text.contains("put(0) need never return"), "{text}");
}

#[test]
fn one_linearization_must_block_all_the_calls_that_wait() {
    let source = "
        type Switch() {
            var side = 0;
            op left() { side = 1; }
            op right() { side = 2; }
            op at_left() when side == 1 {}
            op at_right() when side == 2 {}
        }
        impl Flags() of Switch() {
            shared a = Register(false);
            shared b = Register(false);
            op left() { a.write(true); b.write(false); }
            op right() { b.write(true); a.write(false); }
            op at_left() { while !a.read() {} }
            op at_right() { while !b.read() {} }
        }";
    assert_eq!(fair_verdicts(source, "Flags()", "--procs 2 --calls 2,1"), [true, true]);
    assert_eq!(fair_verdicts(source, "Flags()", "--procs 2 --calls 2"), [false, false]);
}
