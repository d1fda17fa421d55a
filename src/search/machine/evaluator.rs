//! Finds out what a step does, by running the interpreter on a small heap pasted together from its input fragments.

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use super::fragment::{Fragment, Fragments};
use super::label::{AccessKind, Label, LabelId, LocalTransition, WordSets};
use super::representation::Halt;
use super::shape::{Control, Shape, SortId};
use super::space::Space;
use super::trace::{Pending, TraceStep};
use super::wiring::{Inputs, Rewiring, Site, Write};
use super::world::{World, continues_turn};
use crate::base::budget::Limit;
use crate::base::limits;
use crate::ir::interpreter::{Action, ChoiceSequence, Interpreter, Next, Odds, Step, Stop, Thread, check_outcomes};
use crate::ir::{Fault, Heap, Instr, NodeRef, Payoff, Picker, ProcessId, Reg};

/// Steps interpreted between two looks at the budget.
const POLL_INTERVAL: u32 = 64;

/// One outcome of a step.
#[derive(Clone, Debug)]
pub(super) struct Transition {
    pub label: LabelId,
    /// Its writes begin with the sites of the inputs, in order.
    pub rewiring: Rewiring,
    /// The nodes in the label's events, numbered as in the rewiring. The events name each by its position here.
    pub mentions: Vec<u32>,
}

/// The nodes of a heap that are new to a `Rewiring`, in its order.
pub(super) type Made = IndexSet<NodeRef>;

/// One thread's means of running the interpreter.
pub(super) struct Evaluator<'a> {
    space: &'a Space<'a>,
    pub fragments: Fragments<'a>,
    interpreter: Interpreter<'a>,
    /// The initial heap, for its immutable fields, and then the nodes of the inputs. Only objects among the inputs have
    /// their true state.
    heap: Heap,
    steps: u32,
}

