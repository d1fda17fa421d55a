//! Configurations, and how each edge of the graph lets the linearizer change one.
//!
//! A configuration is the type's state and, for each call under way, its arguments or the response promised to it.
//! `Config::invoke`, `take_effect` and `complete` are the only ways in which one changes, for every verdict.
//!
//! The linearizer need move only when a call returns, and then appends pending calls that end with that one. Whatever
//! else it might have appended, it can still append later, so being lazy loses nothing. For the same reason, an
//! option is left out if appending calls to an earlier option leads to it.
//!
//! With tokens, an option is also left out once it has promised a token that the program has lost. Such a promise can
//! only be kept if the call never returns. Leaving out options can turn a "yes" into a suspicion, never the reverse.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::subject::Subject;
use crate::base::budget::Limit;
use crate::base::numbering::Numbering;
use crate::base::source::Span;
use crate::ir::interpreter::Event;
use crate::ir::spec::{Answer, CallId, ResponseId, Spec, SpecState};
use crate::ir::{ProcessId, id};
use crate::search::breadth_first::BreadthFirst;
use crate::search::machine::{Label, Renaming};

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

/// A move of the linearizer.
#[derive(Clone)]
pub struct Extension {
    pub appended: Vec<(ProcessId, CallId, ResponseId)>,
    pub config: Config,
}

pub struct Rules<'a> {
    pub spec: Spec<'a>,
    pub configs: Numbering<Config>,
    pub observations: Numbering<Observation>,
    relocations: Numbering<Relocation>,
    /// For each label of the graph.
    meanings: Vec<Meaning>,
    subject: Subject<'a>,
    /// By a configuration and an observation, as a range of `options`.
    remembered: FxHashMap<(ConfigId, u32), Range<u32>>,
    options: Vec<ConfigId>,
    relocated: FxHashMap<(ConfigId, u32), Option<ConfigId>>,
    drops_broken_promises: bool,
}

impl Config {
    pub fn invoke(&mut self, observation: &Observation) {
        if let Some((process, call)) = observation.invokes {
            self.slots[process.index()] = Slot::Pending(call);
        }
    }

    /// Appends the process's call to the order, if the type gives it a response. `None` if no call is pending.
    pub fn take_effect(&mut self, process: ProcessId, spec: &mut Spec) -> Result<Option<(CallId, Answer)>, Limit> {
        let Slot::Pending(call) = self.slots[process.index()] else { return Ok(None) };
        let answer = spec.answer(self.state, call)?;
        if let Answer::Gives(response, state) = answer {
            (self.state, self.slots[process.index()]) = (state, Slot::Promised(call, response));
        }
        Ok(Some((call, answer)))
    }

    /// Ends the process's call, and tells whether it was promised this response.
    pub fn complete(&mut self, process: ProcessId, returned: ResponseId) -> bool {
        let slot = std::mem::replace(&mut self.slots[process.index()], Slot::Idle);
        matches!(slot, Slot::Promised(_, promised) if promised == returned)
    }

    /// Follows the processes to their new positions, and the nodes to their new names. Tells whether every node in a
    /// promised response is still there.
    fn relocate(&mut self, relocation: &Relocation, spec: &mut Spec) -> bool {
        if let Some(order) = &relocation.order {
            self.slots = order.iter().map(|from| self.slots[from.index()]).collect();
        }
        let Some(renaming) = &relocation.renaming else { return true };
        // The nodes that the program has lost are named -1, -2, … as they are met, since the type may still compare them.
        let (mut lost, mut can_keep_promises) = (Numbering::default(), true);
        let mut rename = |old: i64| match renaming.iter().position(|&kept| i64::from(kept) == old) {
            Some(new) => new as i64,
            None => -1 - i64::from(lost.number(old)),
        };
        self.state = spec.renamed_state(self.state, &mut rename);
        for slot in &mut self.slots {
            *slot = match *slot {
                Slot::Idle => Slot::Idle,
                Slot::Pending(call) => Slot::Pending(spec.renamed_call(call, &mut rename)),
                Slot::Promised(call, response) => {
                    let response = spec.renamed_response(call, response, &mut |old| {
                        let new = rename(old);
                        can_keep_promises &= new >= 0;
                        new
                    });
                    Slot::Promised(spec.renamed_call(call, &mut rename), response)
                }
            };
        }
        can_keep_promises
    }
}

