//! Which reductions each use of a game can bear, and the search that applies them.
//!
//! Each has its argument where it is made: `search::reduce` for symmetry and dropped results, `reduce::arrays` for
//! objects, `Options::eager_flips`, `Pruning` for steps that share an edge, and `machine::settling`.

use rustc_hash::FxHashSet;

use super::analysis::reads_contention;
use crate::base::budget::Budget;
use crate::base::model::Adversary;
use crate::ir::partial::{Word, settled_payoff};
use crate::ir::{BlockId, Cost, Function, Instr, Measure, Picker, Program, Query, Reading, Watch};
use crate::search::explore::{Graph, Search, SearchError};
use crate::search::machine::{Options, Pruning, Races, Space};

/// A search looks at what races after this many states, and then whenever it has doubled, up to the last.
const FIRST_LOOK: usize = 1 << 8;
const LAST_LOOK: usize = 1 << 12;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Reductions {
    /// Results that no query reads are dropped. Every other reduction needs this one.
    pub specializes: bool,
    pub sorts_processes: bool,
    /// Only the first of the processes that are in the same state moves.
    pub skips_twins: bool,
    /// A path of the graph is then no schedule, since no edge says how the outcomes of picks were renamed.
    pub sorts_objects: bool,
    pub flips_early: bool,
    pub joins_steps: bool,
    /// The search then finds no errors beyond a settled payoff, and takes one query.
    pub stops_when_settled: bool,
}

impl Reductions {
    /// Those that keep a shortest schedule to every state.
    pub const SHORTEST: Reductions = Reductions {
        specializes: true,
        sorts_processes: true,
        skips_twins: true,
        sorts_objects: false,
        flips_early: false,
        joins_steps: false,
        stops_when_settled: false,
    };

    /// Those that keep the adversary's values. The oblivious adversary must know who is who without seeing the state,
    /// and the offline one depends on the order of flips and of their outcomes.
    pub fn for_values(adversary: Adversary, program: &Program, queries: &[&Query], budget: &Budget) -> Reductions {
        let is_exact = matches!(adversary, Adversary::Weak | Adversary::Strong);
        match adversary {
            _ if !budget.reduces => Reductions::default(),
            Adversary::Oblivious => Reductions { specializes: true, ..Reductions::default() },
            _ => Reductions {
                sorts_objects: is_exact,
                flips_early: adversary == Adversary::Strong,
                joins_steps: true,
                stops_when_settled: matches!(queries, [only] if settles_early(program, only)),
                ..Reductions::SHORTEST
            },
        }
    }

    /// Those of them that leave a strategy which people can read: it goes on to the end of each run, flips no sooner
    /// than it needs to, and can stay with the process that moved last.
    pub fn for_strategies(self) -> Reductions {
        Reductions { skips_twins: false, sorts_objects: false, flips_early: false, stops_when_settled: false, ..self }
    }

    /// Whether the edges leave out how processes were sorted. Only schedules and livelocks need that, and sorting
    /// objects moves the processes in too many ways to record.
    pub fn forgets_order(self, program: &Program) -> bool {
        self.stops_when_settled || program.interchangeable_objects.is_some()
    }

    /// `program` is the one that `reduce` has made, if any reduction is used.
    pub fn search(
        self,
        program: &Program,
        adversary: Adversary,
        queries: &[&Query],
        budget: &Budget,
    ) -> Result<Graph, SearchError> {
        let options = Options {
            turns: adversary <= Adversary::Weak,
            contention: queries.iter().any(|query| reads_contention(query)),
            eager_flips: self.flips_early,
            twins_move: !self.skips_twins,
            forgets_order: self.forgets_order(program),
            ..Options::default()
        };
        let flips = program.families.iter().flat_map(|family| family.code.instrs()).any(is_flip);
        // A state in the middle of a turn hides the other processes' accesses, so none may be left.
        let joins = self.joins_steps && (!options.turns || has_short_turns(program));
        let mut pruning = Pruning {
            defers_choices: joins && program.chooses(),
            joins_forced_steps: joins && flips && (options.turns || options.eager_flips),
            // Whether an access is remote depends on the reads of others too.
            races: (joins && program.watch == Watch::default()).then(Races::default),
            stops_when_settled: self.stops_when_settled,
            ..Pruning::default()
        };
        loop {
            let space = Space::new(program, options, pruning.clone(), budget);
            let mut search = Search::new(&space, queries)?;
            if !revise(&mut pruning.races, &mut search)? {
                search.expand_up_to(usize::MAX)?;
                return Ok(search.into_graph());
            }
        }
    }
}

