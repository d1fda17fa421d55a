//! The paper's theorems, and the definitions themselves, as properties of generated programs.

mod definition;

use std::collections::BTreeSet;

use super::*;
use crate::base::model::{Adversary, Objects};
use crate::driver::verdicts::decide;
use crate::front::compile::{Checked, Compiled};
use crate::ir::interpreter::{Event, Interpreter};
use crate::ir::{Heap, Value};
use crate::search::machine::{Move, Shape, World};
use crate::testing::objects::{Dice, client, implementation};
use crate::testing::{checked, value};
use definition::Judge;

fn generated(seed: u64, declarations: &str, objects: &[&str], calls: usize) -> Checked {
    let mut dice = Dice::new(seed);
    let (text, op) = implementation(&mut dice);
    checked(&format!("{text}{declarations}\n{}", client(&mut dice, op, objects, calls)))
}

fn one_object(seed: u64, calls: usize) -> Checked {
    generated(seed, "shared o = Parts(Counter(0));", &["o"], calls)
}

/// Also confirms every counterexample.
fn verified(checked: &Checked) -> Vec<Findings> {
    let compiled = checked.compile(&[]).unwrap();
    let verification = decide(&compiled, &|_, _| true, &Budget::default()).unwrap();
    assert!(verification.problem.is_none());
    for (object, findings) in (0..).zip(&verification.objects) {
        for (&verdict, finding) in &findings.verdicts {
            if let Finding::Fails(counterexample) = finding {
                confirm(&compiled, object, verdict, counterexample);
            }
        }
    }
    verification.objects
}

fn by_definition(program: &Program, objects: &[u32], schedules: Option<&[&[Move]]>) -> Option<(bool, bool)> {
    Judge { program, objects, schedules, nodes_left: 6000 }.verdicts()
}

/// Replays a counterexample on the interpreter, and checks that it shows what it claims to.
fn confirm(compiled: &Compiled, object: u32, verdict: Verdict, counterexample: &Counterexample) {
    let program = compiled.program(Objects::Implemented);
    let schedules: Vec<&[Move]> = counterexample.runs().iter().map(|run| &run.schedule[..]).collect();
    let judged = |schedules: &[&[Move]]| by_definition(program, &[object], Some(schedules)).unwrap();
    match counterexample {
        Counterexample::History { run, illegal, .. } => {
            assert!(!judged(&schedules).0 && judged(&[&run.schedule[..run.schedule.len() - 1]]).0);
            assert!(!illegal.possible.contains(&crate::ir::spec::Possibility::Gives(illegal.returned.clone())));
        }
        Counterexample::Promises(_) => assert_eq!(judged(&schedules), (true, false)),
        Counterexample::Mark { run, atomic_inside, .. } => {
            let layered = atomic_inside.map(|declaration| compiled.with_atomic_inside(declaration).unwrap());
            confirm_mark(layered.as_ref().unwrap_or(program), object, run)
        }
        Counterexample::Loop { run, start, starved } => {
            let budget = Budget::default();
            let (shape, mut world) =
                (Shape::new(program, machine::Options::default()), World::new(program, &budget).unwrap());
            run.schedule[..*start].iter().for_each(|&next| drop(world.step(next)));
            let before = world.key(&shape);
            let under_way: BTreeSet<_> = program
                .processes()
                .filter(|&it| world.thread(it).call.is_some_and(|call| call.object == object))
                .collect();
            run.schedule[*start..].iter().for_each(|&next| drop(world.step(next)));
            assert_eq!(world.key(&shape), before);

            let cycle = &run.steps[*start..];
            let movers: BTreeSet<_> = cycle.iter().map(|step| step.process).collect();
            let returners: Vec<_> =
                cycle.iter().filter(|step| step.returned.as_ref().is_some_and(|it| it.call.object == object)).collect();
            assert!(under_way.contains(&starved.process) && movers.contains(&starved.process));
            assert!(returners.iter().all(|step| step.process != starved.process));
            assert!(verdict != Verdict::LockFree || returners.is_empty());
            assert!(verdict != Verdict::ObstructionFree || movers.len() == 1);
            assert!(verdict != Verdict::Terminating || under_way.is_subset(&movers));
        }
    }
}

