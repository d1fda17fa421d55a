//! The verdicts between linearizability and strong linearizability: against their definitions, each other, and the
//! search without reductions.

use std::collections::{BTreeMap, BTreeSet};

use super::definition::Judge;
use super::{Search, confirmation, promises};
use crate::base::budget::Budget;
use crate::base::model::{Objects, Verdict};
use crate::base::property::{Operations, Property};
use crate::front::compile::Compiled;
use crate::front::lower::Calls;
use crate::ir::ObjectId;
use crate::ir::Program;
use crate::ir::interpreter::Next;
use crate::search::machine::{Move, Schedule, World};
use crate::testing::case::Case;
use crate::testing::objects::{Dice, client, implementation};
use crate::testing::{cells, checked};
use crate::verify::check::witness::Witness;
use crate::verify::counterexample::Explainer;
use crate::verify::{Counterexample, UnresolvedChoice};

const DECISIVE: Property = Property::Plain(Verdict::DecisivelyLinearizable);
const STRONG: Property = Property::Plain(Verdict::StronglyLinearizable);

type Truths = BTreeMap<Property, bool>;

fn strong_for(names: &[&str]) -> Property {
    Property::StrongFor(Operations::new(names.iter().copied()))
}

/// Decisive linearizability, and strong linearizability for each operation of the first object and for them all.
pub fn weaker(program: &Program) -> Vec<Property> {
    let ops: Vec<&str> = program.class(program.implemented[0].spec).ops.iter().map(|op| &*op.name).collect();
    ops.chunks(1).chain([&ops[..]]).map(strong_for).chain([DECISIVE]).collect()
}

/// What a search says of the first object, with every counterexample confirmed. `None` if it meets a problem.
pub fn decided(search: Search, compiled: &Compiled, nodes: Option<usize>, wanted: &[Property]) -> Option<Truths> {
    let verification = search.decide(compiled, &|_| wanted.to_vec(), nodes);
    confirmation::confirm_all(compiled, &verification);
    let truth = |property: &Property| (property.clone(), verification.objects[0].truth(property).unwrap());
    verification.problem.is_none().then(|| wanted.iter().map(truth).collect())
}

fn assert_implications(truths: &Truths, case: &dyn std::fmt::Display) {
    for (stronger, weaker) in truths.keys().flat_map(|one| truths.keys().map(move |other| (one, other))) {
        assert!(!stronger.implies(weaker) || truths[stronger] <= truths[weaker], "{stronger}, {weaker} in {case}");
    }
}

/// Three processes call an object that answers anything, so its runs have every history.
fn anything_goes(dice: &mut Dice) -> String {
    let (spec, ops) = dice.pick(&[
        ("Register<int>(0)", ["write(v: int)", "read() -> int"]),
        ("Swap<int>(0)", ["swap(v: int) -> int", "read() -> int"]),
        ("MaxRegister(0)", ["write(v: int)", "read() -> int"]),
        ("Pile()", ["put(v: int)", "take() -> int"]),
        ("Line()", ["put(v: int)", "take() -> int"]),
    ]);
    let op = |head: &str| {
        format!(
            "op {head} {{ idle.read(); {} }}",
            if head.contains("->") { "return choose(0..4);" } else { "idle.read();" }
        )
    };
    let mut call = |process: usize| {
        let head = dice.pick(&ops);
        let argument = if head.contains("v: int") { (1 + process).to_string() } else { String::new() };
        format!("o.{}({argument});", head.split('(').next().unwrap())
    };
    let processes: String = (0..3).map(|it| format!("process p{it} {{ {} {} }}\n", call(it), call(it))).collect();
    format!(
        "type Pile() {{
            var digits = 0;
            op put(v: int) {{ digits = 4 * digits + v; }}
            op take() -> int {{ let top = digits % 4; digits /= 4; return top; }}
        }}
        type Line() {{
            var digits = 0;
            var end = 1;
            op put(v: int) {{ digits += end * v; end *= 4; }}
            op take() -> int when end > 1 {{ let front = digits % 4; digits /= 4; end /= 4; return front; }}
        }}
        impl Any() of {spec} {{ shared idle = Register(0); {} {} }}
        shared o = Any();\n{processes}",
        op(ops[0]),
        op(ops[1])
    )
}

