//! Turns the steps of one process into edges, as a `Pruning` asks.

use super::edge::{Access, Edge, Halt};
use super::labelling::Labeller;
use super::representation::{Counters, Representation, TakenStep};
use crate::base::budget::Limit;
use crate::ir::interpreter::Event;
use crate::ir::{Instr, Point, ProcessId};
use crate::search::machine::label::{Label, LabelId, StepKind, WordSets};
use crate::search::machine::reduction::{Branching, ProcessSymmetry, Recall};
use crate::search::machine::space::Space;
use crate::search::machine::state::Control;

/// An edge ends after this many steps, so that a process which only ever takes deferred steps still makes edges.
const MOST_STEPS: usize = 24;

/// A mover is one thread's means of building edges.
pub(super) struct Mover<'a> {
    space: &'a Space<'a>,
    /// The symmetry sorts the processes in the target of each edge.
    pub symmetry: ProcessSymmetry<'a>,
    labeller: Labeller<'a>,
    /// These steps race in the state at hand, and so are not deferred there. They are sorted.
    pub racing: Vec<LabelId>,
    /// The traits of each step met so far are indexed by its label.
    traits: Vec<Option<StepTraits>>,
    /// This tells whether the program has a mark that names a process, as `@lin(p)` does.
    marks_name_others: bool,
    /// This many records are pinned, apart from the root. They count towards `Pruning::most_nodes`.
    pinned_nodes: usize,
    /// These are the steps of the edge under way.
    steps: Vec<LabelId>,
    /// These are the accesses of the edge under way.
    footprint: Vec<Access>,
}

/// The traits of a step say what its label means for its edge.
#[derive(Clone, Copy)]
struct StepTraits {
    /// The plain label lacks what only decides how steps are joined, which no reader of the edge needs.
    plain: LabelId,
    may_defer: bool,
    is_pick: bool,
    recall: Recall,
    is_flip: bool,
    words: WordSets,
    invokes: bool,
    is_cut: bool,
}

/// A partial edge has what is known of the edge under way so far.
#[derive(Clone, Copy)]
pub(super) struct PartialEdge<'r> {
    /// The edge leaves this row.
    pub source: &'r [u32],
    /// The process at this position takes the steps.
    pub process: usize,
    /// The target of the edge gets these counters.
    pub counters: Counters,
    /// The step at hand is fixed if it cannot be deferred, because it ends a turn or makes its process active.
    pub is_fixed: bool,
}

