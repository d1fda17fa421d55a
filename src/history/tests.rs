use super::calls::{Expected, History, TimedCall};
use super::decide::{find_dead_end, search};
use super::distinct::{self, FastVerdict};
use super::linearization::linearization;
use super::shape::{Patterns, TypeFamily, TypeShape};
use crate::base::budget::Budget;
use crate::front::lower::{Objects, for_test};
use crate::ir::interpreter::Frozen;
use crate::ir::spec::{Answer, CallId, Spec, SpecState};
use crate::ir::{NodeRef, ProcessId, Program, Ty};
use crate::testing::objects::Dice;

/// Its choices show only in later responses.
const LEAKY: &str = "type Leaky() {
    var full = 0;
    op put(v: int) { full = choose(full, v); }
    op take() -> int { let old = full; if choose(true, false) { full = 0; } return old; }
    op peek() -> int { return choose(0, full); }
}";

fn program(source: &str) -> (Program, TypeShape) {
    let (program, patterns) =
        (for_test(source, Objects::Atomic), for_test("shared s = Set(); shared t = Text();", Objects::Atomic));
    let patterns = Patterns { set: &patterns.classes[0], text: &patterns.classes[1] };
    let shape = TypeShape::new(program.class(program.only_class()), &program.lists, Some(patterns));
    (program, shape)
}

fn history<'a>(program: &'a Program, budget: &'a Budget) -> History<'a> {
    let initial = &program.heap[NodeRef::ROOT].objects[0];
    History::new(Spec::new(program, program.only_class(), initial, Frozen::new(program), budget))
}

/// Tries every order of every subset of the unanswered calls.
fn by_brute_force(calls: &[TimedCall], left: &[usize], state: SpecState, spec: &mut Spec) -> bool {
    let deadline = left.iter().map(|&call| calls[call].end()).min().unwrap_or(usize::MAX);
    deadline == usize::MAX
        || left.iter().filter(|&&call| calls[call].invoked < deadline && is_next(calls, left, call)).any(|&call| {
            let repeats = |next| calls[call].drain.is_some() && calls[call].returned.is_none() && next != state;
            spec.answers(state, calls[call].id).unwrap().into_iter().any(|answer| match answer {
                Answer::Gives(response, next) if fits(&calls[call], Expected::Exactly(response)) => {
                    let left = Vec::from_iter(left.iter().copied().filter(|&it| it != call || repeats(next)));
                    by_brute_force(calls, &left, next, spec)
                }
                _ => false,
            })
        })
}

/// Whether no earlier removal of the same drain is left.
fn is_next(calls: &[TimedCall], left: &[usize], call: usize) -> bool {
    calls[call].returned.is_none() || !left.iter().any(|&it| it < call && calls[it].shares_drain(&calls[call]))
}

/// Whether the linearization has each answered call once, respects real time, and gets the recorded responses from a
/// type that does not choose.
fn order_replays(history: &mut History, shape: &TypeShape) -> bool {
    let order = linearization(history, shape, &Budget::default()).unwrap();
    let History { calls, spec, .. } = history;
    let mut left = Vec::from_iter(0..calls.len());
    let mut state = SpecState(0);
    for place in order {
        let call = calls[place];
        let Answer::Gives(response, next) = spec.answers(state, call.id).unwrap()[0] else { return false };
        let is_in_time = left.iter().all(|&it| calls[it].end() > call.invoked) && is_next(calls, &left, place);
        if !left.contains(&place) || !is_in_time || !fits(&call, Expected::Exactly(response)) {
            return false;
        }
        left.retain(|&it| it != place || (call.drain.is_some() && call.returned.is_none()));
        state = next;
    }
    left.iter().all(|&it| calls[it].returned.is_none())
}

fn fits(call: &TimedCall, given: Expected) -> bool {
    call.expected().is_none_or(|expected| [given, Expected::Anything].contains(&expected))
}

