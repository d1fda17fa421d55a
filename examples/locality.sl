// Strong linearizability is local: objects that have it one by one also have it together
// (Golab, Higham and Woelfel, STOC 2011). So replacing both counters below gives the strong adversary nothing.
use std.counter;

shared left = LlScCounter(0);
shared right = CasCounter(0);

process a { return left.fetch_inc() + right.fetch_inc(); }

// Guesses how many of the two counters it reached after `a`, once it is too late to change that.
process b {
    let behind = right.fetch_inc() + left.fetch_inc();
    return behind == flip(0..3);
}

// Guesses first, so the adversary can arrange for a guess of 0 to be right. The counters never add up to 5.
process c {
    let guess = flip(0, 5);
    return left.read() + right.read() == guess;
}

query both = max P[b.result && c.result];

expect left.strongly_linearizable && right.strongly_linearizable;
expect both.atomic.strong == 1/6 && both.implemented.strong == 1/6;
