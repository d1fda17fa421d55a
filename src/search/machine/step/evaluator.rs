//! Finds out what a step does, by running the interpreter on a small heap pasted together from its input fragments.

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use super::edge::Halt;
use super::fragmenter::{Fragmenter, MadeNodes, sort_at};
use crate::base::budget::Limit;
use crate::base::limits;
use crate::ir::interpreter::{
    Action, ChoiceSequence, Event, Interpreter, Next, Odds, Step, Stop, Thread, Visits, check_outcomes,
};
use crate::ir::{Heap, Instr, NodeRef, Payoff, Picker, ProcessId, Reg};
use crate::search::machine::concrete::{Pending, TraceStep, World, continues_turn};
use crate::search::machine::label::{AccessKind, Label, LabelId, LocalTransition, WordSets};
use crate::search::machine::space::Space;
use crate::search::machine::state::{Control, FragmentSite, Fragments, Inputs, Rewiring};

/// This many steps are interpreted between two looks at the budget.
const POLL_INTERVAL: u32 = 64;

/// This is what a step does in one of its outcomes.
#[derive(Clone, Debug)]
pub(super) struct StepOutcome {
    /// The step has this label on its own.
    pub label: LabelId,
    /// The rewiring says what the step changes. Its writes begin with the sites of the inputs, in order.
    pub rewiring: Rewiring,
    /// These nodes occur in the label's events, which name each by its position here. They are numbered as in the
    /// rewiring.
    pub mentions: Vec<u32>,
}

/// An evaluator is one thread's means of running the interpreter.
pub(super) struct Evaluator<'a> {
    space: &'a Space<'a>,
    /// This is the thread's view of the fragments.
    pub fragments: Fragments<'a>,
    interpreter: Interpreter<'a>,
    /// The heap has the initial records, for their immutable fields, and then the nodes of the inputs. Only objects
    /// among the inputs have their true state.
    heap: Heap,
    steps: u32,
    /// The fragments that were pasted last have this many words.
    pasted_words: usize,
    /// The outcomes of the step at hand have taken this many instructions and words.
    words: usize,
}