impl<'a> Rules<'a> {
    pub fn new(subject: Subject<'a>, with_marks: bool) -> Rules<'a> {
        let Subject { program, graph, object, budget, .. } = subject;
        let declared = &program.implemented[object as usize];
        let mut spec = Spec::new(program, declared.spec, &declared.initial, graph.frozen.clone(), budget);
        let (mut configs, mut observations, mut relocations) =
            (Numbering::default(), Numbering::default(), Numbering::default());
        let mut initial = Config { state: SpecState(0), slots: SmallVec::from_elem(Slot::Idle, program.procs) };
        initial.relocate(&Relocation { order: None, renaming: graph.initial_renaming.clone() }, &mut spec);
        configs.number(initial);
        observations.number(Observation::default());
        relocations.number(Relocation::default());
        let meaning = |label: &Label| Meaning {
            observation: observations.number(observe(subject, label, with_marks, &mut spec)),
            relocation: relocations.number(Relocation { order: label.order.clone(), renaming: label.renaming.clone() }),
        };
        let meanings = graph.labels.iter().map(meaning).collect();
        let (remembered, relocated) = Default::default();
        Rules {
            spec,
            configs,
            observations,
            relocations,
            meanings,
            subject,
            remembered,
            options: Vec::new(),
            drops_broken_promises: program.has_tokens && !with_marks,
            relocated,
        }
    }

    #[inline]
    pub fn meaning(&self, edge: usize) -> Meaning {
        self.meanings[self.subject.graph.edges.label(edge) as usize]
    }

    pub fn observation(&self, edge: usize) -> Observation {
        self.observations[self.meaning(edge).observation].clone()
    }

    /// The configurations that the linearizer may pick after an edge, the laziest first.
    #[inline]
    pub fn options(&mut self, config: ConfigId, edge: usize) -> Result<SmallVec<[ConfigId; 4]>, Limit> {
        let Meaning { observation, relocation } = self.meaning(edge);
        let options = self.answers_to(config, observation)?;
        Ok(options.into_iter().filter_map(|option| self.relocated(option, relocation)).collect())
    }

    /// As `options`, before the edge's relocation.
    #[inline]
    pub fn answers_to(&mut self, config: ConfigId, observation: u32) -> Result<SmallVec<[ConfigId; 4]>, Limit> {
        if observation == 0 {
            return Ok(SmallVec::from_elem(config, 1));
        }
        let Range { start, end } = match self.remembered.get(&(config, observation)) {
            Some(range) => range.clone(),
            None => self.learn(config, observation)?,
        };
        Ok(SmallVec::from_slice(&self.options[start as usize..end as usize]))
    }

    /// `None` if the configuration is then left out.
    #[inline]
    pub fn relocated(&mut self, config: ConfigId, relocation: u32) -> Option<ConfigId> {
        if relocation == 0 {
            return Some(config);
        }
        *self.relocated.entry((config, relocation)).or_insert_with(|| {
            let mut moved = self.configs[config.0].clone();
            let is_kept = moved.relocate(&self.relocations[relocation], &mut self.spec) || !self.drops_broken_promises;
            is_kept.then(|| ConfigId(self.configs.number(moved)))
        })
    }

    /// The linearizer's moves, one for each configuration they lead to, and every answer that a returning call can get.
    pub fn extensions(
        &mut self,
        mut config: Config,
        observation: &Observation,
    ) -> Result<(Vec<Extension>, Vec<Answer>), Limit> {
        config.invoke(observation);
        let Some((process, response)) = observation.returns else {
            return Ok((vec![Extension { appended: Vec::new(), config }], Vec::new()));
        };
        let (mut extensions, mut answers) = (Vec::new(), Vec::new());
        let (orders, mut seen) = (self.orders(config, Some(process))?, Numbering::default());
        for (number, config) in (0..).zip(orders.nodes()) {
            let mut config = config.clone();
            let taken = config.take_effect(process, &mut self.spec)?;
            answers.push(match (taken, config.slots[process.index()]) {
                (Some((_, answer)), _) => answer,
                (None, Slot::Promised(_, promised)) => Answer::Gives(promised, config.state),
                (None, _) => unreachable!("a return follows its invocation"),
            });
            if config.complete(process, response) && seen.number(config.clone()) as usize == extensions.len() {
                let mut appended = orders.path_to(number);
                appended.extend(taken.map(|(call, _)| (process, call, response)));
                extensions.push(Extension { appended, config });
            }
        }
        Ok((extensions, answers))
    }

    #[cold]
    fn learn(&mut self, config: ConfigId, observation: u32) -> Result<Range<u32>, Limit> {
        let start = self.options.len() as u32;
        let (before, observed) = (self.configs[config.0].clone(), self.observations[observation].clone());
        let (extensions, mut covered) = (self.extensions(before, &observed)?.0, FxHashSet::default());
        let prunes = self.subject.prunes_options && extensions.len() > 1;
        for Extension { config, .. } in extensions {
            if covered.contains(&config) {
                continue;
            }
            if prunes {
                covered.extend(self.orders(config.clone(), None)?.nodes().iter().cloned());
            }
            self.options.push(ConfigId(self.configs.number(config)));
        }
        self.remembered.insert((config, observation), start..self.options.len() as u32);
        Ok(start..self.options.len() as u32)
    }

    /// What can be appended, ahead of the call of `last` if there is one, shortest first.
    fn orders(
        &mut self,
        config: Config,
        last: Option<ProcessId>,
    ) -> Result<BreadthFirst<Config, (ProcessId, CallId, ResponseId)>, Limit> {
        let is_open = last.is_none_or(|last| matches!(config.slots[last.index()], Slot::Pending(_)));
        let mut search = BreadthFirst::new(config);
        while is_open && let Some((number, shorter)) = search.next() {
            if number % 1024 == 1023 {
                self.subject.budget.check()?;
            }
            let is_other = |&process: &ProcessId| {
                Some(process) != last && matches!(shorter.slots[process.index()], Slot::Pending(_))
            };
            for process in self.subject.program.processes().filter(is_other) {
                let mut longer = shorter.clone();
                if let Some((call, Answer::Gives(response, _))) = longer.take_effect(process, &mut self.spec)? {
                    search.reach(longer, (process, call, response));
                }
            }
        }
        Ok(search)
    }
}

fn observe(subject: Subject, label: &Label, with_marks: bool, spec: &mut Spec) -> Observation {
    let mut observation = Observation::default();
    for event in label.events.iter().filter(|_| label.inside == Some(subject.object)) {
        match *event {
            Event::Invoke { call, ref args, .. } => {
                observation.invokes = Some((label.process, spec.call(call.op, label.process, args)))
            }
            Event::Lin { process, span, .. } if with_marks && (0..subject.program.procs as i64).contains(&process) => {
                observation.marks.push((ProcessId(process as u32), span));
            }
            Event::Return { ref response, .. } => observation.returns = Some((label.process, spec.response(response))),
            Event::Lin { .. } | Event::Print(_) => {}
        }
    }
    observation
}
