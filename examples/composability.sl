// Strong linearizability composes: an object that has it over atomic objects keeps it when they are replaced by
// implementations that have it (Golab, Higham and Woelfel, STOC 2011). Here is a lock from two counters of any make,
// and a machine behind that lock.
use std.counter;
use std.universal;

// Take a ticket, and wait until it is served.
impl Tickets(counter: impl Counter) of Lock() {
    shared next = counter;
    shared serving = counter;

    op acquire() {
        let ticket = next.fetch_inc();
        while serving.read() != ticket {}
    }

    op release() { serving.fetch_inc(); }
}

fn exchange(held: int, v: int) -> (int, int) { return (v, held); }

// One layer of implementation, then two, then three.
shared one = LockedMachine(0, exchange, Lock());
shared two = LockedMachine(0, exchange, Tickets(Counter(0)));
shared three = LockedMachine(0, exchange, Tickets(CasCounter(0)));

process a {
    one.perform(1);
    two.perform(1);
    three.perform(1);
}

// Counts the machines at which it came second, and only then guesses that number.
process b {
    let second = one.perform(2) + two.perform(2) + three.perform(2);
    return second == flip(0..4);
}

query guess = max P[b.result];

expect one.strongly_linearizable && two.strongly_linearizable && three.strongly_linearizable;
expect guess.atomic.strong == 1/4 && guess.implemented.strong == 1/4;
