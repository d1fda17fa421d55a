//! Configurations, and how each edge of the graph lets the linearizer change one.
//!
//! A configuration is the type's state and, for each call under way, its arguments or the response promised to it.
//! `Config::invoke`, `after` and `complete` are the only ways in which one changes, for every verdict.
//!
//! The linearizer need move only when a call returns, and then appends pending calls that end with that one. Whatever
//! else it might have appended, it can still append later, so being lazy loses nothing.
//!
//! With tokens, a configuration is left out once it has promised a token that the program has lost. Such a promise can
//! only be kept if the call never returns. Leaving some out can turn a "yes" into a suspicion, never the reverse.

use smallvec::SmallVec;

use crate::base::budget::{Budget, Limit};
use crate::base::numbering::Numbering;
use crate::base::source::Span;
use crate::ir::interpreter::Event;
use crate::ir::spec::{Answer, Answers, CallId, ResponseId, Spec, SpecState};
use crate::ir::{ProcessId, id};
use crate::search::breadth_first::BreadthFirst;
use crate::search::explore::edges::EdgeId;
use crate::search::machine::{Label, Renaming};
use crate::verify::check::subject::Subject;

id!(
    /// The initial configuration is 0.
    ConfigId
);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Config {
    pub state: SpecState,
    pub slots: SmallVec<[Slot; 4]>,
}

/// A process's call on the object.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Slot {
    Idle,
    Pending(CallId),
    Promised(CallId, ResponseId),
}

/// What one edge does that concerns the object, in this order.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Observation {
    pub invokes: Option<(ProcessId, CallId)>,
    pub marks: Vec<(ProcessId, Span)>,
    pub returns: Option<(ProcessId, ResponseId)>,
}

/// Which marks an `Observation` has.
#[derive(Clone, Copy, PartialEq)]
pub enum Marking {
    Ignored,
    Written,
    /// Each step inside a call marks that call.
    EveryStep,
}

/// How an edge then sorts the processes and renames the nodes.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Relocation {
    order: Option<Box<[ProcessId]>>,
    renaming: Option<Renaming>,
}

/// The numbers of an edge's `Observation` and `Relocation`. Each is 0 if it changes nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Meaning {
    pub observation: u32,
    pub relocation: u32,
}

/// A call that has its place in an order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Placed {
    pub process: ProcessId,
    pub call: CallId,
    pub response: ResponseId,
}

/// A way to go on with an order.
#[derive(Clone)]
pub struct Extension {
    pub appended: Vec<Placed>,
    pub config: Config,
}

/// A call to which the marks give no response, or not the one that it returns.
pub struct Refusal {
    pub process: ProcessId,
    /// What the type did with it at its mark, if it had one.
    pub answer: Option<(CallId, Answer)>,
    /// What the marks of the step had appended by then.
    pub after: Vec<Placed>,
}

pub struct Rules<'a> {
    pub spec: Spec<'a>,
    pub configs: Numbering<Config>,
    pub observations: Numbering<Observation>,
    pub budget: &'a Budget,
    relocations: Numbering<Relocation>,
    /// For each label of the graph.
    meanings: Vec<Meaning>,
    subject: Subject<'a>,
    drops_broken_promises: bool,
}

/// Follows the processes to their new positions, and the nodes to their new names, alike in all that it is given.
pub struct Relocator<'r, 'a> {
    spec: &'r mut Spec<'a>,
    configs: &'r mut Numbering<Config>,
    relocation: &'r Relocation,
    /// The nodes that the program has lost are named -1, -2, … as they are met, since the type may still compare them.
    lost: Numbering<i64>,
    drops_broken_promises: bool,
}

/// A search of the ways to append pending calls. Each has its configuration, and the calls whose order is of interest.
type Orders = BreadthFirst<(Config, Vec<Placed>), Placed>;

impl Config {
    pub fn invoke(&mut self, observation: &Observation) {
        if let Some((process, call)) = observation.invokes {
            self.slots[process.index()] = Slot::Pending(call);
        }
    }

    /// Appends the process's pending call to the order with one of its outcomes, if that has a response.
    pub fn after(&self, process: ProcessId, call: CallId, answer: Answer) -> Option<(Config, Placed)> {
        let Answer::Gives(response, state) = answer else { return None };
        let mut config = Config { state, slots: self.slots.clone() };
        config.slots[process.index()] = Slot::Promised(call, response);
        Some((config, Placed { process, call, response }))
    }

    /// Ends the process's call, and tells whether it was promised this response.
    pub fn complete(&mut self, process: ProcessId, returned: ResponseId) -> bool {
        let slot = std::mem::replace(&mut self.slots[process.index()], Slot::Idle);
        matches!(slot, Slot::Promised(_, promised) if promised == returned)
    }
}

impl Relocation {
    fn new_name(&self, node: i64) -> Option<i64> {
        self.renaming.as_ref()?.iter().position(|&kept| i64::from(kept) == node).map(|name| name as i64)
    }
}