impl<'a> Evaluator<'a> {
    pub fn new(space: &'a Space<'a>) -> Evaluator<'a> {
        let program = space.shape.program;
        let (fragments, interpreter) =
            (Fragments::new(&space.fragments), Interpreter::new(program, Some(space.budget)));
        Evaluator { space, fragments, interpreter, heap: program.heap.clone(), steps: 0 }
    }

    /// Writes every column, as it is in a world that has taken no step.
    pub fn initial(&self, world: &World) -> (Rewiring, Made) {
        let shape = &self.space.shape;
        let threads: Vec<&Thread> = shape.program.processes().map(|process| world.thread(process)).collect();
        let slots = |record: NodeRef| {
            (0..shape.slots(world.heap()[record].layout).len()).map(move |slot| Site::Slot(record, slot))
        };
        let sites = shape.program.processes().map(Site::Local).chain(shape.pinned().flat_map(slots));
        let fragmenter = Fragmenter { shape, fragments: &self.fragments, heap: world.heap(), threads: &threads };
        fragmenter.cut(sites.collect(), Control::default(), 0)
    }

    /// The object that the process will access, unless it accesses none or one in a node that it has yet to make.
    pub fn target(&mut self, inputs: &Inputs) -> Result<Option<Site>, Limit> {
        let program = self.space.shape.program;
        let (mut thread, _) = self.paste(inputs);
        let records = self.heap.records.len();
        // A failure is left for `transitions` to meet again.
        Ok(match self.interpreter.enter(&mut thread, &mut self.heap).map(|_| thread.next(program)) {
            Ok(Some(Next::Access { place, .. })) if place.record.index() < records => {
                Some(Site::Slot(place.record, place.slot(program)))
            }
            Err(Stop::Limit(limit)) => return Err(limit),
            _ => None,
        })
    }

    /// One for each outcome that can happen. The inputs must include the `target`.
    pub fn transitions(&mut self, inputs: &Inputs) -> Result<Vec<Transition>, Halt> {
        let mut outcomes = Vec::new();
        let (first, mut way) = self.transition(inputs, true, |_, odds| {
            outcomes = odds.outcomes().take(limits::OUTCOMES as usize + 1).collect();
            outcomes[0]
        })?;
        check_outcomes(outcomes.len())?;
        let mut all = vec![first];
        if way == ChoiceSequence::default() {
            for &outcome in outcomes.iter().skip(1) {
                all.push(self.transition(inputs, false, ChoiceSequence::to(outcome))?.0);
            }
        }
        while let Some(outcome) = way.next() {
            check_outcomes(all.len() + 1)?;
            let (transition, taken) = self.transition(inputs, false, ChoiceSequence::to(outcome))?;
            all.push(transition);
            way = taken;
        }
        // Outcomes of a deferred pick that lead to the same state are the same to every verdict and every value.
        if all.len() > 1 && self.space.pruning.defers_pick(&self.space.label(all[0].label)) {
            let mut seen = FxHashSet::default();
            all.retain(|transition| seen.insert(transition.rewiring.clone()));
        }
        Ok(all)
    }

    /// The inputs must be every process in order, all finished.
    pub fn payoff(&mut self, inputs: &Inputs, contention: u32, payoff: &'a Payoff) -> Result<i64, Stop> {
        let mut args = vec![contention.into()];
        self.paste_each(inputs, |_, _, words, _| args.extend(words));
        Ok(self.interpreter.evaluate(&payoff.code, &args, &mut self.heap)?[0])
    }

    fn transition(
        &mut self,
        inputs: &Inputs,
        is_first: bool,
        pick: impl FnMut(Picker, &Odds) -> u64,
    ) -> Result<(Transition, ChoiceSequence), Halt> {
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
        let mut label = Label::new(thread.process, &step, is_first);
        label.is_forced = shape.must_move(thread.process.index(), before);
        if self.space.pruning.races.is_some() {
            label.access = self.access_kind(&step, thread.process, accessed.as_deref());
        }
        match step.stop {
            Some(Stop::Failure(failure))
                if matches!(failure.fault, Fault::Assumption(_)) && self.space.pruning.cuts_at_assumptions =>
            {
                let label = self.space.intern(Label { is_cut: true, assumption: Some(failure.span), ..label });
                return Ok((Transition { label, rewiring: Rewiring::default(), mentions: Vec::new() }, step.way));
            }
            Some(Stop::Failure(failure)) => return Err(Halt::Failure(vec![label.as_move()], failure)),
            Some(Stop::Limit(limit)) => return Err(limit.into()),
            None => {}
        }

        if let Some(registers) = registers.filter(|_| !thread.is_finished(shape.program)) {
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
        let mut mentions = IndexSet::new();
        if shape.options.events {
            label.events = step.events;
            let mut name = |node: i64| {
                let (node, index) = (NodeRef(node as u32), node as usize - shape.first_loose());
                // A node that the step makes, passes and drops is numbered after those that it keeps.
                let index = if index < known { index } else { known + made.insert_full(node).0 };
                mentions.insert_full(index as u32).0 as i64
            };
            for event in &mut label.events {
                self.space.frozen().freeze(shape.program, &self.heap, event, &mut name);
            }
        }
        rewiring.made.extend(made.iter().skip(rewiring.made.len()).map(|&node| self.heap[node].layout));
        Ok((Transition { label: self.space.intern(label), rewiring, mentions: Vec::from_iter(mentions) }, step.way))
    }

    /// The state of the atomic object among the inputs.
    fn accessed_state(&self, inputs: &Inputs) -> Option<Vec<i64>> {
        inputs.sites.iter().find_map(|&site| match site {
            Site::Slot(record, slot) => self.heap[record].objects.get(slot).cloned(),
            Site::Local(_) => None,
        })
    }

    /// `before` is the object's state, unless the step itself made the object.
    fn access_kind(&self, step: &Step, process: ProcessId, before: Option<&[i64]>) -> Option<(AccessKind, WordSets)> {
        let (Action::Access { place, .. } | Action::Blocked { place, .. }) = step.action else { return None };
        let program = self.space.shape.program;
        let after = &self.heap[place.record].objects[place.slot(program)];
        let before = before.unwrap_or(after);
        let words = if program.class(program.group(place.group).class).holds_lists {
            // A list moves the words after it, so such an object counts as one word.
            WordSets { touched: 1, changed: u64::from(before != after) }
        } else {
            let changes = (0..).zip(before.iter().zip(after)).filter(|(_, (before, after))| before != after);
            let changed = changes.fold(0, |bits, (word, _): (u32, _)| bits | 1 << (word % u64::BITS));
            WordSets { touched: self.interpreter.touched.unwrap_or(0) | changed, changed }
        };
        let kind = AccessKind {
            span: step.span,
            op: step.call.map(|call| call.op),
            changes: words.changed != 0,
            is_blank: before.iter().all(|&word| word == 0),
            is_own: place.index == process.0 && !program.interchangeable.iter().flatten().any(|&it| it == process),
        };
        Some((kind, words))
    }

    /// Sets up the heap and the thread for one step.
    fn paste(&mut self, inputs: &Inputs) -> (Thread, Control) {
        let (shape, process) = (&self.space.shape, ProcessId(inputs.key[0]));
        let registers = vec![0; shape.program.family(process).code.registers.len()];
        let mut thread = Thread { process, registers, ..Thread::default() };
        let mut own = Control::default();
        self.paste_each(inputs, |site, control, words, heap| match site {
            Site::Local(_) => {
                own = control.expect("a finished process takes no step");
                (thread.point, thread.call) = (own.point, own.call);
                let live = shape.live(process, own.point).iter();
                live.zip(words).for_each(|(reg, word)| thread.registers[reg.index()] = word);
            }
            Site::Slot(record, slot) => match heap[record].objects.get_mut(slot) {
                Some(state) => *state = words,
                None => (0..).zip(words).for_each(|(offset, word)| thread.private.set(record, offset, word)),
            },
        });
        (thread, own)
    }

    fn paste_each(&mut self, inputs: &Inputs, mut place: impl FnMut(Site, Option<Control>, Vec<i64>, &mut Heap)) {
        let shape = &self.space.shape;
        self.heap.records.truncate(shape.first_loose());
        let mut key = &inputs.key[1..];
        for (position, &site) in inputs.sites.iter().enumerate() {
            let sort = sort_at(shape, &self.heap, site);
            let fragment = self.fragments.get(sort, key[0]);
            let (listed, rest) = key[1..].split_at(if position == 0 { 0 } else { fragment.nodes.len() });
            let in_order: Vec<u32> = (0..fragment.nodes.len() as u32).take_while(|_| position == 0).collect();
            let links = if position == 0 { &in_order } else { listed };
            place(site, fragment.control, fragment.paste(shape, sort, links, &mut self.heap), &mut self.heap);
            key = rest;
        }
    }
}