#[test]
fn the_search_agrees_with_brute_force() {
    let (budget, mut verdicts) = (Budget::default(), [0; 2]);
    for object in ["Cas(0)", "Lock()", "Counter(0)", "Stack<bool>()", "Set()", "Leaky()"] {
        let (program, shape) = program(&format!("{LEAKY} shared o = {object};"));
        let (mut history, ops) = (history(&program, &budget), &program.class(program.only_class()).ops);
        for seed in 0..2000 {
            let (mut dice, mut calls, mut open) = (Dice::new(seed), Vec::<TimedCall>::new(), [None::<usize>; 4]);
            let spec = &mut history.spec;
            for position in 0..15 {
                let slot = &mut open[dice.below(4)];
                if let Some(call) = slot.take() {
                    let mut words =
                        Vec::from_iter((0..spec.op(calls[call].id).result.words()).map(|_| dice.below(2) as i64));
                    if words.first() == Some(&0) {
                        words.fill(0);
                    }
                    let expected =
                        if dice.below(8) == 0 { Expected::Anything } else { Expected::Exactly(spec.response(&words)) };
                    calls[call].returned = (dice.below(3) > 0).then_some((position, expected));
                } else {
                    let op = dice.below(ops.len());
                    let args = Vec::from_iter(ops[op].params.iter().map(|_| dice.below(2) as i64));
                    *slot = Some(calls.len());
                    calls.push(TimedCall::unanswered(spec.call(op as u32, ProcessId(0), &args), position));
                }
            }
            history.calls.clone_from(&calls);
            let all = Vec::from_iter(0..calls.len());
            let found = search(&mut history, all.clone(), &shape, &budget).unwrap();
            let spec = &mut history.spec;
            assert_eq!(found.is_none(), by_brute_force(&calls, &all, SpecState(0), spec), "{object}, seed {seed}");
            verdicts[usize::from(found.is_some())] += 1;

            // The order explains every return before the stuck one.
            let Some(dead_end) = found.map(|found| found.dead_end) else { continue };
            let mut states = vec![SpecState(0)];
            for &(call, response) in &dead_end.order {
                let answers = states.iter().flat_map(|&state| spec.answers(state, calls[call].id).unwrap());
                states = Vec::from_iter(answers.filter_map(|answer| match answer {
                    Answer::Gives(given, next) if given == response => Some(next),
                    _ => None,
                }));
                assert!(!states.is_empty() && fits(&calls[call], Expected::Exactly(response)), "{object}, seed {seed}");
            }
            let mut earlier = all.iter().filter(|&&call| calls[call].end() < calls[dead_end.stuck].end());
            assert!(earlier.all(|call| dead_end.order.iter().any(|(placed, _)| placed == call)));
        }
    }
    assert!(verdicts.iter().all(|&count| count > 1000), "{verdicts:?}");
}

