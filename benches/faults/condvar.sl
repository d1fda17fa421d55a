// A lock made of a mutex and a condition variable, as in the runtime of OCaml. The condition variable is a counter of
// signals on a futex, and wraps around at `period`. A waiter that misses just that many signals sleeps for ever.
type Futex(period: int) {
    var word = 0;
    var sleepers: List<int> = [];
    var asleep = [false; procs];

    op read() -> int { return word; }
    op advance() { word = (word + 1) % period; }

    // The two halves of a wait: the caller joins the sleepers if the word is as expected, and then sleeps.
    op enlist(expected: int) {
        if word != expected { return; }
        sleepers.push(self);
        asleep[self] = true;
    }

    op sleep() when !asleep[self] {}

    op wake_one() {
        if len(sleepers) == 0 { return; }
        let first = sleepers.remove(0);
        asleep[first] = false;
    }
}

impl MasterLock(period: int) of Lock() {
    shared mutex = Lock();
    shared busy = Register(false);
    shared signals = Futex(period);
    local holding = false;

    op acquire() requires !holding {
        mutex.acquire();
        while busy.read() { wait(); }
        busy.write(true);
        mutex.release();
        holding = true;
    }

    op release() requires holding {
        holding = false;
        mutex.acquire();
        busy.write(false);
        mutex.release();
        signal();
    }

    fn wait() {
        let seen = signals.read();
        mutex.release();
        signals.enlist(seen);
        signals.sleep();
        mutex.acquire();
    }

    fn signal() {
        signals.advance();
        signals.wake_one();
    }
}
