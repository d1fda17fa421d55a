//! The programs in `tests/language` assert what the language means. Each must pass in both back ends.

use crate::support::{project, slc, slc_on};

#[test]
fn assertions_hold_in_both_back_ends() {
    for entry in std::fs::read_dir(project().join("tests/language")).unwrap() {
        let file = format!("tests/language/{}", entry.unwrap().file_name().display());
        if file.ends_with(".sl") {
            for command in ["analyze --adversary strong", "run --runs 5", "run --runs 5 --objects atomic", "test"] {
                slc(&format!("{command} {file}")).with_status(0);
            }
        }
    }
}

#[test]
fn run_time_errors_are_alike_in_both_back_ends() {
    let prelude = "type Small() { op put(v: int) requires v < 2 {} }
        type Bag() { var items: List<int> = []; op take() -> int { return items.remove(0); } }
        type Lost() {
            var items: List<int>? = [1];
            fn reset() -> int { items = none; return 0; }
            op push() { items!.push(reset()); }
            op set() { items![0] = reset(); }
        }
        impl Own() of Small() { op put(v: int) requires self == 1 {} }
        shared one = Register(1); shared full = Counter(9223372036854775807);
        shared small = Small(); shared own = Own(); shared bag = Bag(); shared lost = Lost();";
    for (statement, message) in [
        ("assert x == 2;", "assertion failed"),
        ("assert x == 2, \"why\";", "assertion failed: why"),
        ("9223372036854775807 + x;", "integer overflow"),
        ("(-9223372036854775807 - x) / -1;", "integer overflow"),
        ("abs(-9223372036854775807 - x);", "integer overflow"),
        ("x << 63;", "integer overflow"),
        ("full.fetch_inc();", "integer overflow"),
        ("x >> 64;", "shift by a count outside 0..64"),
        ("x % (x - 1);", "division by zero"),
        ("[1, 2][x + 1];", "index out of range: the index is 2 and the length is 2"),
        ("[1, 2][-1];", "index out of range: the index is -1 and the length is 2"),
        ("bag.take();", "index out of range: the index is 0 and the length is 0"),
        ("let y: int? = none; y!;", "`!` applied to `none`"),
        ("lost.push();", "`!` applied to `none`"),
        ("lost.set();", "`!` applied to `none`"),
        ("var y: (int, int)? = (1, 2); y!.0 = if x == 1 { y = none; 3 } else { 4 };", "`!` applied to `none`"),
        ("var a = [1, 2]; a[x + 1] = 1 / (x - 1);", "division by zero"),
        ("[[1]][x][1 / (x - 1)];", "index out of range: the index is 1 and the length is 1"),
        ("flip(0..x - 1);", "nothing to pick from"),
        ("choose(x..=0);", "nothing to pick from"),
        ("flip(1: x - 1, 2: 0);", "nothing to pick from"),
        ("flip(1: -x, 2: 3);", "a flip's weight is negative"),
        ("small.put(x + 1);", "`put` requires `v < 2`, which is false"),
        ("own.put(x);", "`put` requires `self == 1`, which is false"),
    ] {
        let source = format!("{prelude}\nprocess p {{ let x = one.read(); {statement} }}");
        let [analyzed, ran] =
            ["analyze --json", "run --json"].map(|line| slc_on(&source, line).with_status(1).json()["error"].take());
        assert_eq!([&analyzed["message"], &ran["message"]], [message; 2], "{statement}");
        assert_eq!(analyzed["place"], ran["place"], "{statement}");
    }
}
