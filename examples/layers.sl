// A counter behind a lock, which is itself built from registers (Peterson).
impl Peterson() of Lock() {
    shared wants = [Register(false); 2];
    shared victim = Register(0);

    op acquire() {
        wants[self].write(true);
        victim.write(self);
        while wants[1 - self].read() && victim.read() == self {}
    }

    op release() { wants[self].write(false); }
}

impl LockedCounter() of Counter(0) {
    shared lock = Peterson();
    shared value = Register(0);

    op fetch_inc() -> int {
        lock.acquire();
        @lin;
        let v = value.read();
        value.write(v + 1);
        lock.release();
        return v;
    }
}

shared counter = LockedCounter();

process a { return counter.fetch_inc(); }

process b {
    let first = counter.fetch_inc();
    let coin = flip(0, 1);
    counter.fetch_inc();
    return first == coin;
}

query guess = max P[b.result];
query fewest = min E[steps];

expect guess.implemented.strong == guess.atomic.strong;
expect fewest.atomic.strong == 3 && fewest.implemented.strong == 18;
expect counter.strongly_linearizable && counter.points;
expect counter.terminating && !counter.lock_free;