/// Tells from the start of a search whether to begin again: with more accesses that are known to race, or with none
/// deferred, since looking for races costs time and has not paid.
fn revise(races: &mut Option<Races>, search: &mut Search) -> Result<bool, SearchError> {
    let Some(known) = races else { return Ok(false) };
    for look in (FIRST_LOOK.ilog2()..=LAST_LOOK.ilog2()).map(|power| 1 << power) {
        search.expand_up_to(look)?;
        if !search.races().is_empty() {
            known.extend(search.races());
            return Ok(true);
        }
    }
    let has_paid = search.with_graph(|graph| graph.labels.iter().any(|label| label.cost(Cost::Steps) > 1));
    // A search with a narrow frontier is likely to be near its end, and would only be done twice.
    Ok(!has_paid && search.waiting() > FIRST_LOOK && races.take().is_some())
}

/// Whether stopping at a settled payoff is likely to repay the second search, for errors, that it needs. It is if a few
/// results, or the contention, can settle a query that makes the states many.
pub fn settles_early(program: &Program, query: &Query) -> bool {
    let Measure::Payoff(payoff) = &query.measure else { return false };
    let read: Vec<_> = program.processes().filter(|process| payoff.reads[process.index()] != Reading::Never).collect();
    let given = |known: &[Word], contention| {
        let words = program.processes().flat_map(|process| {
            let word = read.iter().zip(known).find(|(it, _)| **it == process).and_then(|(_, &word)| word);
            std::iter::repeat_n(word, program.family(process).result.words())
        });
        settled_payoff(payoff, contention, &words.collect::<Vec<_>>()).is_some()
    };
    let is_in_crowd = read.iter().any(|&process| program.family(process).members.len() > 2);
    let samples = [[Some(0), None], [Some(1), None], [Some(0), Some(1)]];
    (payoff.reads_contention && given(&[], program.procs)) || (is_in_crowd && samples.iter().any(|it| given(it, 0)))
}

fn is_flip(instr: &Instr) -> bool {
    matches!(instr, Instr::Pick { by: Picker::Flip, .. })
}

/// Whether every flip is followed by a step with one outcome, or by the end of its process.
fn has_short_turns(program: &Program) -> bool {
    let is_sure = |step: &Instr| match *step {
        Instr::Access { object, op, .. } => {
            !program.class(program.group(object.group).class).ops[op as usize].code.chooses()
        }
        _ => false,
    };
    program.families.iter().all(|family| steps_after_flips(&family.code).into_iter().all(is_sure))
}

fn steps_after_flips(code: &Function) -> Vec<&Instr> {
    let mut pending = Vec::new();
    for (id, block) in (0..).map(BlockId).zip(&code.blocks) {
        pending.extend((0..block.instrs.len()).filter(|&at| is_flip(&block.instrs[at])).map(|at| (id, at + 1)));
    }
    let (mut seen, mut steps) = (FxHashSet::default(), Vec::new());
    while let Some((id, from)) = pending.pop() {
        let block = code.block(id);
        match block.instrs[from..].iter().find(|instr| instr.is_step()) {
            Some(step) => steps.push(step),
            None => pending.extend(block.exit.successors().filter(|&next| seen.insert(next)).map(|next| (next, 0))),
        }
    }
    steps
}