impl<'a> Evaluator<'a> {
    /// Makes an evaluator for the steps of a space.
    pub fn new(space: &'a Space<'a>) -> Evaluator<'a> {
        let program = space.shape.program;
        let fragments = Fragments::new(&space.fragments);
        let mut interpreter = Interpreter::new(program, Some(space.budget));
        interpreter.visits = space.shape.options.events.then(Visits::default);
        Evaluator { space, fragments, interpreter, heap: program.heap.clone(), steps: 0, pasted_words: 0, words: 0 }
    }

    /// Returns a rewiring that writes every column as it is in a world that has taken no step.
    pub fn initial(&self, world: &World) -> (Rewiring, MadeNodes) {
        let shape = &self.space.shape;
        let threads: Vec<&Thread> = shape.program.processes().map(|process| world.thread(process)).collect();
        let mut sites: Vec<FragmentSite> = shape.program.processes().map(FragmentSite::Local).collect();
        for record in shape.pinned() {
            let slots = shape.slots(world.heap()[record].layout).len();
            sites.extend((0..slots).map(|slot| FragmentSite::Slot(record, slot)));
        }
        let fragmenter = Fragmenter { shape, fragments: &self.fragments, heap: world.heap(), threads: &threads };
        fragmenter.cut(sites, Control::default(), 0)
    }

    /// Finds the object that the process will access. There is none if its step is no access, or if the object is in a
    /// node that the process has yet to make.
    pub fn target(&mut self, inputs: &Inputs) -> Result<Option<FragmentSite>, Limit> {
        let program = self.space.shape.program;
        let (mut thread, _) = self.paste(inputs);
        let records = self.heap.records.len();
        // A failure is left for `transitions` to meet again.
        Ok(match self.interpreter.enter(&mut thread, &mut self.heap).map(|_| thread.next(program)) {
            Ok(Some(Next::Access { place, .. })) if place.record.index() < records => {
                Some(FragmentSite::Slot(place.record, place.slot(program)))
            }
            Err(Stop::Limit(limit)) => return Err(limit),
            _ => None,
        })
    }

    /// Interprets a step once for each outcome that can happen. The inputs must include the step's `target`.
    pub fn transitions(&mut self, inputs: &Inputs) -> Result<Vec<StepOutcome>, Halt> {
        self.words = 0;
        let mut outcomes = Vec::new();
        let (first, mut choices) = self.transition(inputs, true, |_, odds| {
            outcomes = odds.outcomes().take(limits::OUTCOMES as usize + 1).collect();
            outcomes[0]
        })?;
        check_outcomes(outcomes.len())?;
        let mut all = vec![first];
        if choices == ChoiceSequence::default() {
            for &outcome in outcomes.iter().skip(1) {
                let (transition, _) = self.transition(inputs, false, ChoiceSequence::to(outcome))?;
                all.push(transition);
            }
        }
        while let Some(outcome) = choices.next() {
            check_outcomes(all.len() + 1)?;
            let (transition, taken) = self.transition(inputs, false, ChoiceSequence::to(outcome))?;
            all.push(transition);
            choices = taken;
        }
        self.space.count_step(&inputs.key, all.len(), self.words);
        // Outcomes of a deferred pick that lead to the same state are the same to every verdict and every value.
        if all.len() > 1 && self.space.pruning.defers_pick(&self.space.label(all[0].label)) {
            let mut seen = FxHashSet::default();
            all.retain(|transition| seen.insert(transition.rewiring.clone()));
        }
        Ok(all)
    }

    /// Computes a payoff. The inputs must be every process in order, all finished.
    pub fn payoff(&mut self, inputs: &Inputs, contention: u32, payoff: &'a Payoff) -> Result<i64, Stop> {
        let mut args = vec![contention.into()];
        self.paste_each(inputs, |_, _, words, _| args.extend(words));
        Ok(self.interpreter.evaluate(&payoff.code, &args, &mut self.heap)?[0])
    }

    /// Interprets the step in the outcome that `pick` decides. Also returns the choices that were made inside an
    /// access.
    fn transition(
        &mut self,
        inputs: &Inputs,
        is_first: bool,
        pick: impl FnMut(Picker, &Odds) -> u64,
    ) -> Result<(StepOutcome, ChoiceSequence), Halt> {
        self.steps = self.steps.wrapping_add(1);
        if self.steps.is_multiple_of(POLL_INTERVAL) {
            self.space.budget.check()?;
        }
        let shape = &self.space.shape;
        let (mut thread, before) = self.paste(inputs);
        let known = self.heap.records.len() - shape.first_loose();
        let accessed = self.space.pruning.races.as_ref().and_then(|_| self.accessed_state(inputs));
        self.interpreter.touched = accessed.as_ref().map(|_| 0);
        let is_at_pick = matches!(thread.instr(shape.program), Some(Instr::Pick { .. }));
        let registers = (is_at_pick && self.space.pruning.joins_steps()).then(|| thread.registers.clone());
        let step = self.interpreter.step(&mut thread, &mut self.heap, pick);
        if self.interpreter.visits.as_ref().is_some_and(Visits::has_news) {
            self.interpreter.hand_on_visits(&mut self.space.reached());
        }
        self.words += self.interpreter.work() as usize + thread.registers.len() / 8 + self.pasted_words;
        let mut label = Label::new(thread.process, &step, is_first);
        label.is_forced = shape.must_move(thread.process.index(), before);
        if self.space.pruning.races.is_some() {
            label.access = self.access_kind(&step, thread.process, accessed.as_deref());
        }
        match step.stop {
            Some(Stop::Failure(failure)) if self.space.pruning.cuts_at(&failure) => {
                let label = self.space.intern(Label { is_cut: true, assumption: Some(failure.span), ..label });
                return Ok((StepOutcome { label, rewiring: Rewiring::default(), mentions: Vec::new() }, step.choices));
            }
            Some(Stop::Failure(failure)) => return Err(Halt::Failure(vec![label.as_move()], failure)),
            Some(Stop::Limit(limit)) => return Err(limit.into()),
            None => {}
        }

        if let Some(registers) = registers
            && !thread.is_finished(shape.program)
        {
            let live = shape.live(thread.process, thread.point);
            let is_kept = |reg: Reg| live.contains(reg) && registers[reg.index()] == thread.registers[reg.index()];
            label.keeps_variables = shape.live(thread.process, before.point).iter().all(is_kept);
        }
        let in_turn = shape.options.turns && continues_turn(&step.action, before.in_turn);
        let flags = Control { active: shape.options.contention, in_turn, ..before };
        let fragmenter = Fragmenter { shape, fragments: &self.fragments, heap: &self.heap, threads: &[&thread] };
        let (mut rewiring, mut made) = fragmenter.cut(inputs.sites.clone(), flags, known);

        if shape.options.transitions {
            label.transition = Some(Box::new(LocalTransition {
                from: inputs.key[1],
                to: rewiring.writes[0].fragment,
                step: TraceStep { memory: None, ..TraceStep::new(shape.program, &step, &thread, &self.heap) },
                span: thread.span(shape.program),
                pending: Pending::new(shape.program, &thread, &self.heap),
            }));
        }
        let mut mentions = Vec::new();
        if shape.options.events {
            label.events = step.events;
            mentions = self.freeze_events(&mut label.events, known, &mut made);
        }
        let dropped = made.iter().skip(rewiring.made.len());
        rewiring.made.extend(dropped.map(|&node| self.heap[node].layout));
        let label = self.space.intern(label);
        Ok((StepOutcome { label, rewiring, mentions }, step.choices))
    }

    /// Freezes the nodes in a step's events, and returns its `StepOutcome::mentions`. The inputs had `known` nodes.
    fn freeze_events(&self, events: &mut [Event], known: usize, made: &mut MadeNodes) -> Vec<u32> {
        let shape = &self.space.shape;
        let mut mentions = IndexSet::new();
        let mut name = |address: i64| {
            let mut index = address as usize - shape.first_loose();
            if index >= known {
                // A node that the step makes, passes and drops is numbered after those that it keeps.
                let (position, _) = made.insert_full(NodeRef(address as u32));
                index = known + position;
            }
            let (position, _) = mentions.insert_full(index as u32);
            position as i64
        };
        for event in events {
            self.space.frozen().freeze(shape.program, &self.heap, event, &mut name);
        }
        Vec::from_iter(mentions)
    }

    /// Returns the state of the atomic object among the inputs.
    fn accessed_state(&self, inputs: &Inputs) -> Option<Vec<i64>> {
        inputs.sites.iter().find_map(|&site| match site {
            FragmentSite::Slot(record, slot) => self.heap[record].objects.get(slot).cloned(),
            FragmentSite::Local(_) => None,
        })
    }

    /// Classifies a step that is an access. `before` is the object's state, unless the step itself made the object.
    fn access_kind(&self, step: &Step, process: ProcessId, before: Option<&[i64]>) -> Option<(AccessKind, WordSets)> {
        let (Action::Access { place, .. } | Action::Blocked { place, .. }) = step.action else { return None };
        let program = self.space.shape.program;
        let after = &self.heap[place.record].objects[place.slot(program)];
        let before = before.unwrap_or(after);
        let words = if program.class(program.group(place.group).class).holds_lists {
            // A list moves the words after it, so such an object counts as one word.
            WordSets { touched: 1, changed: u64::from(before != after) }
        } else {
            let mut changed = 0;
            for (word, (before, after)) in before.iter().zip(after).enumerate() {
                if before != after {
                    changed |= 1 << (word as u32 % u64::BITS);
                }
            }
            WordSets { touched: self.interpreter.touched.unwrap_or(0) | changed, changed }
        };
        let is_interchangeable = || program.interchangeable.iter().any(|group| group.contains(&process));
        let kind = AccessKind {
            span: step.span,
            op: step.call.map(|call| call.op),
            changes: words.changed != 0,
            is_blank: before.iter().all(|&word| word == 0),
            is_own: place.index == process.0 && !is_interchangeable(),
        };
        Some((kind, words))
    }

    /// Sets up the heap and the thread for one step.
    fn paste(&mut self, inputs: &Inputs) -> (Thread, Control) {
        let shape = &self.space.shape;
        let process = ProcessId(inputs.key[0]);
        let registers = vec![0; shape.program.family(process).code.registers.len()];
        let mut thread = Thread { process, registers, ..Thread::default() };
        let mut own = Control::default();
        self.paste_each(inputs, |site, control, words, heap| match site {
            FragmentSite::Local(_) => {
                own = control.expect("a finished process takes no step");
                thread.point = own.point;
                thread.call = own.call;
                for (reg, word) in shape.live(process, own.point).iter().zip(words) {
                    thread.registers[reg.index()] = word;
                }
            }
            FragmentSite::Slot(record, slot) => match heap[record].objects.get_mut(slot) {
                Some(state) => *state = words,
                None => {
                    for (offset, word) in (0..).zip(words) {
                        thread.private.set(record, offset, word);
                    }
                }
            },
        });
        (thread, own)
    }

    /// Pastes the nodes of each input into the heap, and has `place` put the input's control and words where they
    /// belong.
    fn paste_each(
        &mut self,
        inputs: &Inputs,
        mut place: impl FnMut(FragmentSite, Option<Control>, Vec<i64>, &mut Heap),
    ) {
        let shape = &self.space.shape;
        self.heap.records.truncate(shape.first_loose());
        self.pasted_words = 0;
        let mut key = &inputs.key[1..];
        for (position, &site) in inputs.sites.iter().enumerate() {
            let sort = sort_at(shape, &self.heap, site);
            let fragment = self.fragments.get(sort, key[0]);
            self.pasted_words += fragment.words.len() + 8 * fragment.nodes.len();
            key = &key[1..];
            let words = if position == 0 {
                // The key leaves out the links of the first site, which are 0, 1, ….
                let links: Vec<u32> = (0..fragment.nodes.len() as u32).collect();
                fragment.paste(shape, sort, &links, &mut self.heap)
            } else {
                let (links, rest) = key.split_at(fragment.nodes.len());
                key = rest;
                fragment.paste(shape, sort, links, &mut self.heap)
            };
            place(site, fragment.control, words, &mut self.heap);
        }
    }
}
