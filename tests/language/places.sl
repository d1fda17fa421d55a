// A value that was read is not changed by a later operand, and a target is found after all of its operands.
node Cell(v: int) { shared r = Register(7); }

impl Locals() of Register(0) {
    local cells: [Cell; 1]? = [new Cell(3)];
    local cell: Cell? = new Cell(4);
    local a = [1, 2];
    local o: [int; 2]? = none;

    fn reset() -> int {
        cells = none;
        cell = none;
        return 0;
    }

    fn bump() -> int {
        a[0] += 4;
        return 0;
    }

    fn fill() -> int {
        o = [8, 9];
        return 1;
    }

    op read() -> int {
        assert cells![reset()].r.read() == 7 && cells == none;
        let kept = new Cell(5);
        cell = kept;
        cell!.r.write(reset());
        assert kept.r.read() == 0;

        assert a[bump()] == 1 && a[0] == 5;
        assert (a, bump(), a) == ([5, 2], 0, [9, 2]);
        assert [e + bump() for e in a] == [9, 2] && a[0] == 17;
        a[0] += bump() + 1;
        assert a[0] == 22;

        o![0] = fill();
        assert o == [1, 9];
        o = none;
        o![fill()] += 1;
        assert o == [8, 10];
        return 0;
    }
}

type Lists() {
    var items: List<int> = [1, 2];
    var rows: List<List<int>> = [];

    fn grow() -> int {
        rows.insert(0, [0]);
        return 5;
    }

    op go() {
        assert items[items.remove(0)] == 2 && items == [2];
        rows[0].push(grow());
        rows[0][0] = grow();
        assert len(rows) == 2 && rows[0] == [5] && rows[1] == [0, 5];
        assert rows[1][grow() - 4] == 5 && rows[1] == [5];
    }
}

// An operation can come back to its own object through a node.
impl Reentrant() of Door() {
    local a = [1, 2];

    op enter(home: Home) -> int { return a[home.door.knock()]; }

    op knock() -> int {
        a[0] = 5;
        return 0;
    }
}

type Door() {
    op enter(home: Home) -> int { return 1; }
    op knock() -> int { return 0; }
}

node Home() { shared door = Reentrant(); }

shared locals = Locals();
shared lists = Lists();

process p {
    locals.read();
    lists.go();
    let home = new Home();
    assert home.door.enter(home) == 1;

    var m = [[1, 2], [3, 4]];
    assert m[1][if true { m[1] = [0, 0]; 1 } else { 0 }] == 4;
    var x = flip(1);
    let before = x | 0;
    x = 2;
    assert before == 1 && (0 | x) + (if true { x = 9; 1 } else { 0 }) == 3;
}

query accesses = max E[steps];
