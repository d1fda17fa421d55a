struct Entry<T>(value: T, seq: int);
enum Side { Left, Right }

const TABLE = [i * i for i in 0..12];
const WIDTH = power(2, 3);

// Read at run time, so that nothing below is folded away.
shared one = Register(1);

fn power(base: int, exponent: int) -> int {
    var result = 1;
    for _ in 0..exponent { result *= base; }
    return result;
}

fn first<T>(pair: (T, T)) -> T { return pair.0; }
fn or_else<T>(option: T?, default: T) -> T { return if option == none { default } else { option! }; }
fn twice<T>(f: fn(T) -> T, x: T) -> T { return f(f(x)); }
fn double(x: int) -> int { return 2 * x; }

process arithmetic {
    let x = one.read();
    assert -7 * x / 2 == -4 && -7 * x % 3 == 2 && 7 * x % -3 == -2 && 7 / (-2 * x) == -4;
    assert (-9223372036854775807 - x) % -1 == 0 && -9223372036854775808 < x;
    assert (x << 4 | 3) == 19 && (12 & 10 * x) == 8 && (12 ^ 10 * x) == 6 && -8 * x >> 1 == -4;
    assert 0xff == 255 && 0b101 == 5 && 1_000 == 1000 && 1 + 2 * 3 - -x == 8;
    assert abs(-x) == 1 && min(x, 2) == 1 && max(x, 2) == 2 && twice(double, x) == 4;
    assert TABLE[x + 10] == 121 && sum(TABLE) == 506 && len([0; WIDTH]) == 8;
}

process aggregates {
    let x = one.read();
    assert (x, 2) < (x, 3) && (2, 0) > (x, 9) && (x, (2, 3)) <= (1, (2, 3)) && !((x, 2) < (1, 2));
    assert max([(x, 5), (2, 0), (2, -1)]) == (2, 0) && min((x, 5), (x, 4)) == (1, 4);
    assert rev([x, 2, 3]) == [3, 2, 1] && [x * i for i in rev(2..=4)] == [4, 3, 2];
    var grid = [[0; 3]; 2];
    let before = grid;
    grid[x][x + 1] += 5;
    assert grid == [[0, 0, 0], [0, 0, 5]] && before != grid && before[1][2] == 0;
    var entries = [Entry(Side.Left, 0); 2];
    entries[x].value = Side.Right;
    assert [e.value for e in entries] == [Side.Left, Side.Right];
    var (a, (b, c)) = (x, (2, 3));
    a += b * c;
    assert a == 7 && all([a > 0, b > 0]) && any([false, c == 3]) && !any([false; 20]);
}

process options {
    let x = one.read();
    let some: int? = x;
    assert some == 1 && 1 == some && some != none && none != some && some! + 1 == 2;
    assert (x, none) != (none, 2) && [x, none] == [some, none] && first((x, none)) == some;
    let entry: Entry<int?> = Entry(x, 0);
    assert entry == Entry(1, 0) && Entry(1, 0) == entry && entry != Entry(none, 0);
    var later = none;
    later = (x, true);
    assert later!.1 && or_else(none, x) == 1 && or_else(5, x) == 5;
    if x == 0 { return none; }
    return x;
}

process control {
    let (node, op, type, query) = (1, 2, 3, 4);
    var seen = 0;
    for i in rev(node..=query) {
        if i == type { continue; }
        seen = 10 * seen + i;
        if i == op { break; }
    }
    assert seen == 42;
    var end = 3;
    for i in 0..end { end += 1; }
    for i in 9223372036854775806..=9223372036854775807 { end += 1; }
    for i in 5..2 { assert false; }
    let max = max(end, 0);
    let sign = if max < 0 { -1 } else if max == 0 { 0 } else { let one = 1; one };
    assert max == 8 && sign == 1 && self == control && procs == 4;
}

query some = min P[options.result == 1];

expect some.atomic.strong == 1;
