//! Reads the labels of a graph once, so that a checker knows each edge by two small numbers.

use smallvec::SmallVec;

use super::configuration::{CallSlot, ConfigId, Configuration};
use super::observation::{Marking, Observation, ObservationId};
use super::relocation::{Relocation, RelocationId, Relocator};
use crate::base::budget::Budget;
use crate::base::effort;
use crate::base::numbering::Numbering;
use crate::ir::spec::{Spec, SpecState};
use crate::search::explore::edges::EdgeId;
use crate::verify::check::subject::Subject;

/// The meaning of an edge is all that the linearizer needs to know of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Meaning {
    /// The edge first does this to the object.
    pub observation: ObservationId,
    /// The edge then sorts the processes and renames the nodes like this.
    pub relocation: RelocationId,
}

/// The rules for one subject say what each edge means, and number the configurations that a checker meets.
pub struct Rules<'a> {
    /// The object's type says which responses a call may get.
    pub spec: Spec<'a>,
    /// Every search of orders polls this budget.
    pub budget: &'a Budget,
    /// The rules are those of this subject's graph and object.
    pub(super) subject: Subject<'a>,
    configs: Numbering<Configuration>,
    observations: Numbering<Observation>,
    relocations: Numbering<Relocation>,
    /// Each label of the graph has its meaning here.
    meanings: Vec<Meaning>,
    drops_broken_promises: bool,
}

impl Meaning {
    /// An edge with this meaning leaves every promise as it is.
    pub const NOTHING: Meaning = Meaning { observation: ObservationId::NOTHING, relocation: RelocationId::IDENTITY };
}

impl<'a> Rules<'a> {
    /// Finds the meaning of every label of the subject's graph, with the marks that `marking` asks for.
    pub fn new(subject: Subject<'a>, marking: Marking) -> Rules<'a> {
        let Subject { program, graph, object, budget, .. } = subject;
        let declared = program.object(object);
        let mut spec = Spec::new(program, declared.spec, &declared.initial, graph.frozen.clone(), budget);
        let drops_broken_promises = program.has_tokens && marking == Marking::Ignored;

        let mut configs = Numbering::default();
        let slots = SmallVec::from_elem(CallSlot::Idle, program.procs);
        let mut initial = Configuration { state: SpecState(0), slots };
        let first_renaming = Relocation { order: None, renaming: graph.initial_renaming.clone() };
        Relocator::new(&mut spec, &mut configs, &first_renaming, drops_broken_promises).relocate(&mut initial);
        configs.number(initial);

        let mut observations = Numbering::default();
        observations.number(Observation::default());
        let mut relocations = Numbering::default();
        relocations.number(Relocation::default());
        let mut meanings = Vec::with_capacity(graph.labels.len());
        for label in &graph.labels {
            let observation = Observation::of(subject, label, marking, &mut spec);
            let relocation = Relocation { order: label.order.clone(), renaming: label.renaming.clone() };
            meanings.push(Meaning {
                observation: ObservationId(observations.number(observation)),
                relocation: RelocationId(relocations.number(relocation)),
            });
        }
        Rules { spec, budget, subject, configs, observations, relocations, meanings, drops_broken_promises }
    }

    /// Gives the meaning of an edge of the subject's graph.
    #[inline]
    pub fn meaning(&self, edge: EdgeId) -> Meaning {
        let label = self.subject.graph.edges.label(edge);
        self.meanings[label as usize]
    }

    /// Gives a copy of the observation that has a number.
    pub fn observation(&self, id: ObservationId) -> Observation {
        self.observations[id.0].clone()
    }

    /// Gives a copy of the observation of an edge.
    pub fn observation_of(&self, edge: EdgeId) -> Observation {
        self.observation(self.meaning(edge).observation)
    }

    /// Gives a copy of the configuration that has a number.
    pub fn config(&self, id: ConfigId) -> Configuration {
        self.configs[id.0].clone()
    }

    /// Gives the number of a configuration, which is a new one if the configuration is.
    pub fn number_config(&mut self, config: Configuration) -> ConfigId {
        ConfigId(self.configs.number(config))
    }

    /// Makes a relocator that carries one promise through a relocation.
    pub fn relocator(&mut self, id: RelocationId) -> Relocator<'_, 'a> {
        self.budget.charge(effort::CONFIGURATION);
        Relocator::new(&mut self.spec, &mut self.configs, &self.relocations[id.0], self.drops_broken_promises)
    }
}
