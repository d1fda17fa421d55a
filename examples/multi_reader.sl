// A register for one writer and two readers, from registers that have one of each.
// Process 0 writes; cell[from][to] carries (sequence number, value).
impl MultiReader(init: int) of Register<int>(init) {
    shared cell = [[Register((0, init)); procs]; procs];
    local seq = 0;

    fn publish(latest: (int, int)) {
        for to in 1..procs { cell[self][to].write(latest); }
    }

    op write(v: int) {
        assert self == 0, "only process 0 may write";
        seq += 1;
        publish((seq, v));
    }

    op read() -> int {
        let latest = max([cell[from][self].read() for from in 0..procs]);
        publish(latest);
        return latest.1;
    }
}

shared r = MultiReader(0);

process w {
    r.write(1);
    r.write(flip(-1, 1));
}

process r1 { return r.read(); }
process r2 { return r.read(); }

query low = min E[r1.result];

expect low.atomic.strong == 0;
expect low.implemented.weak == -1/2;
expect r.linearizable && !r.strongly_linearizable;

// The paper's schedule. r1 has read the old value, and the adversary decides whether r2 tells it of the new one.
adversary Relay: weak {
    turn(r1);
    while !finished(w) { turn(w); }
    let first = if last_flip(w) == 1 { r1 } else { r2 };
    while !finished(first) { turn(first); }
}

expect low.implemented.Relay == -1/2;
