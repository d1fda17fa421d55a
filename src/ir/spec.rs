//! A `type` as a numbered state machine. The interpreter runs only for a transition not met before.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::fault::Fault;
use super::ids::{ClassId, ProcessId, id};
use super::interpreter::{Frozen, Interpreter, OperationOutcome, Words};
use super::lists::Lists;
use super::program::{Op, Program};
use super::states::States;
use super::ty::{Kind, Ty};
use super::value::{Value, Variables};
use crate::base::budget::{self, Budget, Limit};
use crate::base::effort;
use crate::base::numbering::Numbering;

id!(
    /// The initial state is 0.
    SpecState
);
id!(
    /// An operation with its arguments, and with its caller if it reads `self`.
    CallId
);
id!(ResponseId);

pub struct Spec<'a> {
    interpreter: Interpreter<'a>,
    budget: &'a Budget,
    class: ClassId,
    /// The nodes that calls pass.
    nodes: Frozen,
    /// For each operation, whether it reads `self` and whether it can change the state.
    traits: Vec<(bool, bool)>,
    states: States,
    calls: Numbering<(u32, ProcessId, Words)>,
    responses: Numbering<Words>,
    faults: Numbering<Fault>,
    answers: FxHashMap<(SpecState, CallId), Answers>,
    /// The call that computed with an atom, which ends the work.
    pub inspecting: Option<CallId>,
}

/// The distinct outcomes of a call in one state. There is one at least, and only a type that chooses has more.
pub type Answers = SmallVec<[Answer; 1]>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Answer {
    Gives(ResponseId, SpecState),
    Blocks,
    /// With a number that `Spec::describe` knows.
    Fails(u32),
}

/// An answer as people read it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Possibility {
    Gives(Value),
    Blocks,
    Fails(Fault),
}