impl<'a> Mover<'a> {
    /// Makes a mover for the rows of a space.
    pub fn new(space: &'a Space<'a>) -> Mover<'a> {
        let mut instrs = space.shape.program.families.iter().flat_map(|family| family.code.instrs());
        Mover {
            space,
            symmetry: ProcessSymmetry::new(&space.shape, &space.fragments, space.pruning.call_budget),
            labeller: Labeller::new(space),
            racing: Vec::new(),
            traits: Vec::new(),
            marks_name_others: instrs.any(|instr| matches!(instr, Instr::Lin { process: Some(_) })),
            pinned_nodes: space.shape.pinned().count() - 1,
            steps: Vec::new(),
            footprint: Vec::new(),
        }
    }

    /// Gives `visit` one edge for each outcome of the process's next step.
    #[inline]
    pub fn single_steps(
        &mut self,
        state: &mut impl Representation,
        edge: PartialEdge,
        visit: &mut impl FnMut(Edge) -> Result<(), Limit>,
    ) -> Result<(), Halt> {
        let PartialEdge { process, counters, .. } = edge;
        state.for_each_outcome(process, usize::MAX, |state, step| {
            let target = state.canonical(&mut self.symmetry, counters);
            let label = self.labeller.label(&[step.label], target.order, target.names, &self.symmetry);
            Ok(visit(Edge { process: ProcessId::new(process), label, target: target.row, footprint: &[] })?)
        })?;
        Ok(())
    }

    /// Gives `visit` the edges of the process, with their steps joined as the space's pruning asks.
    pub fn pruned_steps(
        &mut self,
        state: &mut impl Representation,
        edge: PartialEdge,
        visit: &mut impl FnMut(Edge) -> Result<(), Limit>,
    ) -> Result<(), Halt> {
        let Some(control) = state.control(edge.process) else { return Ok(()) };
        match self.extend(state, edge, Branching::NONE, control.point, visit) {
            Ok(_) => Ok(()),
            Err(halt) => Err(self.abandon_edge(halt)),
        }
    }

    /// Forgets the edge under way. A failure gets the steps of that edge ahead of the step that failed.
    fn abandon_edge(&mut self, halt: Halt) -> Halt {
        self.footprint.clear();
        let deferred: Vec<_> = self.steps.drain(..).map(|step| self.space.label(step).as_move()).collect();
        match halt {
            Halt::Failure(last, failure) => Halt::Failure([deferred, last].concat(), failure),
            limit => limit,
        }
    }

    /// Adds the step at `point` to the edge under way, in each of its outcomes. Tells whether the edge had room for it.
    fn extend(
        &mut self,
        state: &mut impl Representation,
        edge: PartialEdge,
        branching: Branching,
        point: Point,
        visit: &mut impl FnMut(Edge) -> Result<(), Limit>,
    ) -> Result<bool, Halt> {
        state.for_each_outcome(edge.process, branching.room_at(point), |state, taken| {
            let pruning = &self.space.pruning;
            let traits = self.traits(taken.label);
            if traits.is_pick && self.strays_from_setup(edge, taken.label) {
                return Ok(());
            }
            let mut next = PartialEdge { is_fixed: false, ..edge };
            if traits.invokes
                && let Some(budget) = &pruning.call_budget
            {
                next.counters.calls_left = edge.counters.calls_left.map(|left| budget.spend(left, edge.process));
            }
            let may_defer = traits.may_defer
                && !edge.is_fixed
                && self.racing.binary_search(&taken.label).is_err()
                && self.steps.len() < MOST_STEPS
                && !self.has_come_round(edge, taken);
            let control = if may_defer || pruning.joins_forced_steps { state.control(edge.process) } else { None };
            let defers = may_defer && control.is_some();
            let accesses = self.footprint.len();
            self.steps.push(traits.plain);
            if let Some(object) = taken.object {
                self.footprint.push(Access { object, words: traits.words, deferred: defers.then_some(taken.label) });
            }

            // The edge ends with this step, unless longer edges go on from it or it is a stop that is dropped.
            let is_accounted_for = match control {
                Some(control) if defers || self.is_forced(edge.process, control, traits.is_flip) => {
                    let branching = branching.after(point, taken.outcomes, traits.recall);
                    self.extend(state, PartialEdge { is_fixed: !defers, ..next }, branching, control.point, visit)?
                }
                Some(_) => false,
                None => may_defer && traits.is_pick && pruning.drops_stops,
            };
            if !is_accounted_for {
                if let Some(access) = self.footprint.get_mut(accesses) {
                    access.deferred = None;
                }
                self.finish(state, next, traits.is_cut, visit)?;
            }
            self.steps.pop();
            self.footprint.truncate(accesses);
            Ok(())
        })
    }

    /// Tells whether a pick is not the one that a set-up gives.
    #[inline]
    fn strays_from_setup(&self, edge: PartialEdge, pick: LabelId) -> bool {
        let Some(budget) = &self.space.pruning.call_budget else { return false };
        let Some(calls_left) = edge.counters.calls_left else { return false };
        let given = budget.interleaving.given_pick(budget.of(calls_left, edge.process));
        let first_alike = |item: u64| self.space.shape.program.first_alike[item as usize];
        given.is_some_and(|item| first_alike(self.space.label(pick).outcome) != first_alike(item.into()))
    }

    /// Tells whether the process is most likely spinning, so that further steps would only repeat these. It is if it is
    /// back where the edge began, at an object that it has accessed before, or makes the same access for the third time.
    #[inline]
    fn has_come_round(&self, edge: PartialEdge, taken: TakenStep) -> bool {
        let earlier = || self.footprint.iter().filter(|access| Some(access.object) == taken.object);
        (taken.local == edge.source[edge.process] && earlier().next().is_some())
            || earlier().filter(|access| access.deferred == Some(taken.label)).count() >= 2
    }

    /// Tells whether the process's next step is forced, and can join the step just taken.
    #[inline]
    fn is_forced(&self, process: usize, control: Control, has_flipped: bool) -> bool {
        let shape = &self.space.shape;
        // A turn goes on after its flip, and an early flip comes after some other step.
        self.space.pruning.joins_forced_steps && has_flipped == shape.options.turns && shape.must_move(process, control)
    }

    /// Ends the edge under way, and gives it to `visit`.
    #[inline]
    fn finish(
        &mut self,
        state: &mut impl Representation,
        edge: PartialEdge,
        is_cut: bool,
        visit: &mut impl FnMut(Edge) -> Result<(), Limit>,
    ) -> Result<(), Limit> {
        let most_nodes = self.space.pruning.most_nodes.unwrap_or(usize::MAX);
        let process = ProcessId::new(edge.process);
        if !is_cut {
            let target = state.canonical(&mut self.symmetry, edge.counters);
            if self.pinned_nodes + target.nodes <= most_nodes {
                let label = self.labeller.label(&self.steps, target.order, target.names, &self.symmetry);
                return visit(Edge { process, label, target: target.row, footprint: &self.footprint });
            }
        }
        let label = self.labeller.cut(&self.steps, &self.symmetry);
        visit(Edge { process, label, target: edge.source, footprint: &self.footprint })
    }

    #[inline]
    fn traits(&mut self, label: LabelId) -> StepTraits {
        match self.traits.get(label.index()) {
            Some(&Some(traits)) => traits,
            _ => self.learn_traits(label),
        }
    }

    #[cold]
    fn learn_traits(&mut self, id: LabelId) -> StepTraits {
        let label = self.space.label(id);
        let pruning = &self.space.pruning;
        let is_visible = (label.returns && self.space.shape.options.events)
            || label.is_cut
            || (label.invokes && self.marks_name_others)
            || label.events.iter().any(|event| matches!(event, Event::Lin { .. }));
        let is_race_free = match (&pruning.races, label.access) {
            (Some(races), Some((kind, _))) => label.kind == StepKind::Access && !races.contains(&kind),
            _ => false,
        };
        let is_pick = label.is_pick_outside_calls();
        let recall = if is_pick && self.space.shape.program.is_generated {
            Recall::ClientPick
        } else if label.keeps_variables {
            Recall::KeepsAll
        } else {
            Recall::MayForget
        };
        let traits = StepTraits {
            plain: self.space.intern(Label { access: None, keeps_variables: false, ..Label::clone(&label) }),
            may_defer: !is_visible && (is_race_free || pruning.defers_pick(&label)),
            is_pick,
            recall,
            is_flip: matches!(label.kind, StepKind::Flip { .. }),
            words: label.access.map(|(_, words)| words).unwrap_or_default(),
            invokes: label.invokes,
            is_cut: label.is_cut,
        };
        self.traits.resize(self.traits.len().max(id.index() + 1), None);
        self.traits[id.index()] = Some(traits);
        traits
    }
}
