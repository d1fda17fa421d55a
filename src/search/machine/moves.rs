//! Turns the steps of one process into edges, as a `Pruning` asks.

use super::branching::{Branching, Recall};
use super::label::{Label, LabelId, StepKind, WordSets};
use super::labelling::Labeller;
use super::representation::{Counters, Halt, Representation, Taken};
use super::shape::Control;
use super::space::Space;
use super::symmetry::Symmetry;
use crate::base::budget::Limit;
use crate::ir::interpreter::Event;
use crate::ir::{Instr, Point, ProcessId};

/// An edge ends after this many steps, so that a process which only ever takes deferred steps still makes edges.
const MOST_STEPS: usize = 24;

/// One way in which a state can go on.
pub struct Edge<'a> {
    pub process: ProcessId,
    /// `Space::label` gives its events.
    pub label: LabelId,
    pub target: &'a [u32],
    /// What its steps touch of the state. It is given only where accesses are deferred.
    pub footprint: &'a [Access],
}

#[derive(Clone, Copy)]
pub struct Access {
    /// It tells the objects of one state apart, and means nothing in another.
    pub object: u32,
    pub words: WordSets,
    /// The label of the step, if it was deferred.
    pub deferred: Option<LabelId>,
}

pub(super) struct Mover<'a> {
    space: &'a Space<'a>,
    pub symmetry: Symmetry<'a>,
    labeller: Labeller<'a>,
    /// The steps that race in the state at hand, and so are not deferred there. They are sorted.
    pub racing: Vec<LabelId>,
    /// By the label of a step.
    traits: Vec<Option<Traits>>,
    marks_name_others: bool,
    pinned_nodes: usize,
    /// The steps of the edge under way, and what they have touched.
    steps: Vec<LabelId>,
    footprint: Vec<Access>,
}

/// What the label of one step means for its edge.
#[derive(Clone, Copy)]
struct Traits {
    /// The label without what only decides how steps are joined, which no reader of the edge needs.
    plain: LabelId,
    may_defer: bool,
    is_pick: bool,
    recall: Recall,
    is_flip: bool,
    words: WordSets,
    invokes: bool,
    is_cut: bool,
}

/// What holds of the edge under way so far.
#[derive(Clone, Copy)]
pub(super) struct Course<'r> {
    pub source: &'r [u32],
    pub process: usize,
    pub counters: Counters,
    /// Whether the step at hand must stay where it is: it ends a turn, or it makes its process active.
    pub is_fixed: bool,
}

