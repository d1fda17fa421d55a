// The client of snapshot.sl, on a strongly linearizable snapshot: the strong adversary gains nothing.
use std.snapshot;

shared s = OvensWoelfel(0);

process p { return sum(s.scan()); }

process q {
    s.update(6);
    s.update(8 * flip(-1, 1));
}

process r {
    s.update(2);
    s.update(0);
}

query low = min E[p.result];

// With `Afek(0)`, the implemented value is -4.
expect low.atomic.strong == -1 && low.implemented.strong == -1;
expect s.strongly_linearizable;