impl<'a> Spec<'a> {
    pub fn new(program: &'a Program, class: ClassId, initial: &[i64], nodes: Frozen, budget: &'a Budget) -> Spec<'a> {
        let declared = program.class(class);
        let mut states = States::default();
        states.number(initial.to_vec());
        Spec {
            interpreter: Interpreter::new(program, Some(budget)),
            budget,
            class,
            nodes,
            traits: declared.ops.iter().map(|op| (op.code.reads_self(), declared.may_change(op))).collect(),
            states,
            calls: Numbering::default(),
            responses: Numbering::default(),
            faults: Numbering::default(),
            answers: FxHashMap::default(),
            inspecting: None,
        }
    }

    pub fn call(&mut self, op: u32, process: ProcessId, args: &[i64]) -> CallId {
        let caller = if self.traits[op as usize].0 { process } else { ProcessId(0) };
        CallId(self.calls.number((op, caller, args.into())))
    }

    pub fn response(&mut self, words: &[i64]) -> ResponseId {
        ResponseId(self.responses.number(words.into()))
    }

    pub fn op(&self, call: CallId) -> &'a Op {
        &self.interpreter.program.class(self.class).ops[self.calls[call.0].0 as usize]
    }

    pub fn is_read_only(&self, call: CallId) -> bool {
        !self.traits[self.calls[call.0].0 as usize].1
    }

    #[inline]
    pub fn answers(&mut self, state: SpecState, call: CallId) -> Result<Answers, Limit> {
        self.answers
            .get(&(state, call))
            .map(|known| Answers::from_slice(known))
            .map_or_else(|| self.learn(state, call), Ok)
    }

    /// From now on, a call fails the work if it does more with an atom than store it or test it for equality.
    pub fn watch_atoms(&mut self) {
        self.interpreter.watches_opaque_words = true;
    }

    /// The operation of a call, as a place in its class, and the words of its arguments.
    pub fn call_words(&self, call: CallId) -> (usize, &[i64]) {
        let (op, _, args) = &self.calls[call.0];
        (*op as usize, args)
    }

    pub fn response_words(&self, response: ResponseId) -> &[i64] {
        &self.responses[response.0]
    }

    pub fn initial_words(&self) -> Vec<i64> {
        self.states.words(0).into_owned()
    }

    /// The bytes that its largest table is about to allocate.
    pub fn growth(&self) -> usize {
        budget::growth::<((SpecState, CallId), Answers)>(self.answers.len(), self.answers.capacity())
    }

    pub fn chooses(&self) -> bool {
        self.interpreter.program.class(self.class).chooses()
    }

    pub fn variables(&self, state: SpecState) -> Variables {
        let program = self.interpreter.program;
        Value::variables(program, program.class(self.class), &self.states.words(state.0), &self.nodes.heap)
    }

    /// The type's variables after each call of an order. It is empty if they are not found among a few candidates.
    pub fn states_along(&mut self, order: impl IntoIterator<Item = (CallId, ResponseId)>) -> Vec<Variables> {
        const MOST_CANDIDATES: usize = 64;
        // After each call, the states that a type which chooses can be in, each with the place of the one before it.
        let mut layers = vec![vec![(SpecState(0), 0)]];
        for (call, response) in order {
            let mut layer: Vec<(SpecState, usize)> = Vec::new();
            for (from, &(state, _)) in layers[layers.len() - 1].iter().enumerate().take(MOST_CANDIDATES) {
                for answer in self.answers(state, call).unwrap_or_default() {
                    if let Answer::Gives(given, next) = answer
                        && given == response
                        && layer.iter().all(|&(known, _)| known != next)
                    {
                        layer.push((next, from));
                    }
                }
            }
            if layer.is_empty() {
                return Vec::new();
            }
            layers.push(layer);
        }
        let (mut states, mut place) = (Vec::new(), 0);
        for layer in layers[1..].iter().rev() {
            states.push(self.variables(layer[place].0));
            place = layer[place].1;
        }
        states.reverse();
        states
    }

    pub fn value(&self, call: CallId, response: ResponseId) -> Value {
        Value::stored(self.interpreter.program, &self.op(call).result, &self.responses[response.0], &self.nodes.heap)
    }

    pub fn arguments(&self, call: CallId) -> Vec<Value> {
        let params = Ty::Tuple(self.op(call).params[..].into());
        match Value::stored(self.interpreter.program, &params, &self.calls[call.0].2, &self.nodes.heap) {
            Value::Tuple(arguments) => arguments,
            _ => unreachable!("a tuple reads as one"),
        }
    }

    /// The same state, with its nodes under other names.
    pub fn renamed_state(&mut self, state: SpecState, rename: &mut impl FnMut(i64) -> i64) -> SpecState {
        let mut words = self.states.words(state.0).into_owned();
        self.rename(&self.interpreter.program.class(self.class).state, &mut words, rename);
        self.state(words)
    }

    pub fn renamed_call(&mut self, call: CallId, rename: &mut impl FnMut(i64) -> i64) -> CallId {
        let (op, caller, mut args) = self.calls[call.0].clone();
        self.rename(&self.op(call).params.iter().flat_map(Ty::kinds).collect::<Vec<_>>(), &mut args, rename);
        CallId(self.calls.number((op, caller, args)))
    }

    pub fn renamed_response(
        &mut self,
        call: CallId,
        response: ResponseId,
        rename: &mut impl FnMut(i64) -> i64,
    ) -> ResponseId {
        let mut words = self.responses[response.0].clone();
        self.rename(&self.op(call).result.kinds(), &mut words, rename);
        ResponseId(self.responses.number(words))
    }

    fn rename(&mut self, kinds: &[Kind], words: &mut [i64], rename: &mut impl FnMut(i64) -> i64) {
        let program = self.interpreter.program;
        Lists::walk(&program.lists, kinds, words, |word, kind| {
            program.map_address(word, kind, |node| self.nodes.renamed(program, node, rename));
        });
    }

    fn state(&mut self, words: Vec<i64>) -> SpecState {
        SpecState(self.states.number(words))
    }

    /// How many words the states that it has met take.
    pub fn size(&self) -> usize {
        self.states.size
    }

    /// How many transitions it remembers.
    pub fn learnt(&self) -> usize {
        self.answers.len()
    }

    /// The distinct ones, with responses first and in order.
    pub fn describe(&self, call: CallId, answers: impl IntoIterator<Item = Answer>) -> Vec<Possibility> {
        let (mut values, mut others) = (Vec::new(), Vec::new());
        for answer in answers {
            match answer {
                Answer::Gives(response, _) => values.push(self.value(call, response)),
                Answer::Blocks => others.push(Possibility::Blocks),
                Answer::Fails(fault) => others.push(Possibility::Fails(self.faults[fault].clone())),
            }
        }
        values.sort();
        others.sort_by_key(|other| format!("{other:?}"));
        let mut all: Vec<Possibility> = values.into_iter().map(Possibility::Gives).chain(others).collect();
        all.dedup();
        all
    }

    #[cold]
    fn learn(&mut self, state: SpecState, call: CallId) -> Result<Answers, Limit> {
        let ((op, process, args), words) = (&self.calls[call.0], &self.states.words(state.0));
        let outcomes = self.interpreter.outcomes((self.class, *op), *process, words, args, &mut self.nodes.heap)?;
        let words = outcomes.len() * (words.len() + self.interpreter.work() as usize);
        self.budget.charge(outcomes.len() * effort::NEW_STEP + words * effort::NEW_STEP_WORD);
        let inspects =
            |outcome: &OperationOutcome| matches!(&outcome.response, Err(it) if it.fault == Fault::Inspected(None));
        if !self.interpreter.program.has_tokens && outcomes.iter().any(inspects) {
            self.inspecting = Some(call);
            return Err(Limit::Capacity("a computation with a value that is not a number".into()));
        }
        let answer = |OperationOutcome { state, response, .. }| match response {
            Ok(Some(response)) => Answer::Gives(ResponseId(self.responses.number(response)), self.state(state)),
            Ok(None) => Answer::Blocks,
            Err(failure) => Answer::Fails(self.faults.number(failure.fault)),
        };
        let mut answers: Answers = outcomes.into_iter().map(answer).collect();
        if answers.len() > 1 {
            let mut seen = FxHashSet::default();
            answers.retain(|answer| seen.insert(*answer));
        }
        self.answers.insert((state, call), answers.clone());
        Ok(answers)
    }
}
