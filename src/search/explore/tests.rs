use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use rustc_hash::FxHashMap;

use super::components::Components;
use super::edges::{Edges, StateId};
use super::packing::Widths;
use super::row_hash::hash;
use super::search::explore;
use super::store::Store;
use super::{Graph, SearchError, diagrams};
use crate::base::budget::{Budget, Limit};
use crate::front::lower::{Objects, for_test};
use crate::ir::interpreter::Event;
use crate::ir::{Fault, Measure, NodeRef, Program, Query};
use crate::search::machine::{Move, Options, Shape, Trace, World};

const TREIBER: &str = "
    node Cell<T>(value: T, below: Cell<T>?) {}
    impl Treiber<T>() of Stack<T>() {
        shared top = Cas<Cell<T>?>(none);
        op push(v: T) { loop { let old = top.read(); if top.cas(old, new Cell(v, old)) { @lin; return; } } }
        op pop() -> T? {
            loop {
                let old = top.read();
                if old == none { @lin; return none; }
                if top.cas(old, old!.below) { @lin; return old!.value; }
            }
        }
    }
    shared stack = Treiber<int>();";

const COUNTER: &str = "
    shared c = Cas(0);
    process p[i in 0..3] {
        var total = 0;
        for round in 0..3 { loop { let v = c.read(); if c.cas(v, v + 1) { total += v; break; } } }
        return total;
    }
    query high = max E[p[0].result];";

/// Flips, choices, blocking, a call without a step and a process without one.
const MIXED: &str = "
    impl Cached() of Register<int>(0) {
        shared cell = Register(0);
        local known = 0;
        op read() -> int { if known == 0 { known = cell.read(); } return known; }
        op write(v: int) { if flip(true: 2, false: 1, true: 0) { cell.write(v); } }
    }
    shared r = Cached();
    shared lock = Lock();
    shared q = Queue<int>();
    process idle { return 7; }
    process p[i in 0..2] {
        lock.acquire();
        r.write(flip(1..3) + choose(0, 1));
        lock.release();
        q.enq(r.read());
        return r.read();
    }
    query load = max E[contention * 10 + p[0].result + idle.result];";

/// Nodes with objects and private words in them: pinned, initial, fresh, in a list, in a cycle and in results.
const LINKED: &str = "
    impl Sticky() of Register<int>(0) {
        shared cell = Register(0);
        local calls = 0;
        op read() -> int { calls += 1; return cell.read() + calls; }
        op write(v: int) { cell.write(v); }
    }
    node Item(key: int) { shared next = Swap<Item?>(none); shared mark = Sticky(); }
    impl Ring() of Counter(0) {
        let head = new Item(0);
        shared spare = Swap(new Item(9));
        op fetch_inc() -> int {
            let item = new Item(self);
            item.next.write(item);
            let old = head.next.swap(spare.swap(item));
            return head.mark.read() + if old == none { item.mark.read() } else { old!.mark.read() };
        }
    }
    shared ring = Ring();
    shared items = Queue<Item>();
    process p[i in 0..2] { items.enq(new Item(ring.fetch_inc() + ring.fetch_inc())); return items.deq(); }
    query same = max E[p[0].result!.key + if p[0].result == p[1].result { 100 } else { 0 }];";

#[test]
fn the_search_agrees_with_one_over_worlds() {
    let clients = "process p[i in 0..2] { stack.push(flip(1, 2)); stack.push(i); return stack.pop(); }
                   query q = max P[p[0].result == p[1].result];";
    for source in [COUNTER, MIXED, LINKED, &format!("{TREIBER}{clients}")] {
        for objects in [Objects::Atomic, Objects::Implemented] {
            compare_with_worlds(&for_test(source, objects));
        }
    }
}

#[test]
fn endless_pushes_and_pops_have_finitely_many_states() {
    let program = compile(&format!("{TREIBER} process p[i in 0..2] {{ loop {{ stack.push(i); stack.pop(); }} }}"));
    let graph = search(&program, Options::default()).unwrap();
    assert!(graph.finals.states.is_empty());
    compare_with_worlds(&program);
}

