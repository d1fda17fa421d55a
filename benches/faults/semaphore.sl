// A semaphore on a queue of waiters, after that of Java 6. A release wakes nobody while the first waiter is awake, and
// that waiter wakes the next only if it saw a permit to spare. A release just after it looked is thus lost.
type Semaphore() {
    var permits = 0;

    op acquire() when permits > 0 { permits -= 1; }
    op release() { permits += 1; }
}

type Parking() {
    var unparked = [false; procs];

    op park() when unparked[self] { unparked[self] = false; }
    op unpark(thread: int) { unparked[thread] = true; }
}

node Waiter(thread: int) {
    shared next = Register<Waiter?>(none);
    shared must_signal = Register(false);
}

impl QueuedSemaphore() of Semaphore() {
    let dummy = new Waiter(0);
    shared permits = Cas(0);
    shared head = Register(dummy);
    shared tail = Swap(dummy);
    shared threads = Parking();

    op acquire() {
        if try_acquire() >= 0 { return; }
        let me = new Waiter(self);
        let ahead = tail.swap(me);
        ahead.next.write(me);
        loop {
            let spare = if head.read() == ahead { try_acquire() } else { -1 };
            if spare >= 0 {
                head.write(me);
                if spare > 0 { wake_successor(me); }
                return;
            }
            if ahead.must_signal.read() { threads.park(); } else { ahead.must_signal.write(true); }
        }
    }

    op release() {
        loop {
            let available = permits.read();
            if permits.cas(available, available + 1) { break; }
        }
        wake_successor(head.read());
    }

    // Gives the number of permits left, or -1 if there was none to take.
    fn try_acquire() -> int {
        loop {
            let available = permits.read();
            if available == 0 || permits.cas(available, available - 1) { return available - 1; }
        }
    }

    fn wake_successor(waiter: Waiter) {
        if !waiter.must_signal.read() { return; }
        waiter.must_signal.write(false);
        threads.unpark(waiter.next.read()!.thread);
    }
}