/// The marks are right up to the run's last step, and wrong in it.
fn confirm_mark(program: &Program, object: u32, run: &Run) {
    let budget = Budget::default();
    let declared = &program.implemented[object as usize];
    let (mut world, mut state) = (World::new(program, &budget).unwrap(), declared.initial.clone());
    let (mut pending, mut promised) = (vec![None; program.procs], vec![None; program.procs]);
    let wrong = run.schedule.iter().position(|&next| {
        let step = world.step(next);
        step.events.into_iter().filter(|_| step.call.is_some_and(|call| call.object == object)).any(|event| match event
        {
            Event::Invoke { call, args, .. } => {
                pending[next.process.index()].replace((call.op, args, next.process)).is_some()
            }
            Event::Lin { process, .. } => pending[process as usize].take().is_some_and(|(op, args, caller)| {
                let answer = Interpreter::new(program, None).operate(
                    (declared.spec, op),
                    caller,
                    &mut state,
                    &args,
                    &mut Heap::default(),
                );
                promised[process as usize] = answer.ok().flatten();
                promised[process as usize].is_none()
            }),
            Event::Return { response, .. } => promised[next.process.index()].take() != Some(response),
            Event::Print(_) => false,
        })
    });
    assert_eq!(wrong, Some(run.schedule.len() - 1));
}

fn safety(findings: &Findings) -> [Option<bool>; 3] {
    SAFETY.map(|verdict| findings.verdicts[&verdict].truth())
}

#[test]
fn the_game_agrees_with_the_definition() {
    let mut kinds = BTreeSet::new();
    for seed in 0..120 {
        let checked = one_object(seed, 3 + seed as usize % 2);
        let program = checked.compile(&[]).unwrap().implemented.unwrap();
        let Some((linearizable, strongly)) = by_definition(&program, &[0], None) else { continue };
        assert_eq!(safety(&verified(&checked)[0])[..2], [Some(linearizable), Some(strongly)], "seed {seed}");
        kinds.insert((linearizable, strongly));
    }
    assert_eq!(kinds.len(), 3, "the programs must be of every kind");
}

#[test]
fn right_marks_imply_strong_linearizability_which_makes_the_strong_adversary_harmless() {
    let (mut kinds, mut gains) = (BTreeSet::new(), 0);
    for seed in 0..200 {
        let checked = one_object(seed, 5);
        let [linearizable, strongly, points] = safety(&verified(&checked)[0]);
        assert!(points != Some(true) || strongly == Some(true), "seed {seed}");
        assert!(strongly <= linearizable, "seed {seed}");
        let [atomic, implemented] =
            [Objects::Atomic, Objects::Implemented].map(|objects| value(&checked, objects, Adversary::Strong));
        assert!(strongly == Some(false) || atomic == implemented, "seed {seed}");
        gains += usize::from(atomic != implemented);
        kinds.insert([linearizable, strongly, points]);
    }
    assert!(kinds.len() == 7 && gains > 0, "{kinds:?}");
}

#[test]
fn strong_linearizability_is_local() {
    let mut outcomes = BTreeSet::new();
    for seed in 0..80 {
        let checked =
            generated(seed, "shared a = Parts(Counter(0)); shared b = Parts(Counter(0));", &["a", "a", "b"], 4);
        let program = checked.compile(&[]).unwrap().implemented.unwrap();
        let Some((_, together)) = by_definition(&program, &[0, 1], None) else { continue };
        assert_eq!(verified(&checked).iter().all(|object| safety(object)[1] == Some(true)), together, "seed {seed}");
        outcomes.insert(together);
    }
    assert_eq!(outcomes.len(), 2);
}

#[test]
fn strong_linearizability_composes() {
    for seed in 0..80 {
        let over =
            |counter| safety(&verified(&generated(seed, &format!("shared o = Parts({counter});"), &["o"], 4))[0]);
        assert_eq!(over("Retrying(0)"), over("Counter(0)"), "seed {seed}");
    }
}