/// Goes on with a run at random, by steps that keep its history linearizable.
fn linearizable_run(program: &Program, mut run: Schedule, dice: &mut Dice) -> Schedule {
    let (budget, judge) =
        (Budget::default(), Judge { program, objects: &[ObjectId(0)], schedules: None, nodes_left: 0 });
    let mut world = World::new(program, &budget).unwrap();
    run.iter().for_each(|&next| drop(world.step(next)));
    for process in (0..30).map(|_| dice.pick(&Vec::from_iter(program.processes()))).collect::<Vec<_>>() {
        let outcome = match world.next(process) {
            Next::Finished => continue,
            Next::Pick { odds, .. } => dice.pick(&Vec::from_iter(odds.outcomes())),
            _ => 0,
        };
        run.push(Move { process, outcome });
        if judge.orders(&run).is_empty() {
            run.pop();
        } else {
            world.step(Move { process, outcome });
        }
    }
    run
}

#[test]
fn the_games_agree_with_the_definitions_on_trees_of_linearizable_histories() {
    let (mut kinds, mut doubts) = (BTreeSet::new(), BTreeSet::new());
    for seed in 0..400 {
        let mut dice = Dice::new(seed);
        let program = &checked(&anything_goes(&mut dice)).compile(&[]).unwrap().implemented.unwrap();
        let mut runs = vec![linearizable_run(program, Vec::new(), &mut dice)];
        for _ in 0..5 {
            let run = &runs[dice.below(runs.len())];
            let prefix = run[..run.len() / 3 + dice.below(1 + run.len() / 2)].to_vec();
            runs.push(linearizable_run(program, prefix, &mut dice));
        }
        let schedules: Vec<&[Move]> = runs.iter().map(Vec::as_slice).collect();
        let explainer = Explainer { program, atomic_inside: None, budget: &Budget::default() };
        let (mut truths, weaker) = (Truths::new(), weaker(program));
        for property in weaker.iter().chain([&STRONG]) {
            let judge = Judge { program, objects: &[ObjectId(0)], schedules: Some(&schedules), nodes_left: usize::MAX };
            let found = explainer
                .explain(
                    &crate::verify::Goal::new(ObjectId(0), property.clone()),
                    &Witness::Runs(runs.clone()),
                    program,
                )
                .unwrap();
            assert_eq!(judge.verdicts_on(property), Some((true, found.is_none())), "{property}, seed {seed}");
            truths.insert(property.clone(), found.is_none());
            if let Some(found @ Counterexample::Promises { unresolved, .. }) = &found {
                promises::confirm(program, ObjectId(0), property, found);
                doubts.insert(unresolved.as_ref().map(|unresolved| matches!(unresolved, UnresolvedChoice::Order(..))));
            }
        }
        assert_implications(&truths, &seed);
        assert_eq!(truths[&weaker[weaker.len() - 2]], truths[&STRONG], "seed {seed}");
        kinds.insert([&STRONG, &DECISIVE, &weaker[0], &weaker[1]].map(|property| truths[property]));
    }
    assert!(kinds.len() >= 8, "without strong linearizability, the others must vary: {kinds:?}");
    assert_eq!(doubts.len(), 3, "every kind of headline must occur");
}

