//! Which reductions each use of a game can bear, and the search that applies them.
//!
//! Each has its argument where it is made: `search::reduce` for symmetry and dropped results, `reduce::arrays` for
//! objects, `Options::eager_flips`, `Pruning` for steps that share an edge, and `machine::reduction::settling`.

use rustc_hash::FxHashSet;

use super::queries::{reads_contention, settles_early};
use crate::base::budget::Budget;
use crate::base::model::Adversary;
use crate::ir::{BlockId, Cost, Function, Instr, Picker, Program, Query, Watch};
use crate::search::explore::{Graph, Search, SearchError};
use crate::search::machine::{Options, Pruning, Races, Space};

/// A search first looks for races after this many states, and again whenever their number has doubled.
const FIRST_LOOK: usize = 1 << 8;
/// A search looks for races for the last time after this many states.
const LAST_LOOK: usize = 1 << 12;

/// The reductions of a game are the ways in which its search may make the graph smaller.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct GameReductions {
    /// Results that no query reads are dropped. Every other reduction needs this one.
    pub specializes: bool,
    /// Interchangeable processes are sorted, so that states which differ by a permutation of them are one.
    pub sorts_processes: bool,
    /// Only the first of the processes that are in the same state moves.
    pub skips_twins: bool,
    /// Interchangeable objects are sorted. A path of the graph is then no schedule, since no edge says how the outcomes
    /// of picks were renamed.
    pub sorts_objects: bool,
    /// A process that can flip does so before any other process moves.
    pub flips_early: bool,
    /// Several steps share an edge where the adversary gains nothing by coming between them.
    pub joins_steps: bool,
    /// A run stops once its payoff is settled. The search then takes one query, and finds no errors beyond that point.
    pub stops_when_settled: bool,
}

impl GameReductions {
    /// These reductions keep a shortest schedule to every state.
    pub const SHORTEST: GameReductions = GameReductions {
        specializes: true,
        sorts_processes: true,
        skips_twins: true,
        sorts_objects: false,
        flips_early: false,
        joins_steps: false,
        stops_when_settled: false,
    };

    /// Gives the reductions that keep the adversary's values. The oblivious adversary must know who is who without
    /// seeing the state, and the offline one depends on the order of flips and of their outcomes.
    pub fn for_values(adversary: Adversary, program: &Program, queries: &[&Query], budget: &Budget) -> GameReductions {
        if !budget.reduces {
            return GameReductions::default();
        }
        if adversary == Adversary::Oblivious {
            return GameReductions { specializes: true, ..GameReductions::default() };
        }
        GameReductions {
            sorts_objects: matches!(adversary, Adversary::Weak | Adversary::Strong),
            flips_early: adversary == Adversary::Strong,
            joins_steps: true,
            stops_when_settled: matches!(queries, [only] if settles_early(program, only)),
            ..GameReductions::SHORTEST
        }
    }

    /// Keeps only the reductions that leave a strategy which people can read: one that goes on to the end of each run,
    /// flips no sooner than it needs to, and can stay with the process that moved last.
    pub fn for_strategies(self) -> GameReductions {
        GameReductions {
            skips_twins: false,
            sorts_objects: false,
            flips_early: false,
            stops_when_settled: false,
            ..self
        }
    }

    /// Tells whether the edges leave out how processes were sorted. Only schedules and livelocks need that, and sorting
    /// objects moves the processes in too many ways to record.
    pub fn forgets_order(self, program: &Program) -> bool {
        self.stops_when_settled || program.interchangeable_objects.is_some()
    }

    /// Builds the state graph under these reductions. If any is used, `program` must be the one that `reduce` has made.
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
            if !should_restart(&mut pruning.races, &mut search)? {
                search.expand_up_to(usize::MAX)?;
                return Ok(search.into_graph());
            }
        }
    }
}

/// Tells from the start of a search whether to begin again: with more accesses that are known to race, or with none
/// deferred, since looking for races costs time and has not paid.
fn should_restart(races: &mut Option<Races>, search: &mut Search) -> Result<bool, SearchError> {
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
    let is_near_end = search.waiting() <= FIRST_LOOK;
    if has_paid || is_near_end {
        return Ok(false);
    }
    *races = None;
    Ok(true)
}

fn is_flip(instr: &Instr) -> bool {
    matches!(instr, Instr::Pick { by: Picker::Flip, .. })
}

/// Tells whether every flip is followed by a step with one outcome, or by the end of its process.
fn has_short_turns(program: &Program) -> bool {
    let is_sure = |step: &Instr| match *step {
        Instr::Access { object, op, .. } => {
            !program.class(program.group(object.group).class).ops[op as usize].code.chooses()
        }
        _ => false,
    };
    program.families.iter().all(|family| steps_after_flips(&family.code).into_iter().all(is_sure))
}

/// Lists the steps of `code` that can be the next step after a flip.
fn steps_after_flips(code: &Function) -> Vec<&Instr> {
    let mut pending = Vec::new();
    for (id, block) in (0..).map(BlockId).zip(&code.blocks) {
        for (position, instr) in block.instrs.iter().enumerate() {
            if is_flip(instr) {
                pending.push((id, position + 1));
            }
        }
    }
    let mut seen = FxHashSet::default();
    let mut steps = Vec::new();
    while let Some((id, from)) = pending.pop() {
        let block = code.block(id);
        if let Some(step) = block.instrs[from..].iter().find(|instr| instr.is_step()) {
            steps.push(step);
            continue;
        }
        for next in block.exit.successors() {
            if seen.insert(next) {
                pending.push((next, 0));
            }
        }
    }
    steps
}