impl Relocator<'_, '_> {
    /// `None` if the configuration is then left out.
    pub fn config(&mut self, config: ConfigId) -> Option<ConfigId> {
        let mut config = self.configs[config.0].clone();
        let is_kept = self.relocate(&mut config) || !self.drops_broken_promises;
        is_kept.then(|| ConfigId(self.configs.number(config)))
    }

    pub fn placed(&mut self, mut placed: Placed) -> Placed {
        let Relocator { spec, relocation, lost, .. } = self;
        if let Some(position) = relocation.order.iter().flatten().position(|&from| from == placed.process) {
            placed.process = ProcessId::new(position);
        }
        if relocation.renaming.is_some() {
            let mut rename = |old| relocation.new_name(old).unwrap_or_else(|| -1 - i64::from(lost.number(old)));
            placed.response = spec.renamed_response(placed.call, placed.response, &mut rename);
            placed.call = spec.renamed_call(placed.call, &mut rename);
        }
        placed
    }

    /// Tells whether every node in a promised response is still there.
    fn relocate(&mut self, config: &mut Config) -> bool {
        let Relocator { spec, relocation, lost, .. } = self;
        if let Some(order) = &relocation.order {
            config.slots = order.iter().map(|from| config.slots[from.index()]).collect();
        }
        if relocation.renaming.is_none() {
            return true;
        }
        let mut can_keep_promises = true;
        let mut rename = |old| relocation.new_name(old).unwrap_or_else(|| -1 - i64::from(lost.number(old)));
        config.state = spec.renamed_state(config.state, &mut rename);
        for slot in &mut config.slots {
            *slot = match *slot {
                Slot::Idle => Slot::Idle,
                Slot::Pending(call) => Slot::Pending(spec.renamed_call(call, &mut rename)),
                // The type is done with this call, so its lost nodes need not be told apart.
                Slot::Promised(call, response) => {
                    let response = spec.renamed_response(call, response, &mut |old| {
                        let new = relocation.new_name(old);
                        can_keep_promises &= new.is_some();
                        new.unwrap_or(-1)
                    });
                    Slot::Promised(spec.renamed_call(call, &mut |old| relocation.new_name(old).unwrap_or(-1)), response)
                }
            };
        }
        can_keep_promises
    }
}

