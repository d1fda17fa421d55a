use std::collections::BTreeSet;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::interpreter::{Interpreter, Stop, evaluate};
use super::*;
use crate::front::lower::{Objects, for_test};

/// Runs the first process alone, and gives its result.
fn run(source: &str) -> Result<Vec<i64>, Fault> {
    let program = for_test(source, Objects::Implemented);
    let (mut interpreter, mut heap) = (Interpreter::new(&program, None), program.heap.clone());
    let fault = |stop| if let Stop::Failure(failure) = stop { failure.fault } else { panic!("{stop:?}") };
    let (mut thread, _) = interpreter.start(ProcessId(0), &mut heap).map_err(fault)?;
    while !thread.is_finished(&program) {
        interpreter.step(&mut thread, &mut heap, |_, _| 0).stop.map_or(Ok(()), |stop| Err(fault(stop)))?;
    }
    Ok(thread.result(&program).unwrap().into_vec())
}

#[test]
fn endless_loops_are_proved() {
    for source in [
        "process p { var x = 0; loop { x += 1; } }",
        "shared r = Register(0); process p { let stale = r.read(); var n = 0; while stale == 0 { n += 1; } return n; }",
        "process p { var x = 0; var n = 0; while x >= 0 { for i in 0..3 { x = (x + i) % 1000; } n += 1; } return n; }",
        "type T() { var n = 0; op spin(v: int) { while v == 0 { n += 1; } } } shared t = T(); process p { t.spin(0); }",
    ] {
        assert_eq!(run(source), Err(Fault::EndlessLoop), "{source}");
    }
}

#[test]
fn long_loops_are_not_taken_for_endless() {
    let through_a_variable = "process p { var n = 0; var go = true; while go { go = n < 900000; n += 1; } return n; }";
    let through_a_list = "
        type T() {
            var items: List<int> = [0];
            op count() -> int { while items[0] <= 900000 { items[0] += 1; } return items[0]; }
        }
        shared t = T();
        process p { return t.count(); }";
    assert_eq!(run(through_a_variable), Ok(vec![900_001]));
    assert_eq!(run(through_a_list), Ok(vec![900_001]));
}

#[test]
fn evaluation_stops_when_its_fuel_is_gone() {
    let program = for_test("process p { var n = self; for i in 0..1000 { n += i; } return n; }", Objects::Atomic);
    let with = |mut fuel| evaluate(&program, &program.families[0].code, &[], &mut Heap::default(), &mut fuel);
    assert_eq!(with(100_000), Ok(vec![499_500]));
    assert!(matches!(with(1000), Err(Stop::Limit(_))));
}

#[test]
fn a_value_that_only_feeds_dead_ones_is_dead() {
    let live_at_last_step = |rest: &str| {
        let source = format!("shared r = Register(0); process p {{ let a = r.read(); r.write(1); {rest} }}");
        let program = for_test(&source, Objects::Atomic);
        let (mut interpreter, mut heap) = (Interpreter::new(&program, None), program.heap.clone());
        let (mut thread, _) = interpreter.start(ProcessId(0), &mut heap).unwrap();
        interpreter.step(&mut thread, &mut heap, |_, _| 0);
        Liveness::new(&program.families[0].code, Observed::default()).at(thread.point).iter().count()
    };
    assert_eq!(live_at_last_step("let b = a < 3; print(b);"), 0);
    assert_eq!(live_at_last_step("let b = 1 / a;"), 1);
    assert_eq!(live_at_last_step("return a < 3;"), 1);
}

#[test]
fn the_verifier_finds_a_register_that_is_never_written() {
    let mut program = for_test("shared r = Register(0); process p { return r.read(); }", Objects::Atomic);
    assert_eq!(program.verify(), Ok(()));
    assert!(program.to_string().contains("= access root.r.read()"), "{program}");
    let block = &mut program.families[0].code.blocks[0];
    block.instrs.clear();
    block.spans.clear();
    assert!(program.verify().unwrap_err().contains("may be read before it is written"));
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_set_of_ranges_is_a_set(changes in prop::collection::vec((any::<bool>(), 0..30u32, 0..8u32), 0..20)) {
        let (mut set, mut model) = (RegSet::default(), BTreeSet::new());
        for (adds, start, len) in changes {
            let regs = Regs { start, len };
            prop_assert!(set.within(regs).flat_map(Regs::iter).eq(regs.iter().filter(|reg| model.contains(reg))));
            if adds {
                set.insert(regs);
                model.extend(regs.iter());
            } else {
                set.remove(regs);
                model.retain(|reg| !regs.range().contains(&reg.index()));
            }
            prop_assert!(set.iter().eq(model.iter().copied()));
            prop_assert!(set.ranges().windows(2).all(|pair| pair[0].range().end < pair[1].range().start));
        }
    }
}