/// A run of the type in which calls take effect at random moments. Then some answers are lost, and some exchanged.
fn record(history: &mut History, program: &Program, is_distinct: bool, dice: &mut Dice) {
    let (spec, ops) = (&mut history.spec, &program.class(program.only_class()).ops);
    let (mut calls, mut state, procs) = (Vec::<TimedCall>::new(), SpecState(0), 2 + dice.below(4));
    let (mut open, mut losses) = (vec![None::<(usize, Option<Expected>)>; procs], dice.below(4));
    let length = 5 + dice.below(9);
    for position in 0..100 {
        // Some processes are slow, so that their calls span many others.
        let slot = &mut open[dice.below(procs).min(dice.below(procs + 1))];
        *slot = match *slot {
            None if calls.len() == length => None,
            None => {
                let (op, value) =
                    (dice.below(ops.len()), if is_distinct { 1 + calls.len() } else { dice.below(3) } as i64);
                let args = match ops[op].params.first() {
                    None => Vec::new(),
                    Some(Ty::List(..)) => [vec![0], vec![1, value], vec![2, value, 0]][dice.below(3)].clone(),
                    Some(_) => vec![value],
                };
                calls.push(TimedCall::unanswered(spec.call(op as u32, ProcessId(0), &args), position));
                Some((calls.len() - 1, None))
            }
            Some(_) if losses > 0 && dice.below(6) == 0 => {
                losses -= 1;
                None
            }
            Some((call, None)) => {
                let Answer::Gives(response, next) = spec.answers(state, calls[call].id).unwrap()[0] else { panic!() };
                state = next;
                Some((call, Some(Expected::Exactly(response))))
            }
            Some((call, Some(expected))) => {
                calls[call].returned = Some((position, expected));
                None
            }
        };
    }
    let result = |id: CallId| &spec.op(id).result;
    let answered =
        Vec::from_iter((0..calls.len()).filter(|&it| calls[it].returned.is_some() && !result(calls[it].id).is_unit()));
    for _ in 0..dice.below(3).min(answered.len()) {
        let [one, other] = [(); 2].map(|()| dice.pick(&answered));
        let (first, second) = (calls[one].expected().unwrap(), calls[other].expected().unwrap());
        calls[one].returned = Some((calls[one].end(), second));
        calls[other].returned = Some((calls[other].end(), if dice.below(4) > 0 { first } else { second }));
    }
    history.calls = calls;
}

#[test]
fn the_fast_paths_agree_with_the_general_search() {
    let budget = Budget::default();
    for (object, family) in [
        ("Register(0)", TypeFamily::Register),
        ("Queue<int>()", TypeFamily::Queue),
        ("Stack<int>()", TypeFamily::Stack),
        ("Set()", TypeFamily::Set),
        ("Text()", TypeFamily::Text),
    ] {
        let (program, shape) = program(&format!("shared o = {object};"));
        let (plain, is_distinct) = (
            TypeShape { roles: vec![None; shape.roles.len()] },
            ![TypeFamily::Set, TypeFamily::Text].contains(&family),
        );
        let mut verdicts = [0; 2];
        for seed in 0..5000 {
            let mut history = history(&program, &budget);
            record(&mut history, &program, is_distinct, &mut Dice::new(seed));
            let all = Vec::from_iter(0..history.calls.len());
            let is_wrong = search(&mut history, all, &plain, &budget).unwrap().is_some();
            assert_eq!(
                find_dead_end(&mut history, &shape, &budget).unwrap().is_some(),
                is_wrong,
                "{object}, seed {seed}"
            );
            if !is_wrong {
                assert!(
                    order_replays(&mut history, &shape) && order_replays(&mut history, &plain),
                    "{object}, seed {seed}"
                );
            }
            let mut is_fast = shape.family(&history.calls, &history.spec) == Some(family);
            if is_fast && is_distinct {
                match distinct::decide(family, &history.calls, &shape, &history.spec, &budget).unwrap() {
                    FastVerdict::Linearizable => assert!(!is_wrong, "{object}, seed {seed}"),
                    FastVerdict::Violated(core) => {
                        assert!(
                            is_wrong && search(&mut history, core.calls, &plain, &budget).unwrap().is_some(),
                            "{object}, seed {seed}"
                        )
                    }
                    FastVerdict::Unknown => is_fast = false,
                }
            }
            verdicts[usize::from(is_wrong)] += usize::from(is_fast);
        }
        assert!(verdicts.iter().all(|&count| count > 200), "{object}: {verdicts:?}");
    }
}

/// The size of a run of a queue or a stack, and how often its removals crash or are drains.
struct Workload {
    procs: usize,
    calls: usize,
    crashes_one_in: usize,
    has_drains: bool,
    /// How many values vanish from the container with no call to take them.
    thefts: usize,
}

/// A call under way, with the responses that it has had.
struct UnderWay {
    id: CallId,
    invoked: usize,
    is_drain: bool,
    responses: Vec<Expected>,
    is_done: bool,
}