/// Cuts a concrete state into fragments.
struct Fragmenter<'a> {
    shape: &'a Shape<'a>,
    fragments: &'a Fragments<'a>,
    heap: &'a Heap,
    /// In order. Any other process has not touched the nodes that are new.
    threads: &'a [&'a Thread],
}

impl Fragmenter<'_> {
    /// Writes these sites, and every slot of each node that they lead to beyond the `known` ones of the inputs.
    /// Processes take `active` and `in_turn` from `flags`.
    fn cut(&self, sites: Vec<Site>, flags: Control, known: usize) -> (Rewiring, Made) {
        let first = self.shape.first_loose();
        let mut rewiring = Rewiring::default();
        let mut made = Made::default();
        // Each site as the heap numbers it, and as the rewiring does.
        let mut pending: Vec<(Site, Site)> = sites.into_iter().map(|site| (site, site)).collect();
        while let Some(&(source, site)) = pending.get(rewiring.writes.len()) {
            let (sort, (control, words)) = (sort_at(self.shape, self.heap, source), self.contents(source, flags));
            let (fragment, nodes) = Fragment::cut(self.shape, sort, control, words, self.heap);
            let link = |node: NodeRef| match node.index().checked_sub(first) {
                Some(index) if index < known => index,
                _ => {
                    let (position, is_new) = made.insert_full(node);
                    let (layout, index) = (self.heap[node].layout, known + position);
                    if is_new {
                        let sites = |slot| (Site::Slot(node, slot), Site::Slot(NodeRef::new(first + index), slot));
                        pending.extend((0..self.shape.slots(layout).len()).map(sites));
                        rewiring.made.push(layout);
                    }
                    index
                }
            };
            let links = nodes.into_iter().map(link).map(|link| link as u32).collect();
            rewiring.writes.push(Write { site, fragment: self.fragments.intern(sort, fragment), links });
        }
        (rewiring, made)
    }

    fn contents(&self, site: Site, flags: Control) -> (Option<Control>, Vec<i64>) {
        let program = self.shape.program;
        match site {
            Site::Local(process) => {
                let thread = self.thread(process).expect("only a process that ran is written");
                if let Some(result) = thread.result(program) {
                    return (None, result.into_vec());
                }
                let live = self.shape.live(process, thread.point).iter().map(|reg| thread.registers[reg.index()]);
                (Some(Control { point: thread.point, call: thread.call, ..flags }), live.collect())
            }
            Site::Slot(record, slot) => {
                let layout = program.layout(self.heap[record].layout);
                let Some(process) = slot.checked_sub(layout.slots) else {
                    return (None, self.heap[record].objects[slot].clone());
                };
                let thread = self.thread(ProcessId::new(process));
                let word = |offset| thread.map_or(0, |thread| thread.private.get(record, offset));
                (None, (0..layout.private.len() as u32).map(word).collect())
            }
        }
    }

    fn thread(&self, process: ProcessId) -> Option<&Thread> {
        self.threads.binary_search_by_key(&process, |thread| thread.process).ok().map(|index| self.threads[index])
    }
}

fn sort_at(shape: &Shape, heap: &Heap, site: Site) -> SortId {
    match site {
        Site::Local(process) => shape.columns[process.index()],
        Site::Slot(record, slot) => shape.slots(heap[record].layout)[slot],
    }
}
