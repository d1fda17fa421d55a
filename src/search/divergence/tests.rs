use super::round::is_steady;
use super::{ProbeScope, Quantity};
use crate::base::budget::Budget;
use crate::base::model::Objects;
use crate::base::random::Random;
use crate::base::source::{File, Origin};
use crate::front::compile::Checked;
use crate::ir::{Operator, Program};
use crate::search::explore::{Search, SearchError};
use crate::search::machine::{Options, Pruning, Space};

fn program(source: &str) -> Program {
    let checked = Checked::new(File::new("case.sl", Origin::Generated, source.into()));
    let checked = checked.unwrap_or_else(|rejection| panic!("{:?} in {source}", rejection.errors));
    checked.compile(&[]).ok().unwrap().program(Objects::Implemented).clone()
}

/// The name of the first thing that grows, and whether that is proved.
fn finding(source: &str, most_nodes: Option<usize>) -> Option<(String, bool)> {
    let divergence = ProbeScope { program: &program(source), events: true, most_nodes }.divergence()?;
    let name = match &divergence.growers[0].quantity {
        Quantity::Variable(name) | Quantity::Nodes(name) | Quantity::Field { name, .. } => name.to_string(),
        Quantity::Object { name, .. } => name.clone(),
    };
    Some((name, divergence.is_proved))
}

const PUSHES: &str = "node Cell(below: Cell?) {} shared top = Register<Cell?>(none);
    process p { loop { top.write(new Cell(top.read())); } }";

#[test]
fn each_kind_of_growth_is_proved_and_named() {
    let stamped = "impl Stamped() of Register<int>(0) {
        shared r = Register(0); local stamp = 0;
        op write(v: int) { stamp += 1; r.write(v); } }";
    for (name, source) in [
        ("n", "process p { var n = 0; while flip(true, false) { n -= 3; } return n; }"),
        ("n", "shared r = Register(0); process p { var n = 0; loop { n += 1; r.write(n % 5); } }"),
        ("c", "shared c = Counter(0); process p[i in 0..3] { while c.fetch_inc() >= 0 {} }"),
        ("q", "shared q = Queue<int>(); process p { loop { q.enq(1); } } process r { loop { q.deq(); } }"),
        ("stamp", &format!("{stamped} shared s = Stamped(); process p {{ loop {{ s.write(1); }} }}")),
        (
            "stamp",
            &format!(
                "{stamped} node N() {{ shared s = Stamped(); }} process p {{ let n = new N(); loop {{ n.s.write(1); }} }}"
            ),
        ),
        ("Cell", PUSHES),
        (
            "Link",
            "node Link() { shared next = Register<Link?>(none); } shared head = Register(new Link());
             process p { var tail = head.read(); loop { let n = new Link(); tail.next.write(n); tail = n; } }",
        ),
        (
            "age",
            "node Box(age: int) {} shared r = Register(new Box(0));
             process p { loop { r.write(new Box(r.read().age + 1)); } }",
        ),
        (
            "lost",
            "shared r = Register(0); process w { loop { r.write(1); r.write(0); } }
             process p { var lost = 0; while r.read() != r.read() { lost += 1; } }",
        ),
    ] {
        assert_eq!(finding(source, None), Some((name.into(), true)), "{source}");
    }
}

#[test]
fn growth_that_is_not_linear_is_only_suspected() {
    for (name, source) in [
        ("n", "process p { var n = 0; var sum = 0; while flip(true, false) { n += 1; sum += n; } }"),
        ("q", "shared q = Queue<int>(); process p { loop { q.enq(1); q.enq(2); q.deq(); } }"),
    ] {
        assert_eq!(finding(source, None), Some((name.into(), false)), "{source}");
    }
}

#[test]
fn a_program_that_is_merely_large_is_not_even_suspected() {
    for body in [
        "for _i in 0..1000000000 { c.fetch_inc(); }",
        "while c.fetch_inc() != 1000000000 {}",
        "loop { c.write((c.read() + 1) % 1000000000); }",
        "loop { c.write((c.read() + 1) & 4294967295); }",
        "loop { c.write(min(c.read() + 1, 1000000000)); }",
        "loop { let n = c.fetch_inc(); assume n * n < 1000000000000; }",
        "while c.fetch_inc() >> 30 == 0 {}",
        "while (c.fetch_inc(), 1) != (1000000000, 1) {}",
        "var ahead = 1000000000; while c.fetch_add(2) < ahead { ahead += 1; }",
        "loop { q.enq(1); q.deq(); }",
    ] {
        let counter = "type Cell() { var v = 0; op read() -> int { return v; } op write(n: int) { v = n; }
            op fetch_add(d: int) -> int { v += d; return v - d; } op fetch_inc() -> int { v += 1; return v - 1; } }";
        let source = format!("{counter} shared c = Cell(); shared q = Queue<int>(); process p {{ {body} }}");
        assert_eq!(finding(&source, None), None, "{body}");
    }
    assert_eq!(finding(PUSHES, Some(100_000)), None);
    assert_eq!(finding(&PUSHES.replace("top.read()", "none"), None), None);
}

#[test]
fn a_steady_operator_stays_linear() {
    use Operator::*;
    let mut random = Random::new(&[1]);
    let mut line = || {
        let first = random.below(41) as i64 - 20;
        let slope = [0, 0, 1, -1, 2, 4, -8, 12][random.below(8) as usize];
        move |round: i64| first + round * slope
    };
    for op in [Add, Multiply, Divide, Remainder, ShiftLeft, ShiftRight, And, Xor, Min, Max, Equal, Less, LessEqual] {
        for _ in 0..2000 {
            let left = line();
            let right = line();
            let result = |round| op.apply(left(round), right(round));
            if let (Ok(first), Ok(second)) = (result(0), result(1))
                && is_steady(op, [left(0), left(1)], [right(0), right(1)])
            {
                assert!((2..60).all(|round| result(round) == Ok(first + round * (second - first))), "{op:?}");
            }
        }
    }
}

#[test]
fn no_program_that_a_search_finishes_is_proved_infinite() {
    const MOST_STATES: usize = 20_000;
    let statements =
        ["x += 1;", "y -= 1;", "x = x % 150;", "y = max(y, -90);", "r.write(x);", "x = r.read();", "y = 0;"];
    let conditions = ["true", "x < 200", "x + y < 120", "x != y + 170", "y > -140", "x / 130 == 0", "r.read() < 110"];
    let mut random = Random::new(&[2]);
    let mut pick = |options: [&'static str; 7]| options[random.below(7) as usize];
    let mut tally = [0; 2];
    for _ in 0..60 {
        let body = [pick(statements), pick(statements), pick(statements)].concat();
        let head = format!("shared r = Register(0); process p {{ var x = 0; var y = 0; while {}", pick(conditions));
        let source = format!("{head} {{ r.read(); {body} }} }}");
        let program = program(&source);
        let budget = Budget::default();
        let space = Space::new(&program, Options::default(), Pruning::default(), &budget);
        let search = || {
            let mut search = Search::new(&space, &[])?;
            search.expand_up_to(MOST_STATES)?;
            Ok::<_, SearchError>(search.waiting() == 0)
        };
        let is_finite = search().ok().unwrap();
        let is_proved = ProbeScope { program: &program, events: false, most_nodes: None }.is_plainly_infinite();
        assert!(!(is_finite && is_proved), "{source}");
        tally[0] += usize::from(is_finite);
        tally[1] += usize::from(is_proved);
    }
    assert!(tally.iter().all(|&count| count >= 10), "{tally:?}");
}
