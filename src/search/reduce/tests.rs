//! A reduction must change no answer. The families here are symmetric, or almost.

use super::{Purpose, reduce, with_interchangeable_objects};
use crate::analyze::{Request, Row, analyze};
use crate::base::budget::Budget;
use crate::base::model::{Adversary, Objects, Scheduler};
use crate::front::claim::ValueKey;
use crate::ir::Failure;
use crate::search::explore::{Cause, Problem};
use crate::testing::checked;
use crate::testing::objects::Dice;

fn budgets() -> [Budget; 2] {
    [true, false].map(|reduces| {
        let mut budget = Budget::default();
        budget.reduces = reduces;
        budget
    })
}

const OBJECTS: &str = "
    node Cell(value: int, below: Cell?) {}
    node Box() { shared held = Register(0); }
    type Owned() { var owner = -1; op claim() -> int { if owner < 0 { owner = self; } return owner; } }
    type Notes() {
        var note = [(0, false); procs];
        op put(v: int) { note[self] = (v, true); }
        op get() -> int { return note[self].0; }
        op clear() { note = [(0, false); procs]; }
    }
    type Biased() { var seen = [0; procs]; op look() -> int { let old = seen[self]; seen[1] = 1; return old; } }
    shared x = Register(0) at 1; shared link = [LlSc(0); 2]; shared top = Cas<Cell?>(none); shared cell = [Register(0) at i for i in 0..procs];
    shared owned = Owned(); shared notes = Notes(); shared biased = Biased(); shared snapshot = Snapshot(0); shared lock = Lock();";

const ALIKE: &[&str] = &[
    "a = flip(0, 1);",
    "a += flip(1: 1, 0: 2);",
    "x.write(a);",
    "a += x.read();",
    "let v = link[a % 2].ll(); if !link[a % 2].sc(v + 1) { a += 1; }",
    "let old = top.read(); if top.cas(old, new Cell(a, old)) && old != none { a += old!.value; }",
    "notes.put(a + 1); a = notes.get();",
    "notes.clear();",
    "lock.acquire(); x.write(1 - a); lock.release();",
    "while flip(true, false) { a = 1 - a % 2; }",
    "print(i);",
    "let n = new Box(); n.held.write(a + 1); n.held.write(a + 2); a += n.held.read() - x.read();",
    "a += choose(0, 1); x.write(a + flip(0, 1));",
    "assert link[0].read() + x.read() < 2; link[0].write(link[0].read() + 1);",
];

const UNALIKE: &[&str] = &[
    "if i == 0 { x.write(2); }",
    "a += i % 2;",
    "cell[self].write(1); cell[self].write(2); a += cell[1].read() + cell[self].read();",
    "cell[self].write(1); a += cell[0].read();",
    "a += owned.claim();",
    "a += biased.look();",
    "snapshot.update(1); a += snapshot.scan()[1];",
    "assert a + x.read() < 1 || i != 1;",
    "if a == 2 { lock.acquire(); }",
];

const QUERIES: &[&str] = &[
    "E[sum(w.result)]",
    "P[all([r > 0 for r in w.result])]",
    "E[w[1].result - max(w.result)]",
    "E[w.result[0] - w.result[2]]",
    "E[if contention < 3 { min(w.result) + p.result } else { -1 }]",
    "P[w.result == [0, 1, 1]]",
    "P[any([r == 1 for r in w.result]) && !all([r == 1 for r in w.result])]",
    "E[if contention <= 2 { w[0].result } else { 0 }]",
    "E[steps]",
    "E[w[2].steps]",
    "E[w[0].rmrs]",
    "E[p.rmrs]",
    "E[w.dsm_rmrs]",
];

fn family(seed: u64) -> String {
    let mut dice = Dice::new(seed);
    let mut statements: Vec<&str> = (0..2).map(|_| dice.pick(ALIKE)).collect();
    statements.insert(dice.below(3), dice.pick(if seed.is_multiple_of(2) { ALIKE } else { UNALIKE }));
    let queries = (0..2)
        .map(|number| format!("query q{number} = {} {};", dice.pick(&["min", "max"]), dice.pick(QUERIES)))
        .collect::<String>();
    format!(
        "{OBJECTS}\nprocess p {{ return x.read(); }}\nprocess w[i in 0..3] {{ var a = 0; {} return a; }}\n{queries}",
        statements.join(" ")
    )
}