impl<'a> Mover<'a> {
    pub fn new(space: &'a Space<'a>) -> Mover<'a> {
        let mut instrs = space.shape.program.families.iter().flat_map(|family| family.code.instrs());
        Mover {
            space,
            symmetry: Symmetry::new(space),
            labeller: Labeller::new(space),
            racing: Vec::new(),
            traits: Vec::new(),
            marks_name_others: instrs.any(|instr| matches!(instr, Instr::Lin { process: Some(_) })),
            pinned_nodes: space.shape.pinned().count() - 1,
            steps: Vec::new(),
            footprint: Vec::new(),
        }
    }

    /// One edge for each outcome of the process's next step.
    #[inline]
    pub fn single_steps(
        &mut self,
        state: &mut impl Representation,
        Course { process, counters, .. }: Course,
        visit: &mut impl FnMut(Edge) -> Result<(), Limit>,
    ) -> Result<(), Halt> {
        state.for_each_outcome(process, usize::MAX, |state, step| {
            let target = state.canonical(&mut self.symmetry, counters);
            let label = self.labeller.label(&[step.label], target.order, target.names, &self.symmetry);
            Ok(visit(Edge { process: ProcessId::new(process), label, target: target.row, footprint: &[] })?)
        })?;
        Ok(())
    }

    /// The edges of the process, as the space's pruning has them.
    pub fn pruned_steps(
        &mut self,
        state: &mut impl Representation,
        course: Course,
        visit: &mut impl FnMut(Edge) -> Result<(), Limit>,
    ) -> Result<(), Halt> {
        let Some(control) = state.control(course.process) else { return Ok(()) };
        self.extend(state, course, Branching::NONE, control.point, visit).map(drop).map_err(|halt| {
            self.footprint.clear();
            let deferred: Vec<_> = self.steps.drain(..).map(|step| self.space.label(step).as_move()).collect();
            match halt {
                Halt::Failure(last, failure) => Halt::Failure([deferred, last].concat(), failure),
                limit => limit,
            }
        })
    }

    /// Adds the step at `point` to the edge under way, in each of its outcomes. Tells whether the edge had room for it.
    fn extend(
        &mut self,
        state: &mut impl Representation,
        course: Course,
        branching: Branching,
        point: Point,
        visit: &mut impl FnMut(Edge) -> Result<(), Limit>,
    ) -> Result<bool, Halt> {
        state.for_each_outcome(course.process, branching.room_at(point), |state, taken| {
            let pruning = &self.space.pruning;
            let traits = self.traits(taken.label);
            let mut next = Course { is_fixed: false, ..course };
            if let (true, Some(credits)) = (traits.invokes, pruning.call_budget) {
                next.counters.credits = course.counters.credits.map(|left| credits.spend(left, course.process));
            }
            let may_defer = traits.may_defer
                && !course.is_fixed
                && self.racing.binary_search(&taken.label).is_err()
                && self.steps.len() < MOST_STEPS
                && !self.has_come_round(course, taken);
            let control = if may_defer || pruning.joins_forced_steps { state.control(course.process) } else { None };
            let defers = may_defer && control.is_some();
            let accesses = self.footprint.len();
            self.steps.push(traits.plain);
            if let Some(object) = taken.object {
                self.footprint.push(Access { object, words: traits.words, deferred: defers.then_some(taken.label) });
            }

            let is_accounted_for = match control {
                Some(control) if defers || self.is_forced(course.process, control, traits.is_flip) => {
                    let branching = branching.after(point, taken.outcomes, traits.recall);
                    self.extend(state, Course { is_fixed: !defers, ..next }, branching, control.point, visit)?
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

    /// Whether the process is back where the edge began, at an object that it has accessed before. It is then most
    /// likely spinning, and further steps would only repeat these.
    #[inline]
    fn has_come_round(&self, course: Course, taken: Taken) -> bool {
        taken.local == course.source[course.process]
            && self.footprint.iter().any(|access| Some(access.object) == taken.object)
    }

    /// Whether the process's next step is forced, and can join the step just taken.
    #[inline]
    fn is_forced(&self, process: usize, control: Control, has_flipped: bool) -> bool {
        let shape = &self.space.shape;
        // A turn goes on after its flip, and an early flip comes after some other step.
        self.space.pruning.joins_forced_steps && has_flipped == shape.options.turns && shape.must_move(process, control)
    }

    #[inline]
    fn finish(
        &mut self,
        state: &mut impl Representation,
        course: Course,
        is_cut: bool,
        visit: &mut impl FnMut(Edge) -> Result<(), Limit>,
    ) -> Result<(), Limit> {
        let most_nodes = self.space.pruning.most_nodes.unwrap_or(usize::MAX);
        let target = (!is_cut).then(|| state.canonical(&mut self.symmetry, course.counters));
        let (label, target) = match target.filter(|target| self.pinned_nodes + target.nodes <= most_nodes) {
            Some(target) => (self.labeller.label(&self.steps, target.order, target.names, &self.symmetry), target.row),
            None => (self.labeller.cut(&self.steps, &self.symmetry), course.source),
        };
        visit(Edge { process: ProcessId::new(course.process), label, target, footprint: &self.footprint })
    }

    #[inline]
    fn traits(&mut self, label: LabelId) -> Traits {
        self.traits.get(label.index()).copied().flatten().unwrap_or_else(|| self.learn_traits(label))
    }

    #[cold]
    fn learn_traits(&mut self, id: LabelId) -> Traits {
        let (label, pruning) = (self.space.label(id), &self.space.pruning);
        let is_visible = (label.returns && self.space.shape.options.events)
            || label.is_cut
            || (label.invokes && self.marks_name_others)
            || label.events.iter().any(|event| matches!(event, Event::Lin { .. }));
        let is_race_free = label.kind == StepKind::Access
            && pruning.races.as_ref().zip(label.access).is_some_and(|(races, (kind, _))| !races.contains(&kind));
        let is_pick = label.is_pick_outside_calls();
        let recall = match label.keeps_variables {
            _ if is_pick && self.space.shape.program.is_generated => Recall::ClientPick,
            true => Recall::KeepsAll,
            false => Recall::MayForget,
        };
        let traits = Traits {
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
        *self.traits[id.index()].insert(traits)
    }
}
