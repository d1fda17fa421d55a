//! The linearizations of a run, and those among them that excuse some calls for not returning.
//!
//! A configuration *excuses* a group of calls if it has left them all out, and its state blocks each. The sets here are
//! those of a lazy linearizer, which appends calls only when one returns. It can spell every linearization, and goes
//! through the same states of the type as any other that spells it.

use rustc_hash::FxHashMap;

use crate::base::budget::Limit;
use crate::base::numbering::Numbering;
use crate::ir::spec::Answer;
use crate::ir::{ProcessId, id};
use crate::search::breadth_first::BreadthFirst;
use crate::search::explore::edges::EdgeId;
use crate::search::machine::Label;
use crate::verify::check::subject::{Subject, Undecided};
use crate::verify::safety::rules::{CallSlot, ConfigId, Configuration, Marking, Meaning, Observation, Rules};

id!(
    /// A set of configurations has this number in its `Excuses`.
    ConfigSetId
);
id!(
    /// A group of callers, given by their positions, has this number in its `Excuses`.
    CallersId
);

/// The line of progress says this while excuses are looked for.
pub const ACTIVITY: &str = "following blocked calls";

impl ConfigSetId {
    /// This set has no configuration.
    pub const EMPTY: ConfigSetId = ConfigSetId(0);
    /// This set has only the configuration of the empty history.
    pub const INITIAL: ConfigSetId = ConfigSetId(1);
}

impl CallersId {
    /// Every configuration excuses this group, which is empty.
    pub const NOBODY: CallersId = CallersId(0);
}

/// The excuses of a subject carry sets of configurations and groups of callers along the edges of its graph.
pub struct Excuses<'a> {
    subject: Subject<'a>,
    rules: Rules<'a>,
    /// Each set is sorted.
    sets: Numbering<Vec<ConfigId>>,
    /// Each group is sorted.
    groups: Numbering<Vec<ProcessId>>,
    /// This map remembers the answers of `after`.
    successors: FxHashMap<(ConfigSetId, CallersId, Meaning), ConfigSetId>,
    /// This map remembers the answers of `excusing`.
    parts: FxHashMap<(ConfigSetId, CallersId), ConfigSetId>,
    /// This many configurations have been made, counting each as often as it was.
    work: usize,
}

impl<'a> Excuses<'a> {
    /// Starts with only the sets and the group that have names.
    pub fn new(subject: Subject<'a>) -> Excuses<'a> {
        let mut excuses = Excuses {
            subject,
            rules: Rules::new(subject, Marking::Ignored),
            sets: Numbering::default(),
            groups: Numbering::default(),
            successors: FxHashMap::default(),
            parts: FxHashMap::default(),
            work: 0,
        };
        excuses.set(Vec::new());
        excuses.set(vec![ConfigId::INITIAL]);
        excuses.group(Vec::new());
        excuses
    }

    /// Gives the number of the group with these positions.
    pub fn group(&mut self, mut positions: Vec<ProcessId>) -> CallersId {
        positions.sort_unstable();
        CallersId(self.groups.number(positions))
    }

    /// Gives the positions of a group, in order.
    pub fn members(&self, group: CallersId) -> &[ProcessId] {
        &self.groups[group.0]
    }

    /// Gives the same callers, at their positions after an edge.
    pub fn moved(&mut self, group: CallersId, label: &Label) -> CallersId {
        if label.order.is_none() {
            return group;
        }
        let positions = self.members(group).iter().map(|&position| label.position_of(position)).collect();
        self.group(positions)
    }

    /// Gives all who have a call under way after an edge, from all who had one before it.
    pub fn callers_after(&mut self, mut callers: CallersId, label: &Label) -> CallersId {
        if label.invokes || label.returns {
            let mut positions = self.members(callers).to_vec();
            positions.retain(|&position| position != label.process);
            if !label.returns {
                positions.push(label.process);
            }
            callers = self.group(positions);
        }
        self.moved(callers, label)
    }

    /// Keeps the configurations of a set that excuse a group.
    pub fn excusing(&mut self, set: ConfigSetId, group: CallersId) -> Result<ConfigSetId, Limit> {
        if let Some(&part) = self.parts.get(&(set, group)) {
            return Ok(part);
        }
        let mut kept = Vec::new();
        for config in self.sets[set.0].clone() {
            if self.excuses(&self.rules.config(config), group)? {
                kept.push(config);
            }
        }
        let part = self.set(kept);
        self.parts.insert((set, group), part);
        Ok(part)
    }

    /// Gives the configurations that a set leads to along an edge, by way of only such as excuse a group.
    pub fn after(&mut self, set: ConfigSetId, group: CallersId, edge: EdgeId) -> Result<ConfigSetId, Undecided> {
        let meaning = self.rules.meaning(edge);
        if meaning == Meaning::NOTHING || set == ConfigSetId::EMPTY {
            return Ok(set);
        }
        if let Some(&after) = self.successors.get(&(set, group, meaning)) {
            return Ok(after);
        }
        let observation = self.rules.observation(meaning.observation);
        let mut configs = Vec::new();
        for config in self.sets[set.0].clone() {
            for extended in self.extensions(self.rules.config(config), group, &observation)? {
                let extended = self.rules.number_config(extended);
                configs.extend(self.rules.relocator(meaning.relocation).config(extended));
            }
        }
        let after = self.set(configs);
        self.successors.insert((set, group, meaning), after);
        Ok(after)
    }

    /// Lists the configurations that explain an observation. `Rules::extend` would not do, since it keeps just one way
    /// to each, and here the states on the way matter.
    fn extensions(
        &mut self,
        mut config: Configuration,
        group: CallersId,
        observation: &Observation,
    ) -> Result<Vec<Configuration>, Undecided> {
        config.invoke(observation);
        let Some((returner, response)) = observation.returns else { return Ok(vec![config]) };
        let mut extensions = Vec::new();
        let mut search = BreadthFirst::new(config);
        while let Some((_, mut shorter)) = search.next() {
            self.work += 1;
            if self.work.is_multiple_of(256) {
                self.subject.poll(ACTIVITY, self.work, self.rules.spec.size(), self.work)?;
            }
            if !matches!(shorter.slot(returner), CallSlot::Pending(_)) {
                if shorter.complete(returner, response) {
                    extensions.push(shorter);
                }
                continue;
            }
            for process in self.subject.program.processes() {
                let CallSlot::Pending(call) = shorter.slot(process) else { continue };
                for answer in self.rules.spec.answers(shorter.state, call)? {
                    if let Some((longer, _)) = shorter.after(process, call, answer)
                        && self.excuses(&longer, group)?
                    {
                        search.reach(longer, ());
                    }
                }
            }
        }
        Ok(extensions)
    }

    fn excuses(&mut self, config: &Configuration, group: CallersId) -> Result<bool, Limit> {
        for &position in &self.groups[group.0] {
            let CallSlot::Pending(call) = config.slot(position) else { return Ok(false) };
            if self.rules.spec.answers(config.state, call)?.iter().any(|&answer| answer != Answer::Blocks) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn set(&mut self, mut configs: Vec<ConfigId>) -> ConfigSetId {
        configs.sort_unstable();
        configs.dedup();
        ConfigSetId(self.sets.number(configs))
    }
}