/// Processes that pick among an array, and then use the index as a scalarset allows, or almost.
fn pickers(seed: u64) -> String {
    const FAIR: &[&str] = &[
        "a += c[k].fetch_inc();",
        "pair[k].fetch_inc();",
        "let v = link[k].ll(); if link[k].sc(v + 1) { a += v; }",
        "let j = flip(0..3); if j != k { a += c[j].read(); }",
        "k = choose(0..3); c[k].fetch_dec();",
        "grid[k][a % 2].write(1); a += grid[k][0].read();",
        "assert c[k].fetch_inc() < 2;",
    ];
    const UNFAIR: &[&str] = &[
        "a += c[0].read();",
        "a += k;",
        "a += c[(k + 1) % 3].read();",
        "if k == 1 { a += 1; }",
        "k = flip(0: 1, 1: 1, 2: 2);",
        "k = flip(0, 1);",
        "a += uneven[k].read();",
        "grid[0][k].write(1); a += grid[k][k].read();",
        "for j in k..3 { a += c[j].read(); }",
        "c[k].fetch_add(k);",
    ];
    let mut dice = Dice::new(seed);
    let first = dice.pick(&["flip(0..3)", "flip(2, 0, 1)", "choose(0..3)"]);
    let body = [dice.pick(FAIR), dice.pick(if seed.is_multiple_of(2) { FAIR } else { UNFAIR }), FAIR[0]].join(" ");
    let [q0, q1] = [0; 2].map(|_| {
        let measures = ["E[sum(w.result)]", "E[if contention < 2 { 0 } else { w[0].result }]", "E[steps]"];
        format!("{} {}", dice.pick(&["min", "max"]), dice.pick(&measures))
    });
    format!(
        "impl Pair() of Counter(0) {{
            shared half = [Register(0); 2];
            op fetch_inc() -> int {{ let v = half[0].read(); half[v % 2].write(v + 1); return v; }}
        }}
        shared c = [Counter(0); 3]; shared link = [LlSc(0); 3]; shared pair = [Pair(); 3];
        shared grid = [[Register(0); 3]; 3]; shared uneven = [Register(j) for j in 0..3];
        process w[i in 0..2] {{ var a = 0; var k = {first}; {body} return a; }}
        query q0 = {q0}; query q1 = {q1};"
    )
}

#[test]
fn values_and_failures_are_the_same() {
    let (smaller, failures) = compare((0..120).map(family), Objects::Atomic);
    assert!(smaller > 40 && failures > 2, "{smaller} {failures}");
}

#[test]
fn interchangeable_objects_change_no_value() {
    let has_array = |seed| {
        let checked = checked(&pickers(seed));
        let reduced = reduce(checked.compile(&[]).unwrap().program(Objects::Implemented), Purpose::Values(&[])).0;
        with_interchangeable_objects(&reduced).is_some()
    };
    assert!((0..80).step_by(2).all(has_array));
    let (smaller, _) = compare((0..80).map(pickers), Objects::Implemented);
    assert!(smaller > 30, "{smaller}");
}

/// Gives how many of the programs the reductions shrank to a third, and how many fail.
fn compare(sources: impl Iterator<Item = String>, objects: Objects) -> (usize, usize) {
    let mut smaller = 0;
    let mut failures = 0;
    for (position, source) in sources.enumerate() {
        let checked = checked(&source);
        let compiled = checked.compile(&[]).unwrap();
        let key = |(query, &adversary): (&str, &Adversary)| ValueKey {
            query: query.into(),
            objects,
            scheduler: Scheduler::Optimal(adversary),
        };
        let keys = ["q0", "q1"]
            .into_iter()
            .flat_map(|query| Adversary::ALL.iter().map(move |adversary| (query, adversary)))
            .map(key);
        // Explaining confirms each strategy on the program as written.
        let request = Request { effort: 5000, explain: position % 3 == 2, ..Request::new(keys.collect()) };
        let [reduced, full] = budgets().map(|budget| analyze(&compiled, &request, &budget));
        match (&reduced.problem, &full.problem) {
            (None, None) => {
                assert_eq!((reduced.rows.len(), reduced.livelock), (full.rows.len(), full.livelock), "{source}");
                for (Row { key, value: one, .. }, Row { value: other, .. }) in reduced.rows.iter().zip(&full.rows) {
                    assert!(
                        one.lower <= other.upper && other.lower <= one.upper,
                        "{key:?} {one:?} {other:?}\n{source}"
                    );
                }
                smaller += usize::from(
                    reduced.rows.iter().zip(&full.rows).any(|(reduced, full)| 3 * reduced.states < full.states),
                );
            }
            (Some((_, Problem::Run(reduced))), Some((_, Problem::Run(full)))) => {
                // The trace is a replay on the program as written.
                let failure = |cause: &Cause| -> Option<Failure> {
                    if let Cause::Error(failure) = cause { Some(failure.clone()) } else { None }
                };
                assert_eq!(
                    reduced.trace.failure.clone().map(|(_, failure)| failure),
                    failure(&reduced.cause),
                    "{source}"
                );
                assert_eq!(
                    (failure(&reduced.cause), reduced.schedule.len()),
                    (failure(&full.cause), full.schedule.len()),
                    "{source}"
                );
                failures += 1;
            }
            problems => panic!("{problems:?}\n{source}"),
        }
    }
    (smaller, failures)
}
