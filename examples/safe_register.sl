// The client of register.sl, on a strongly linearizable register from bits: the strong adversary gains nothing.
use std.max_register;

// A register for the values `0..size`, which process 0 may write `writes` times. Each write goes into a max-register,
// in a band of numbers above the last. Strong linearizability composes, so the register inherits it.
impl Banded(size: int, writes: int, init: int) of Register<int>(init) {
    shared highest = BoundedMax(size * writes + 1);
    local written = 0;

    op write(v: int) requires self == 0 && 0 <= v && v < size {
        highest.write(1 + size * written + v);
        written += 1;
    }

    op read() -> int {
        let code = highest.read();
        return if code == 0 { init } else { (code - 1) % size };
    }
}

shared r = Banded(3, 2, 1);

process w {
    r.write(2);
    r.write(flip(0, 2));
}

process p { return r.read(); }

query low = min E[p.result];

// With `Vidyasankar(3, 1)`, even the oblivious adversary gets 1/2.
expect low.atomic.strong == 1 && low.implemented.strong == 1;
expect r.strongly_linearizable;
