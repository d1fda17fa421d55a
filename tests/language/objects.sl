use "lib/shelf.sl";

// A file's own declarations shadow the prelude's.
type Stack() {
    op height() -> int { return 7; }
}

impl Offset(base: int, size: int) of Counter(base) {
    shared cells = [Counter(i) for i in 0..half];
    let half = size / 2;
    let first = new Box(base);
    local calls = self;

    op fetch_inc() -> int {
        calls += 1;
        assert calls > self && first.tag == base && len(cells) == 2;
        return base + cells[0].fetch_inc();
    }

    op read() -> int { return base + sum([cell.read() for cell in cells]) - 1; }
}

impl Shadowed(init: int) of Register<int>(init) {
    shared value = Register(init);
    local known: int? = none;

    op write(v: int) requires known != v {
        known = v;
        value.write(v);
    }

    op read() -> int { return or_stored(known); }

    fn or_stored(v: int?) -> int { return if v == none { value.read() } else { v! }; }
}

impl Guarded(lock: impl Lock, inner: impl Counter) of Counter(10) {
    shared guard = lock;
    shared count = inner;

    op fetch_inc() -> int {
        guard.acquire();
        let old = count.fetch_inc();
        guard.release();
        return old;
    }
}

node Box(tag: int) { shared note = Shadowed(tag); }

shared shelves = [Shelves<int>(2 + i) for i in 0..2];
shared own = Stack();
shared counters = [[Offset(10 * i + j, 4) for j in 0..2] for i in 0..2];
shared guarded = Guarded(Lock(), Offset(10, 4));
shared agreed = Consensus<int?>();
shared link = LlSc((0, false));
shared set = Set();

process p {
    for v in 1..=3 { shelves[1].put(0, v); }
    shelves[1].replace(0, 9);
    assert shelves[1].top(0) == 9 && shelves[1].top(1) == none && shelves[1].remembered() == 3;
    assert shelves[0].same() && !shelves[1].same() && own.height() == 7;

    assert counters[1][0].fetch_inc() == 10 && counters[1][0].read() == 11 && counters[0][1].read() == 1;
    assert guarded.fetch_inc() == 10 && guarded.fetch_inc() == 11;

    let (a, b) = (new Box(1), new Box(1));
    a.note.write(5);
    assert a != b && a == a && a.note.read() == 5 && b.note.read() == 1 && allowed(b.note.write(5));

    assert agreed.decide(none) == none && agreed.decide(1) == none;
    assert !link.sc((1, true)) && link.ll() == (0, false) && link.sc((1, true)) && !link.sc((2, true));
    assert set.add(2) && set.add(1) && !set.add(2) && set.remove(1) && !set.contains(1) && set.contains(2);
    return a;
}

query tag = max E[p.result.tag];

expect tag.implemented.strong == 1 && tag.atomic.strong == 1;
