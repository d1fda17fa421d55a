// The wait-free snapshot of Afek, Attiya, Dolev, Gafni, Merritt and Shavit.
struct Entry<T>(value: T, seq: int, view: [T; procs]);

impl Afek<T>(init: T) of Snapshot<T>(init) {
    shared cell = [Register(Entry(init, 0, [init; procs])); procs];
    local seq = 0;

    fn collect() -> [Entry<T>; procs] {
        return [cell[i].read() for i in 0..procs];
    }

    fn view() -> [T; procs] {
        var moved = [false; procs];
        var old = collect();
        loop {
            let now = collect();
            if now == old { return [e.value for e in now]; }
            for i in 0..procs {
                if now[i].seq == old[i].seq { continue; }
                if moved[i] { return now[i].view; }
                moved[i] = true;
            }
            old = now;
        }
    }

    op scan() -> [T; procs] { return view(); }

    op update(v: T) {
        seq += 1;
        cell[self].write(Entry(v, seq, view()));
    }
}

shared s = Afek(0);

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

// The paper's schedule reaches -2 with the implementation. The optimum is lower still.
expect low.atomic.weak == 0 && low.atomic.strong == -1;
expect low.implemented.weak == -4 && low.implemented.strong == -4;
expect s.linearizable && !s.strongly_linearizable;

// The paper's schedule. If the coin is bad for it, the adversary makes p borrow the view that r took long before.
adversary Borrow: weak {
    for _ in 0..procs { turn(p); }
    while calls_returned(r) == 0 { turn(r); }
    // r scans for its second update, and stops short of writing.
    for _ in 0..2 * procs { turn(r); }
    while !finished(q) { turn(q); }
    for _ in 0..procs { turn(p); }
    if last_flip(q) == 1 { turn(r); }
    while !finished(p) { turn(p); }
}

expect low.implemented.Borrow == -2;
