//! Configurations, and how each step of the program lets the linearizer change one.
//!
//! A configuration is the type's state and, for each call under way, its arguments or the response promised to it.
//! The linearizer need move only when a call returns, and then appends pending calls that end with that one: whatever
//! else it might have appended, it can still append later.

use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Subject;
use crate::base::budget::{Budget, Limit};
use crate::base::numbering::Numbering;
use crate::base::source::Span;
use crate::ir::interpreter::Event;
use crate::ir::spec::{Answer, CallId, ResponseId, Spec, SpecState};
use crate::ir::{ProcessId, id};
use crate::search::machine::{Label, Renaming};

id!(
    /// The initial configuration is 0.
    ConfigId
);
id!(
    /// An `Effect`. That of a step which does not concern the object is 0.
    EffectId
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

/// What one step does that concerns the object, in this order.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Effect {
    pub invokes: Option<(ProcessId, CallId)>,
    pub marks: Vec<(ProcessId, Span)>,
    pub returns: Option<(ProcessId, ResponseId)>,
    /// How the processes are then sorted.
    pub order: Option<Box<[ProcessId]>>,
    /// How the names of nodes then change.
    pub renaming: Option<Renaming>,
}

impl Config {
    /// Follows the processes to their new positions, and the nodes to their new names.
    pub fn relocate(&mut self, effect: &Effect, spec: &mut Spec) {
        if let Some(order) = &effect.order {
            self.slots = order.iter().map(|from| self.slots[from.index()]).collect();
        }
        let Some(renaming) = &effect.renaming else { return };
        // The nodes that the program has lost are named -1, -2, … as they are met, since the type may still compare them.
        let mut lost = Numbering::default();
        let mut rename = |old: i64| match renaming.iter().position(|&kept| i64::from(kept) == old) {
            Some(new) => new as i64,
            None => -1 - i64::from(lost.number(old)),
        };
        self.state = spec.renamed_state(self.state, &mut rename);
        for slot in &mut self.slots {
            *slot = match *slot {
                Slot::Idle => Slot::Idle,
                Slot::Pending(call) => Slot::Pending(spec.renamed_call(call, &mut rename)),
                Slot::Promised(call, response) => Slot::Promised(
                    spec.renamed_call(call, &mut rename),
                    spec.renamed_response(call, response, &mut rename),
                ),
            };
        }
    }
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
    pub effects: Numbering<Effect>,
    /// For each label of the graph.
    effect_of: Vec<EffectId>,
    subject: Subject<'a>,
    remembered: FxHashMap<(ConfigId, EffectId), Range<u32>>,
    options: Vec<ConfigId>,
}

