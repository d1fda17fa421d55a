// Evaluation is left to right. Each `tick` gives the next number.
shared clock = Counter(0);

fn tick() -> int { return clock.fetch_inc(); }

impl Tally() of Counter(0) {
    local total = 0;

    fn bump() -> int {
        total += 10;
        return 1;
    }

    // The target of `+=` is read after the right side, but an operand before what follows it.
    op fetch_inc() -> int {
        total += bump();
        assert total == 11 && total + bump() == 12;
        return 0;
    }
}

shared tally = Tally();

process p {
    assert (tick(), tick()) == (0, 1) && tick() - tick() == -1;
    assert false && tick() == 0 || true || tick() == 0;
    assert [tick(); 3] == [4, 4, 4] && [tick() for _ in 0..2] == [5, 6];
    var cells = [0; 10];
    cells[tick()] = tick();
    assert cells[7] == 8 && len([tick(), tick()]) == 2 && tick() == 11;
    tally.fetch_inc();
}

query accesses = max E[steps];

// The call that makes no step is an access only when its object is atomic.
expect accesses.implemented.strong == 12 && accesses.atomic.strong == 13;
