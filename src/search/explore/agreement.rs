//! The small tables that every process of a cluster holds whole: fragments, labels, and the kinds of access that race.
//!
//! No table is ever sent. A process that meets something new shows the others the state whose edges have it. All expand
//! these *examples* in the same order, and number what is new as it comes, so the numbers agree everywhere.

use rustc_hash::FxHashSet;

use super::graph::Graph;
use super::label_numbers::LabelNumbers;
use super::races::RaceDetector;
use crate::search::cluster::wire;
use crate::search::machine::{Dictionary, Edge, Halt, LabelId, Machine, Races, RowTranslator, Space, Start};

/// The numbers that all the processes of a cluster have agreed on so far, which are called *common* numbers.
pub(super) struct Agreement {
    dictionary: Dictionary,
    labels: LabelNumbers,
    /// These kinds of deferred access are known by all to race.
    pub races: Races,
}

/// Something that is not agreed yet, in this process's own numbers.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Novelty {
    /// A fragment of a state, given by its sort and its number, has no common number.
    Fragment(u32, u32),
    /// A label has no number in the graph.
    Label(LabelId),
    /// The deferred step with this label races, and its kind of access was not known to.
    Race(LabelId),
    /// A step from the state fails.
    Failure,
}

/// One thread's means of expanding rows that are in common numbers.
pub(super) struct Expander<'a> {
    space: &'a Space<'a>,
    machine: Machine<'a>,
    translator: RowTranslator<'a>,
    detector: RaceDetector,
    /// This holds the label of each edge of the state at hand.
    labels: Vec<LabelId>,
    /// This holds the targets of those edges as `wire::lists`, in the space's own numbers.
    targets: Vec<u32>,
    row: Vec<u32>,
}

impl Agreement {
    /// Agrees on the initial state alone, and gives its row in common numbers too.
    pub fn new(space: &Space, start: &Start) -> (Agreement, Vec<u32>) {
        let mut dictionary = Dictionary::new(space);
        let mut row = Vec::new();
        RowTranslator::new(space).learn(&mut dictionary, &start.row, &mut row);
        (Agreement { dictionary, labels: LabelNumbers::default(), races: Races::default() }, row)
    }

    /// Numbers all that is new in the edges of an example, and adds the new labels to `graph`.
    pub fn learn(&mut self, example: &[u32], expander: &mut Expander, graph: &mut Graph) -> Result<(), Halt> {
        let space = expander.space;
        let racing = expander.expand(&self.dictionary, example)?;
        self.races.extend(racing.iter().filter_map(|&label| Some(space.label(label).access?.0)));
        for (&label, target) in expander.labels.iter().zip(wire::lists(&expander.targets)) {
            if self.labels.get(label).is_none() {
                self.labels.adopt(space, label, &mut graph.labels, &mut graph.frozen);
            }
            expander.translator.learn(&mut self.dictionary, target, &mut expander.row);
        }
        Ok(())
    }

    /// Shows `visit` the label and the target of each edge of a row. They mean nothing if this adds to `novelties`.
    pub fn edges(
        &self,
        row: &[u32],
        expander: &mut Expander,
        novelties: &mut Vec<Novelty>,
        mut visit: impl FnMut(u32, &[u32]),
    ) -> Result<(), Halt> {
        let space = expander.space;
        let is_known = |label: &LabelId| space.label(*label).access.is_none_or(|(kind, _)| self.races.contains(&kind));
        let racing = expander.expand(&self.dictionary, row)?;
        novelties.extend(racing.into_iter().filter(|label| !is_known(label)).map(Novelty::Race));
        for (&label, target) in expander.labels.iter().zip(wire::lists(&expander.targets)) {
            let lacking = |sort, number| novelties.push(Novelty::Fragment(sort, number));
            expander.translator.write_common(&self.dictionary, target, &mut expander.row, lacking);
            match self.labels.get(label) {
                Some(number) => visit(number, &expander.row),
                None => novelties.push(Novelty::Label(label)),
            }
        }
        Ok(())
    }
}

/// Says whether a state has a novelty that no earlier example has `covered`, and counts its novelties as covered.
pub(super) fn is_needed(novelties: &[Novelty], covered: &mut FxHashSet<Novelty>) -> bool {
    let before = covered.len();
    covered.extend(novelties);
    covered.len() > before
}

impl<'a> Expander<'a> {
    /// Makes an expander with a machine of its own.
    pub fn new(space: &'a Space<'a>, start: &Start) -> Expander<'a> {
        Expander {
            space,
            machine: Machine::new(space, start),
            translator: RowTranslator::new(space),
            detector: RaceDetector::default(),
            labels: Vec::new(),
            targets: Vec::new(),
            row: Vec::new(),
        }
    }

    /// Fills `labels` and `targets` with the edges of a row, and gives the deferred steps that race there.
    fn expand(&mut self, dictionary: &Dictionary, row: &[u32]) -> Result<Vec<LabelId>, Halt> {
        let Expander { machine, translator, detector, labels, targets, row: own, .. } = self;
        translator.write_own(dictionary, row, own);
        let mut attempt = |racing: &[LabelId]| {
            labels.clear();
            targets.clear();
            let given = machine.edges_without_deferring(racing, own, |edge: Edge| {
                detector.observe(&edge);
                labels.push(edge.label);
                wire::push_list(targets, edge.target);
                Ok(())
            });
            let racing = detector.finish_state();
            given.map(|()| racing)
        };
        let racing = attempt(&[])?;
        if !racing.is_empty() {
            attempt(&racing)?;
        }
        Ok(racing)
    }
}
