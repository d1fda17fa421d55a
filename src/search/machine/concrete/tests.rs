use super::{Move, Pending, ReplayError, Trace, TraceAction, TraceOperation, TraceStep, World};
use crate::base::budget::Budget;
use crate::front::lower::{Objects, for_test};
use crate::ir::{Cost, Count, ProcessId, Program, Value};
use crate::testing::objects::Dice;

const CALLS: &str = "
    node Item(key: int) { shared next = Register(0); }
    impl Lazy() of Register<int>(0) {
        shared lock = Lock();
        op read() -> int { @lin; return 5; }
        op write(v: int) { lock.acquire(); let item = new Item(v); item.next.write(flip(3: 1, 4: 0, 5: 2)); @lin; }
    }
    shared r = Lazy();
    process idle {}
    process p[i in 0..2] { r.write(i); return r.read(); }";

fn program() -> Program {
    for_test(CALLS, Objects::Implemented)
}

fn schedule(moves: &[(u32, u64)]) -> Vec<Move> {
    moves.iter().map(|&(process, outcome)| Move { process: ProcessId(process), outcome }).collect()
}

#[test]
fn a_trace_tells_each_step_in_source_names() {
    let moves = schedule(&[(1, 0), (2, 0), (1, 2), (1, 0), (1, 0)]);
    let trace = Trace::replay(&program(), &moves, &Budget::default()).unwrap();
    let lines = trace.steps.iter().map(|step| {
        let action = match &step.action {
            TraceAction::Access { operation, .. } => operation.to_string(),
            TraceAction::Blocked { operation } => format!("blocked {operation}"),
            TraceAction::Flip { value, weight, total } => format!("{value} at {weight}/{total}"),
            other => format!("{other:?}"),
        };
        let parts = [
            step.invoked.as_ref().map(|call| format!("call {}", call.operation)),
            Some(action),
            step.marks.first().map(|mark| format!("lin {}", mark.process)),
            step.returned.as_ref().map(|response| format!("return {}", response.value)),
            step.result.as_ref().map(|result| format!("end {result}")),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join("; ")
    });
    let expected = [
        "call r.write(0); r.lock.acquire()",
        "call r.write(1); blocked r.lock.acquire()",
        "5 at 2/3",
        "Item#1.next.write(5); lin 1; return ()",
        "call r.read(); Empty; lin 1; return 5; end 5",
    ];
    assert_eq!(lines.collect::<Vec<_>>(), expected);
    let [waiter] = &trace.standings[..] else { panic!("{:?}", trace.standings) };
    assert!(waiter.blocked && matches!(waiter.pending, Pending::Access(_)));
    assert_eq!(waiter.inside.as_ref().unwrap().operation.args, [Value::Int(1)]);
}

#[test]
fn a_replay_refuses_moves_that_cannot_happen() {
    for moves in [&[(0, 0)][..], &[(9, 0)], &[(1, 1)], &[(1, 0), (1, 1)], &[(1, 0), (1, 3)]] {
        let replayed = Trace::replay(&program(), &schedule(moves), &Budget::default());
        assert_eq!(replayed, Err(ReplayError::Impossible(moves.len() - 1)));
    }
}

#[test]
fn a_blocked_step_makes_a_process_active_but_is_no_access() {
    let program = program();
    let budget = Budget::default();
    let mut world = World::new(&program, &budget).unwrap();
    let mut after = |process, outcome| {
        world.step(Move { process: ProcessId(process), outcome });
        (
            world.contention(),
            world.count(&Count { cost: Cost::Steps, processes: process as usize..process as usize + 1 }),
            world.in_turn().is_some(),
        )
    };
    assert_eq!(
        [after(1, 0), after(2, 0), after(1, 0), after(1, 0)],
        [(1, 1, false), (2, 0, false), (2, 1, true), (2, 2, false)]
    );
}

/// The reference keeps every process's copies in a table, and knows objects only by the names in the trace.
#[test]
fn remote_references_are_those_of_the_definition() {
    let source = "
        shared cell = [Cas(0) at i * 40 for i in 0..2];
        shared queue = Queue<int>();
        process w[i in 0..70] {
            loop {
                let (which, what) = (choose(0, 1), choose(0..6));
                if what == 0 { cell[which].cas(1, 2); } else if what == 1 { queue.enq(i); } else { cell[which].read(); }
            }
        }
        query all = max E[rmrs]; query one = max E[w[66].rmrs]; query far = max E[dsm_rmrs];";
    let program = for_test(source, Objects::Atomic);
    let budget = Budget::default();
    for query in &program.queries {
        let watching = program.watching([query]);
        let count = query.count().unwrap();
        let mut world = World::new(&watching, &budget).unwrap();
        let mut dice = Dice::new(1);
        let mut copies = std::collections::BTreeSet::new();
        let mut expected = 0;
        for _ in 0..3000 {
            let process = ProcessId(dice.pick(&[0, 1, 40, 66]));
            let step = world.step_with(process, |_, odds| dice.below(odds.count() as usize) as u64);
            let step = TraceStep::new(&watching, &step, world.thread(process), world.heap());
            let TraceAction::Access { operation: TraceOperation { object, op, .. }, .. } = step.action else {
                continue;
            };
            copies.retain(|(copied, _)| *copied != object || &*op == "read");
            let is_far = !matches!((&*object, process.0), ("cell[0]", 0) | ("cell[1]", 40));
            let is_cold = copies.insert((object, process));
            let is_remote = if count.cost == Cost::Rmrs { is_cold } else { is_far };
            expected += u64::from(is_remote && count.processes.contains(&process.index()));
        }
        assert!(expected > 100);
        assert_eq!(world.count(count), expected, "{}", query.name);
    }
}
