// A multi-valued register from bits (Vidyasankar), for one writer and one reader.
impl Vidyasankar(size: int, init: int) of Register<int>(init) {
    shared bit = [Register(i == init) for i in 0..size];

    op write(v: int) {
        bit[v].write(true);
        for i in rev(0..v) { bit[i].write(false); }
    }

    op read() -> int {
        var top = 0;
        while !bit[top].read() { top += 1; }
        var value = top;
        for i in rev(0..top) {
            if bit[i].read() { value = i; }
        }
        return value;
    }
}

shared r = Vidyasankar(3, 1);

process w {
    r.write(2);
    r.write(flip(0, 2));
}

process p { return r.read(); }

query low = min E[p.result];

expect low.atomic.strong == 1;
expect low.implemented.oblivious == 1/2;
expect r.linearizable && !r.strongly_linearizable;

// The paper's schedule, fixed in advance: p reads upwards, w does everything, and p reads downwards.
adversary Straddle: oblivious {
    for _ in 0..2 { turn(p); }
    for _ in 0..6 { turn(w); }
}

expect low.implemented.Straddle == 1/2;