impl<'a> Rules<'a> {
    pub fn new(subject: Subject<'a>, with_marks: bool) -> Rules<'a> {
        let Subject { program, graph, object, budget } = subject;
        let declared = &program.implemented[object as usize];
        let mut spec = Spec::new(program, declared.spec, &declared.initial, graph.frozen.clone(), budget);
        let (mut configs, mut effects) = (Numbering::default(), Numbering::default());
        let mut initial = Config { state: SpecState(0), slots: SmallVec::from_elem(Slot::Idle, program.procs) };
        initial.relocate(&Effect { renaming: graph.initial_renaming.clone(), ..Effect::default() }, &mut spec);
        configs.number(initial);
        effects.number(Effect::default());
        let effect_of = graph
            .labels
            .iter()
            .map(|label| EffectId(effects.number(effect(subject, label, with_marks, &mut spec))))
            .collect();
        Rules { spec, configs, effects, effect_of, subject, remembered: FxHashMap::default(), options: Vec::new() }
    }

    #[inline]
    pub fn effect_of(&self, edge: usize) -> EffectId {
        self.effect_of[self.subject.graph.edges.label(edge) as usize]
    }

    /// The configurations that the linearizer may pick after an edge, the laziest first.
    #[inline]
    pub fn options(&mut self, config: ConfigId, edge: usize) -> Result<SmallVec<[ConfigId; 4]>, Limit> {
        let effect = self.effect_of(edge);
        if effect == EffectId(0) {
            return Ok(SmallVec::from_elem(config, 1));
        }
        if !self.remembered.contains_key(&(config, effect)) {
            let start = self.options.len() as u32;
            let (before, step) = (self.configs[config.0].clone(), self.effects[effect.0].clone());
            for mut extension in self.extensions(before, &step)?.0 {
                extension.config.relocate(&step, &mut self.spec);
                self.options.push(ConfigId(self.configs.number(extension.config)));
            }
            self.remembered.insert((config, effect), start..self.options.len() as u32);
        }
        let Range { start, end } = self.remembered[&(config, effect)];
        Ok(SmallVec::from_slice(&self.options[start as usize..end as usize]))
    }

    /// The linearizer's moves, one for each configuration they lead to, and every answer that a returning call can get.
    pub fn extensions(&mut self, mut config: Config, effect: &Effect) -> Result<(Vec<Extension>, Vec<Answer>), Limit> {
        if let Some((process, call)) = effect.invokes {
            config.slots[process.index()] = Slot::Pending(call);
        }
        let Some((process, response)) = effect.returns else {
            return Ok((vec![Extension { appended: Vec::new(), config }], Vec::new()));
        };
        let (mut extensions, mut answers) = (Vec::<Extension>::new(), Vec::new());
        for mut extension in self.sequences(config, process, self.subject.budget)? {
            let answer = match extension.config.slots[process.index()] {
                Slot::Promised(_, promised) => Answer::Gives(promised, extension.config.state),
                Slot::Pending(call) => {
                    extension.appended.push((process, call, response));
                    self.spec.answer(extension.config.state, call)?
                }
                Slot::Idle => unreachable!("a return follows its invocation"),
            };
            answers.push(answer);
            if let Answer::Gives(given, state) = answer
                && given == response
            {
                (extension.config.state, extension.config.slots[process.index()]) = (state, Slot::Idle);
                if extensions.iter().all(|earlier| earlier.config != extension.config) {
                    extensions.push(extension);
                }
            }
        }
        Ok((extensions, answers))
    }

    /// What can be appended ahead of the call of `last`, shortest first.
    fn sequences(&mut self, config: Config, last: ProcessId, budget: &Budget) -> Result<Vec<Extension>, Limit> {
        let is_open = matches!(config.slots[last.index()], Slot::Pending(_));
        let mut seen = Numbering::default();
        let mut found = vec![Extension { appended: Vec::new(), config }];
        let mut next = 0;
        while is_open && let Some(shorter) = found.get(next).cloned() {
            next += 1;
            if next % 1024 == 0 {
                budget.check()?;
            }
            for (process, &slot) in
                (0..).map(ProcessId).zip(&shorter.config.slots).filter(|&(process, _)| process != last)
            {
                if let Slot::Pending(call) = slot
                    && let Answer::Gives(response, state) = self.spec.answer(shorter.config.state, call)?
                {
                    let mut longer = shorter.clone();
                    (longer.config.state, longer.config.slots[process.index()]) =
                        (state, Slot::Promised(call, response));
                    longer.appended.push((process, call, response));
                    if seen.len() == seen.number(longer.config.clone()) as usize {
                        found.push(longer);
                    }
                }
            }
        }
        Ok(found)
    }
}

fn effect(subject: Subject, label: &Label, with_marks: bool, spec: &mut Spec) -> Effect {
    let mut effect = Effect { order: label.order.clone(), renaming: label.renaming.clone(), ..Effect::default() };
    for event in label.events.iter().filter(|_| label.inside == Some(subject.object)) {
        match *event {
            Event::Invoke { call, ref args, .. } => {
                effect.invokes = Some((label.process, spec.call(call.op, label.process, args)))
            }
            Event::Lin { process, span, .. } if with_marks && (0..subject.program.procs as i64).contains(&process) => {
                effect.marks.push((ProcessId(process as u32), span));
            }
            Event::Return { ref response, .. } => effect.returns = Some((label.process, spec.response(response))),
            Event::Lin { .. } | Event::Print(_) => {}
        }
    }
    effect
}