#[test]
fn the_searches_agree_with_the_definitions_on_whole_programs() {
    let mut answers = BTreeSet::new();
    for seed in 0..100 {
        let mut dice = Dice::new(seed);
        let (text, op) = implementation(&mut dice);
        let checked = checked(&format!("{text}shared o = Parts(Counter(0));\n{}", client(&mut dice, op, &["o"], 3)));
        let compiled = checked.compile(&[]).unwrap();
        let (program, wanted) =
            (compiled.program(Objects::Implemented), [DECISIVE, strong_for(&[op]), strong_for(&["read"])]);
        let by_definition = |property: &Property| {
            let judge = Judge { program, objects: &[ObjectId(0)], schedules: None, nodes_left: 3000 };
            Some((property.clone(), judge.verdicts_on(property)?.1))
        };
        let Some(expected) = wanted.iter().map(by_definition).collect::<Option<Truths>>() else { continue };
        for search in [Search::DEFAULT, Search::PLAIN] {
            assert_eq!(decided(search, &compiled, None, &wanted).as_ref(), Some(&expected), "seed {seed}");
        }
        answers.extend(expected.into_values());
    }
    assert_eq!(answers.len(), 2);
}

/// What every search says. The plain one is asked for nothing stronger, so it plays each game to its end.
fn compared(case: &Case) -> Option<Truths> {
    let checked = case.check().unwrap_or_else(|_| panic!("{case}"));
    let compiled = checked.compile_with(&[], case.client()).unwrap_or_else(|_| panic!("{case}"));
    let mut wanted = weaker(compiled.program(Objects::Implemented));
    let plain = decided(Search { max_states: Some(20_000), ..Search::PLAIN }, &compiled, case.nodes, &wanted)?;
    assert_eq!(decided(Search::UNSHORTENED, &compiled, case.nodes, &wanted).as_ref(), Some(&plain), "{case}");
    let for_all = plain[&wanted[wanted.len() - 2]];
    wanted.extend([STRONG, Verdict::Linearizable.into()]);
    let truths = decided(Search::DEFAULT, &compiled, case.nodes, &wanted).unwrap();
    assert!(plain.iter().all(|(property, &truth)| truths[property] == truth) && for_all == truths[&STRONG], "{case}");
    assert_implications(&truths, case);
    Some(truths)
}

#[test]
fn no_reduction_changes_them_on_generated_objects() {
    let all: Vec<Truths> = (0..100).filter_map(|seed| compared(&cells::case(&mut Dice::new(seed)))).collect();
    assert!(all.len() > 60 && all.iter().any(|truths| truths[&DECISIVE] && !truths[&STRONG]));
}

/// Objects that are linearizable, mostly not strongly, and treat all processes and values alike.
const HESITANT: &str = "use std.queue;
    node Box(tag: int) {}
    impl Late<T>(init: T) of Swap<T>(init) {
        shared c = Swap(init);
        op read() -> T { READ }
        op write(v: T) { WRITE }
    }";

#[test]
fn no_reduction_changes_them_on_objects_that_are_not_strongly_linearizable() {
    let reads = ["return c.read();", "let a = c.read(); let b = c.read(); return choose(a, b);"];
    let writes = ["c.write(v); c.read();", "c.write(v);", "let old = c.swap(v); c.read();"];
    let mut answers = BTreeSet::new();
    for seed in 0..40 {
        let mut dice = Dice::new(seed);
        let source = HESITANT.replace("READ", dice.pick(&reads)).replace("WRITE", dice.pick(&writes));
        let (procs, calls) = match dice.below(5) {
            0 => (2, Calls::Each(2)),
            1 => (3, Calls::Each(1)),
            2 => (3, Calls::PerProcess([2, 1, 1].into())),
            3 => (2, Calls::PerProcess([3, 1].into())),
            _ => (2, Calls::Any),
        };
        let case = match dice.below(5) {
            0 => Case::generated(source, "HerlihyWing<int>(4)", procs, calls),
            1 => Case::written(format!(
                "{source} shared o = Late<Box?>(none);
                process w[i in 0..3] {{ if choose(true, false) {{ o.write(new Box(0)); }} else {{ o.read(); }} }}"
            )),
            _ => Case::generated(source, "Late<int>(0)", procs, calls),
        };
        answers.extend(compared(&case).into_iter().filter(|truths| !truths[&STRONG]).flatten());
    }
    for truth in [false, true] {
        assert!(answers.contains(&(DECISIVE, truth)), "{answers:?}");
        assert!(answers.iter().any(|answer| matches!(answer, (Property::StrongFor(_), it) if *it == truth)));
    }
}