/// A run with distinct values, in which removals crash before or after they take effect.
fn record_crashes(history: &mut History, is_stack: bool, workload: &Workload, dice: &mut Dice) {
    const STRIDE: usize = 1 << 12;
    let History { spec, calls, .. } = history;
    let take = spec.call(1, ProcessId(0), &[]);
    let mut open = Vec::from_iter((0..workload.procs).map(|_| None::<UnderWay>));
    let mut held = Vec::new();
    let mut begun = 0;
    let mut thefts = workload.thefts;
    for time in 0.. {
        if begun == workload.calls && open.iter().all(Option::is_none) {
            break;
        }
        if thefts > 0 && dice.below(workload.calls) == 0 && !held.is_empty() {
            held.remove(dice.below(held.len()));
            thefts -= 1;
        }
        let slot = &mut open[dice.below(workload.procs).min(dice.below(workload.procs + 1))];
        let Some(call) = slot else {
            if begun < workload.calls {
                begun += 1;
                let puts = dice.below(10) < if 2 * begun < workload.calls { 7 } else { 3 };
                let id = if puts { spec.call(0, ProcessId(0), &[begun as i64]) } else { take };
                let is_drain = !puts && workload.has_drains && dice.below(2) == 0;
                *slot = Some(UnderWay { id, invoked: time, is_drain, responses: Vec::new(), is_done: false });
            }
            continue;
        };
        let crashes =
            call.id == take && (call.is_done || dice.below(4) == 0) && dice.below(workload.crashes_one_in) == 0;
        if crashes || call.is_done {
            if crashes {
                call.responses.truncate(dice.below(call.responses.len().max(1)));
            } else if call.responses.len() > 2 && workload.thefts > 0 && dice.below(2) == 0 {
                call.responses.swap(0, 1);
            }
            let answers = call.responses.iter().copied().map(Some).chain(crashes.then_some(None));
            calls.extend(answers.enumerate().map(|(turn, expected)| TimedCall {
                id: call.id,
                invoked: call.invoked * STRIDE + turn,
                returned: expected.map(|expected| (time * STRIDE + turn, expected)),
                drain: call.is_drain.then_some(call.invoked as u32),
            }));
            *slot = None;
            continue;
        }
        let words = match held.len() {
            _ if call.id != take => {
                held.push(spec.call_words(call.id).1[0]);
                Vec::new()
            }
            0 => vec![0, 0],
            length => vec![1, held.remove(if is_stack { length - 1 } else { 0 })],
        };
        call.is_done = !call.is_drain || words[0] == 0;
        call.responses.push(Expected::Exactly(spec.response(&words)));
    }
    calls.sort_by_key(|call| call.invoked);
}

#[test]
fn crashed_removals_and_drains_are_decided_as_by_the_general_search() {
    let budget = Budget::default();
    for (object, family, has_drains) in [
        ("Stack<int>()", TypeFamily::Stack, false),
        ("Queue<int>()", TypeFamily::Queue, false),
        ("Queue<int>()", TypeFamily::Queue, true),
    ] {
        let (program, shape) = program(&format!("shared o = {object};"));
        let plain = TypeShape { roles: vec![None; 2] };
        let mut verdicts = [0; 2];
        for seed in 0..6000 {
            let mut dice = Dice::new(seed);
            let workload = Workload {
                procs: 2 + dice.below(3),
                calls: 5 + dice.below(18),
                crashes_one_in: 2 + dice.below(4),
                has_drains,
                thefts: dice.below(4),
            };
            let mut history = history(&program, &budget);
            record_crashes(&mut history, family == TypeFamily::Stack, &workload, &mut dice);
            let all = Vec::from_iter(0..history.calls.len());
            let is_wrong = search(&mut history, all.clone(), &plain, &budget).unwrap().is_some();
            if all.len() < 10 {
                assert_ne!(
                    is_wrong,
                    by_brute_force(&history.calls, &all, SpecState(0), &mut history.spec),
                    "{object}, seed {seed}"
                );
            }
            let agrees = match distinct::decide(family, &history.calls, &shape, &history.spec, &budget).unwrap() {
                FastVerdict::Linearizable => {
                    !is_wrong && order_replays(&mut history, &shape) && order_replays(&mut history, &plain)
                }
                FastVerdict::Violated(core) => {
                    is_wrong && search(&mut history, core.calls, &shape, &budget).unwrap().is_some()
                }
                FastVerdict::Unknown => false,
            };
            assert!(agrees, "{object}, seed {seed}");
            verdicts[usize::from(is_wrong)] += 1;
        }
        assert!(verdicts.iter().all(|&count| count > 200), "{object}: {verdicts:?}");
    }
}