#[test]
fn the_graph_is_the_same_on_any_number_of_threads() {
    let clients = "process p[i in 0..3] { stack.push(i); stack.push(3); return (stack.pop(), stack.pop()); }";
    for source in [COUNTER, &format!("{TREIBER}{clients}")] {
        let program = compile(source);
        let options = Options { events: true, ..Options::default() };
        let on = |threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| search(&program, options)).unwrap()
        };
        let alone = on(1);
        assert!(alone.state_count() > 20_000, "{} states do not fill a batch", alone.state_count());
        assert!(alone == on(3));
    }
}

#[test]
fn the_limit_on_states_is_exact() {
    let program = compile(COUNTER);
    let count = search(&program, Options::default()).unwrap().state_count() as u64;
    let within = |most| {
        let mut budget = Budget::default();
        budget.max_states = Some(most);
        explore(&program, Options::default(), &[], &budget).map(|graph| graph.state_count() as u64)
    };
    assert_eq!(within(count), Ok(count));
    assert_eq!(within(count - 1), Err(Limit::States(count - 1).into()));
}

#[test]
fn a_failure_comes_with_a_shortest_schedule_that_replays() {
    let lost_update = "shared x = Register(0); shared done = Counter(0);
        process p[i in 0..2] { x.write(x.read() + 1); if done.fetch_inc() == 1 { assert x.read() == 2; } }";
    let after_a_flip = "process p { return 1 / flip(2, 1, 0); }";
    let at_the_start = "shared x = Register(0); process p { var a = 0; assert a == self + 1; x.read(); }";
    let in_an_object = "shared c = Counter(9223372036854775806); process p[i in 0..2] { c.fetch_inc(); }";
    for (source, length) in [(lost_update, 7), (after_a_flip, 1), (at_the_start, 0), (in_an_object, 2)] {
        let program = compile(source);
        let Err(SearchError::Failure { failure, schedule }) = search(&program, Options::default()) else {
            panic!("no failure in {source}")
        };
        assert_eq!(schedule.len(), length, "{source}");
        assert_eq!(Trace::replay(&program, &schedule, &Budget::default()).unwrap().failure.unwrap().1, failure);
    }
}

#[test]
fn a_failure_in_a_query_has_the_schedule_to_the_end() {
    let program = compile("process p { return flip(1, 0); } query q = max E[1 / p.result];");
    let Err(SearchError::Failure { failure, schedule }) = search(&program, Options::default()) else { panic!() };
    assert_eq!((failure.fault, schedule), (Fault::DivisionByZero, vec![Move { outcome: 1, ..Move::default() }]));
}

#[test]
fn a_stuck_state_is_one_from_which_the_run_only_goes_round() {
    let stuck = |source: &str| {
        let program = compile(source);
        let budget = Budget::default();
        let graph = search(&program, Options::default()).unwrap();
        let state = Components::new(&graph.edges, &budget).unwrap().stuck(&graph.edges)?;
        let trace = Trace::replay(&program, &graph.schedule(&graph.path_to(state)), &budget).unwrap();
        Some((trace.steps.len(), trace.standings.iter().filter(|standing| standing.blocked).count()))
    };
    let deadlock = "shared l = [Lock(); 2];
        process p[i in 0..2] { l[i].acquire(); l[1 - i].acquire(); l[0].release(); l[1].release(); }";
    assert_eq!(stuck(deadlock), Some((2, 2)));
    let wait = "shared x = Register(0); process p { x.write(flip(0, 1)); while x.read() + x.read() == 0 {} }";
    assert_eq!(stuck(wait), Some((2, 0)));
    assert_eq!(stuck("shared x = Register(0); process p { while x.read() == 0 {} } process q { x.write(1); }"), None);
}

#[test]
fn nodes_in_events_are_frozen() {
    let program = compile(
        "node Box(value: int, inner: Box?) {}
         impl Plain() of Register<Box?>(none) { shared r = Register<Box?>(none); op write(v: Box?) { r.write(v); } }
         shared r = Plain();
         process p { r.write(new Box(1, new Box(2, none))); }",
    );
    let graph = search(&program, Options { events: true, ..Options::default() }).unwrap();
    let Event::Invoke { args, .. } = &graph.labels[0].events[0] else { panic!() };
    let outer = &graph.frozen.heap[NodeRef(args[0] as u32)].fields;
    assert_eq!((outer[0], &graph.frozen.heap[NodeRef(outer[1] as u32)].fields[..2]), (1, &[2, 0][..]));
}

