// `assume` begins an assumption, unless the statement can be read as a use of something that has this name.

struct Pair(assume: int, other: int);

type Tally() {
    var total = 0;

    op assume(n: int) {
        assume (n > 0);
        total += n;
    }

    op read() -> int { return total; }
}

impl Relay() of Tally() {
    shared inner = Tally();

    fn assume(n: int) { inner.assume(n); }

    op assume(n: int) {
        assume(n);
        assume n > 0;
    }

    op read() -> int { return inner.read(); }
}

impl Row() of Register(0) {
    shared assume = [Register(0); 2];

    op write(v: int) { assume[1].write(v); }
    op read() -> int { return assume[1].read(); }
}

shared relay = Relay();
shared row = Row();

process keyword {
    let (yes, no) = (true, false);
    assume yes;
    assume (yes);
    assume(yes);
    assume !no;
    assume !(no && yes), "why";
    assume (no || yes) && yes;
    assume -1 < self;
    assume (self) >= 0;
    assume [yes, no][0];
    if yes { assume /* why */ if no { no } else { yes }; }
}

process name {
    var assume = 1;
    assume = 2;
    assume += 1;
    assume assume == 3;
    assert if assume > 0 { assume - 1 } else { assume } == 2;
    if true {
        var assume = [0, 0];
        assume[0] = 1;
        assert assume == [1, 0];
    }
    if true {
        var assume: Pair? = Pair(1, 2);
        assume!.assume = 5;
        assume!;
        assert assume!.assume == 5;
    }
    relay.assume(2);
    row.write(7);
    assert relay.read() == 2 && row.read() == 7;
}