#[test]
fn long_histories_with_crashed_removals_need_no_search() {
    let budget = Budget::default();
    for (object, family) in [("Stack<int>()", TypeFamily::Stack), ("Queue<int>()", TypeFamily::Queue)] {
        let (program, shape) = program(&format!("shared o = {object};"));
        let mut refuted = 0;
        for seed in 0..40 {
            let mut dice = Dice::new(seed);
            let workload = Workload {
                procs: 2 + dice.below(20),
                calls: 1000,
                crashes_one_in: 5 + dice.below(100),
                has_drains: family == TypeFamily::Queue && seed % 4 < 2,
                thefts: seed as usize % 2 * 10,
            };
            let mut history = history(&program, &budget);
            record_crashes(&mut history, family == TypeFamily::Stack, &workload, &mut dice);
            match find_dead_end(&mut history, &shape, &budget).unwrap() {
                Some(found) => {
                    assert!(workload.thefts > 0 && found.calls.len() < 40, "{object}, seed {seed}");
                    refuted += 1;
                }
                None => assert!(order_replays(&mut history, &shape), "{object}, seed {seed}"),
            }
        }
        assert!(refuted > 0, "{object}");
    }
}

#[test]
fn a_shape_is_told_from_code_and_not_from_names() {
    let roles = |put: &str, take: &str| {
        let source = format!(
            "type Queue() {{ var xs: List<int> = []; op enq(v: int) {put} op deq() -> int? {take} }} shared o = Queue();"
        );
        format!("{:?}", program(&source).1.roles)
    };
    let (push, first) = ("{ xs.push(v); }", "{ if len(xs) == 0 { return none; } return xs.remove(0); }");
    assert_eq!(roles(push, first), "[Some(Put(Back)), Some(Take(Front))]");
    let last = "{ let n = len(xs); return if n > 0 { xs.remove(n - 1) } else { none }; }";
    assert_eq!(roles("{ xs.insert(0, v); }", last), "[Some(Put(Front)), Some(Take(Back))]");
    for put in [
        "{ if len(xs) < 100000 { xs.push(v); } }",
        "when len(xs) < 3 { xs.push(v); }",
        "requires v > 0 { xs.push(v); }",
        "requires self == 0 { xs.push(v); }",
        "{ xs.push(v + 1); }",
        "{ xs.push(v); xs.push(v); }",
        "{ xs.insert(len(xs) / 2, v); }",
        "{ xs = [v]; }",
    ] {
        assert_eq!(roles(put, first), "[None, Some(Take(Front))]", "{put}");
    }
    for take in [
        "{ return xs.remove(0); }",
        "{ if len(xs) <= 1 { return none; } return xs.remove(0); }",
        "{ if len(xs) == 0 { return 0; } return xs.remove(0); }",
        "{ if len(xs) == 0 { return none; } return xs[0]; }",
        "{ if len(xs) == 0 { return none; } return xs.remove(choose(0..len(xs))); }",
    ] {
        assert_eq!(roles(push, take), "[Some(Put(Back)), None]", "{take}");
    }
}