#[test]
fn a_diagram_has_a_transition_for_each_response() {
    let program = compile("shared x = Register(0); process p { while x.read() == 0 {} } process q { x.write(1); }");
    let diagram = &diagrams(&program, &Budget::default()).unwrap()[0];
    let arrows: Vec<_> = diagram.transitions.iter().map(|it| (it.from, it.to)).collect();
    assert_eq!((diagram.states.len(), arrows), (2, vec![(0, 0), (0, 1)]));
}

proptest! {
    #![proptest_config(Config { cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn the_store_numbers_rows_as_a_map_does(
        columns in 0..12usize,
        rows in prop::collection::vec(prop::collection::vec((any::<u32>(), 0..200u32), 12..40), 1..60),
    ) {
        let budget = Budget::default();
        let mut numbers = FxHashMap::default();
        let mut store = Store::new(&vec![0; columns], columns, None);
        numbers.insert(vec![0; columns], 0);
        for row in rows.iter().chain(&rows) {
            let mut row: Vec<u32> = row.iter().map(|&(bits, shift)| bits.unbounded_shr(shift)).collect();
            let mut packed = Vec::new();
            if !store.packing.pack(&row, &mut packed) {
                let mut widths = Widths::new(columns);
                widths.add_row(&row);
                store.widen(&widths, &budget).unwrap();
                packed.clear();
                prop_assert!(store.packing.pack(&row, &mut packed));
            }
            row.truncate(row.iter().rposition(|&number| number != 0).map_or(0, |last| last + 1).max(columns));
            let mut states = Vec::new();
            store.number(&packed, &[hash(&packed)], &mut states, &budget).unwrap();
            let state = states[0] as usize;
            let next = numbers.len();
            prop_assert_eq!(state, *numbers.entry(row.clone()).or_insert(next));
            let mut unpacked = Vec::new();
            store.packing.unpack(store.rows(state..state + 1), &mut unpacked);
            prop_assert_eq!(unpacked, row);
        }
    }
}

fn compile(source: &str) -> Program {
    for_test(source, Objects::Implemented)
}

fn search(program: &Program, options: Options) -> Result<Graph, SearchError> {
    explore(program, options, &program.queries.iter().collect::<Vec<_>>(), &Budget::default())
}

/// Under every combination of options, a plain search over worlds finds the same states in the same order, with the
/// same edges and payoffs.
fn compare_with_worlds(program: &Program) {
    program.verify().unwrap();
    let budget = Budget::default();
    for bits in 0..8 {
        let options = Options {
            turns: bits & 1 != 0,
            contention: bits & 2 != 0,
            events: bits & 4 != 0,
            transitions: false,
            ..Options::default()
        };
        let graph = search(program, options).unwrap();
        let shape = Shape::new(program, options);
        let first = World::new(program, &budget).unwrap();
        let mut numbers = FxHashMap::from_iter([(first.key(&shape), 0)]);
        let mut waiting = std::collections::VecDeque::from([first]);
        let mut edges = Edges::default();
        while let Some(mut world) = waiting.pop_front() {
            for next in moves(&mut world, options.turns) {
                let mut successor = world.clone();
                assert_eq!(successor.step(next).stop, None);
                assert_eq!(graph.label(edges.all().end).as_move(), next, "{options:?}");
                let count = numbers.len();
                let number = *numbers.entry(successor.key(&shape)).or_insert(count);
                if number == count {
                    waiting.push_back(successor);
                }
                edges.push(StateId::new(number), graph.edges.label(edges.all().end));
            }
            let is_known = |query: &Query| matches!(&query.measure, Measure::Payoff(it) if options.contention || !it.reads_contention);
            for (index, query) in program.queries.iter().enumerate().filter(|(_, query)| is_known(query)) {
                let payoff = world.all_finished().then(|| world.payoff(query).unwrap());
                assert_eq!(graph.finals.payoff(index, StateId::new(edges.state_count())), payoff);
            }
            edges.finish_state();
        }
        assert!(edges == graph.edges, "{options:?}: {} states, not {}", graph.state_count(), edges.state_count());
    }
}

fn moves(world: &mut World, turns: bool) -> Vec<Move> {
    let only = if turns { world.in_turn() } else { None };
    let mut moves = Vec::new();
    for process in world.program().processes().filter(|&process| only.is_none_or(|only| only == process)) {
        moves.extend(world.outcomes(process).into_iter().map(|outcome| Move { process, outcome }));
    }
    moves
}