impl<'a> Rules<'a> {
    pub fn new(subject: Subject<'a>, marking: Marking) -> Rules<'a> {
        let Subject { program, graph, object, budget, .. } = subject;
        let declared = program.object(object);
        let mut spec = Spec::new(program, declared.spec, &declared.initial, graph.frozen.clone(), budget);
        let (mut configs, mut observations, mut relocations) =
            (Numbering::default(), Numbering::default(), Numbering::default());
        let mut initial = Config { state: SpecState(0), slots: SmallVec::from_elem(Slot::Idle, program.procs) };
        let relocation = &Relocation { order: None, renaming: graph.initial_renaming.clone() };
        let (lost, drops_broken_promises) = (Numbering::default(), program.has_tokens && marking == Marking::Ignored);
        Relocator { spec: &mut spec, configs: &mut configs, relocation, lost, drops_broken_promises }
            .relocate(&mut initial);
        configs.number(initial);
        observations.number(Observation::default());
        relocations.number(Relocation::default());
        let meaning = |label: &Label| Meaning {
            observation: observations.number(observe(subject, label, marking, &mut spec)),
            relocation: relocations.number(Relocation { order: label.order.clone(), renaming: label.renaming.clone() }),
        };
        let meanings = graph.labels.iter().map(meaning).collect();
        Rules { spec, configs, observations, budget, relocations, meanings, subject, drops_broken_promises }
    }

    #[inline]
    pub fn meaning(&self, edge: EdgeId) -> Meaning {
        self.meanings[self.subject.graph.edges.label(edge) as usize]
    }

    pub fn observation(&self, edge: EdgeId) -> Observation {
        self.observations[self.meaning(edge).observation].clone()
    }

    pub fn relocator(&mut self, relocation: u32) -> Relocator<'_, 'a> {
        Relocator {
            spec: &mut self.spec,
            configs: &mut self.configs,
            relocation: &self.relocations[relocation],
            lost: Numbering::default(),
            drops_broken_promises: self.drops_broken_promises,
        }
    }

    /// The ways to go on, one for each configuration they lead to, and every answer that a returning call can get.
    pub fn extensions(
        &mut self,
        config: Config,
        observation: &Observation,
    ) -> Result<(Vec<Extension>, Vec<Answer>), Limit> {
        self.extensions_by_order(config, observation, |_, _| false)
    }

    /// As `extensions`, but two ways also differ if the calls that `matter` do, or their order.
    pub fn extensions_by_order(
        &mut self,
        mut config: Config,
        observation: &Observation,
        matters: impl Fn(&Spec, Placed) -> bool,
    ) -> Result<(Vec<Extension>, Vec<Answer>), Limit> {
        config.invoke(observation);
        let Some((process, response)) = observation.returns else {
            return Ok((vec![Extension { appended: Vec::new(), config }], Vec::new()));
        };
        let (mut extensions, mut answers) = (Vec::new(), Vec::new());
        let (orders, mut seen) = (self.orders(config, Some(process), matters)?, Numbering::default());
        for (number, (config, order)) in (0..).zip(orders.nodes()) {
            let (call, possible, is_placed) = match config.slots[process.index()] {
                Slot::Pending(call) => (call, self.spec.answers(config.state, call)?, false),
                Slot::Promised(call, promised) => (call, Answers::from([Answer::Gives(promised, config.state)]), true),
                Slot::Idle => unreachable!("a return follows its invocation"),
            };
            for (mut config, placed) in possible.iter().filter_map(|&answer| config.after(process, call, answer)) {
                if config.complete(process, response)
                    && seen.number((config.clone(), order)) as usize == extensions.len()
                {
                    let mut appended = orders.path_to(number);
                    appended.extend((!is_placed).then_some(placed));
                    extensions.push(Extension { appended, config });
                }
            }
            answers.extend(possible);
        }
        Ok((extensions, answers))
    }

    /// The ways in which the marks of a step can go on with an order, and the calls at which the other ways go wrong.
    pub fn marked(
        &mut self,
        mut config: Config,
        observation: &Observation,
    ) -> Result<(Vec<Extension>, Vec<Refusal>), Limit> {
        config.invoke(observation);
        let (mut extensions, mut refusals) = (vec![Extension { appended: Vec::new(), config }], Vec::new());
        for &(process, _) in &observation.marks {
            let Some(Slot::Pending(call)) = extensions.first().map(|it| it.config.slots[process.index()]) else {
                continue;
            };
            for shorter in std::mem::take(&mut extensions) {
                for answer in self.spec.answers(shorter.config.state, call)? {
                    match shorter.config.after(process, call, answer) {
                        Some((config, placed)) => {
                            extensions.push(Extension { appended: [&shorter.appended[..], &[placed]].concat(), config })
                        }
                        None => refusals.push(Refusal {
                            process,
                            answer: Some((call, answer)),
                            after: shorter.appended.clone(),
                        }),
                    }
                }
            }
        }
        if let Some((process, returned)) = observation.returns {
            extensions.retain_mut(|Extension { appended, config }| {
                let answer = match config.slots[process.index()] {
                    Slot::Promised(call, response) => Some((call, Answer::Gives(response, config.state))),
                    _ => None,
                };
                let is_kept = config.complete(process, returned);
                refusals.extend((!is_kept).then(|| Refusal { process, answer, after: appended.clone() }));
                is_kept
            });
        }
        Ok((extensions, refusals))
    }

    /// The configurations that appending pending calls leads to.
    pub fn reachable(&mut self, config: Config) -> Result<Vec<Config>, Limit> {
        Ok(self.orders(config, None, |_, _| false)?.nodes().iter().map(|(config, _)| config.clone()).collect())
    }

    /// What can be appended, ahead of the call of `last` if there is one, shortest first.
    fn orders(
        &mut self,
        config: Config,
        last: Option<ProcessId>,
        matters: impl Fn(&Spec, Placed) -> bool,
    ) -> Result<Orders, Limit> {
        let is_open = last.is_none_or(|last| matches!(config.slots[last.index()], Slot::Pending(_)));
        let mut search = Orders::new((config, Vec::new()));
        while is_open && let Some((number, (shorter, order))) = search.next() {
            if number % 1024 == 1023 {
                self.budget.check()?;
            }
            for process in self.subject.program.processes().filter(|&process| Some(process) != last) {
                let Slot::Pending(call) = shorter.slots[process.index()] else { continue };
                let answers = self.spec.answers(shorter.state, call)?;
                for (longer, placed) in answers.into_iter().filter_map(|answer| shorter.after(process, call, answer)) {
                    let order = order.iter().copied().chain(matters(&self.spec, placed).then_some(placed));
                    search.reach((longer, order.collect()), placed);
                }
            }
        }
        Ok(search)
    }
}

fn observe(subject: Subject, label: &Label, marking: Marking, spec: &mut Spec) -> Observation {
    let mut observation = Observation::default();
    for event in label.events.iter().filter(|_| label.inside == Some(subject.object)) {
        match *event {
            Event::Invoke { call, ref args, .. } => {
                observation.invokes = Some((label.process, spec.call(call.op, label.process, args)))
            }
            Event::Lin { process, span, .. }
                if marking == Marking::Written && (0..subject.program.procs as i64).contains(&process) =>
            {
                observation.marks.push((ProcessId(process as u32), span));
            }
            Event::Return { ref response, .. } => observation.returns = Some((label.process, spec.response(response))),
            Event::Lin { .. } | Event::Print(_) => {}
        }
    }
    if marking == Marking::EveryStep && label.inside == Some(subject.object) && !label.is_cut {
        observation.marks.push((label.process, Span::default()));
    }
    observation
}