#[test]
fn the_counterexamples_of_the_examples_show_what_they_claim() {
    for name in
        ["register", "queue", "layers", "register_cas", "wrong_mark", "lock_free_list", "multi_reader", "endless_stack"]
    {
        let checked = Checked::open(format!("{}/examples/{name}.sl", env!("CARGO_MANIFEST_DIR")).as_ref()).unwrap();
        assert!(
            verified(&checked).iter().any(|object| Verdict::ALL.iter().any(|&verdict| object.fails(verdict))),
            "{name}"
        );
    }
}

#[test]
fn a_history_tells_apart_nodes_that_look_alike() {
    let source = |read| {
        format!(
            "node Box(tag: int) {{}}
            impl Boxed() of Register<Box?>(none) {{
                shared cell = Register<Box?>(none);
                op write(v: Box?) {{ cell.write(v); }}
                op read() -> Box? {{ let v = cell.read(); return {read}; }}
            }}
            shared r = Boxed();
            process p[i in 0..2] {{ r.write(new Box(0)); r.read(); }}"
        )
    };
    let judge = |read| {
        decide(&checked(&source(read)).compile(&[]).unwrap(), &|_, _| true, &Budget::default())
            .unwrap()
            .objects
            .remove(0)
    };
    assert!(!judge("v").fails(Verdict::StronglyLinearizable));
    let Finding::Fails(found) = &judge("new Box(v!.tag)").verdicts[&Verdict::Linearizable] else { panic!() };
    let Counterexample::History { illegal, .. } = &**found else { panic!() };
    assert!(matches!(illegal.returned, Value::Record(..)));
}

/// `verified` also replays each counterexample on the program as written.
#[test]
fn reductions_change_no_verdict() {
    let counters = [
        ("Register(0)", "let v = cell.read(); cell.write((v + 1) % 3); @lin; return v;"),
        ("Cas(0)", "loop { let v = cell.read(); if cell.cas(v, (v + 1) % 3) { @lin; return v; } }"),
        ("Cas(0)", "loop { let v = cell.read(); @lin; if cell.cas(v, (v + 1) % 3) { return v; } }"),
        ("LlSc(0)", "loop { let v = cell.ll(); if cell.sc((v + 1) % 3) { @lin; return v; } }"),
        ("LlSc(0)", "let v = cell.ll(); if cell.sc((v + 1) % 3) || self == 1 { @lin(self); return v; } return -1;"),
        ("Cas(0)", "lock.acquire(); let v = cell.read(); cell.write((v + 1) % 3); @lin; lock.release(); return v;"),
    ];
    let reads = [
        "let v = cell.read(); @lin; return v;",
        "loop { let v = cell.read(); if flip(true, false) || cell.read() == v { return v; } }",
    ];
    let calls = [
        "o.next();",
        "o.peek();",
        "if choose(true, false) { o.next(); } else { o.peek(); }",
        "if i == 0 { o.next(); } else { o.peek(); }",
    ];
    let mut unreduced = Budget::default();
    unreduced.reduces = false;
    let mut kinds = BTreeSet::new();
    for seed in 0..60 {
        let mut dice = Dice::new(seed);
        let ((cell, next), peek, call) = (dice.pick(&counters), dice.pick(&reads), dice.pick(&calls));
        let body = dice.pick(&["CALL", "CALL o.next();", "loop { CALL }"]).replace("CALL", call);
        let checked = checked(&format!(
            "type Ring() {{ var at = 0; op next() -> int {{ let old = at; at = (at + 1) % 3; return old; }} op peek() -> int {{ return at; }} }}
            impl Mine() of Ring() {{ shared cell = {cell}; shared lock = Lock(); op next() -> int {{ {next} }} op peek() -> int {{ {peek} }} }}
            shared o = Mine(); process w[i in 0..3] {{ {body} }}"
        ));
        let truths = |findings: &Findings| {
            (findings.verdicts.values().map(Finding::truth).collect::<Vec<_>>(), findings.coverage.misses_overlap)
        };
        let full = decide(&checked.compile(&[]).unwrap(), &|_, _| true, &unreduced).unwrap();
        assert_eq!(truths(&verified(&checked)[0]), truths(&full.objects[0]), "seed {seed}");
        kinds.insert(truths(&full.objects[0]));
    }
    assert!(kinds.len() > 8, "{kinds:?}");
}
