//! The policy of `verify`: which searches decide some goals, and with which reductions.
//!
//! 1. The *abstract* stage has every reduction. With tokens or covering it has runs that the program lacks, so what holds
//!    there is proved, and what fails there is only suspected until it is replayed.
//! 2. The *exact* stage takes what is still open. Its reductions keep exactly the program's runs.
//! 3. The marks of a layered object get the same two stages again, on the program with that object's inner objects
//!    atomic, as the composability theorem allows.
//!
//! Each stage also names the small *plain* search that looks for a shortest counterexample to what the stage refutes.
//! Nothing here looks at a program, so every choice can be read off the tests below.

use std::collections::{BTreeMap, BTreeSet};

use super::goal::Goal;
use super::stage::{Reductions, Specialization, Stage, StageLimits, Version};
use crate::base::model::Verdict;
use crate::base::property::Property;
use crate::base::source::Span;
use crate::search::machine::{CallBudget, Interleaving};

/// The first check is early, since a faulty object may grow until each state is slow to expand.
const FIRST_CHECK: usize = 1 << 9;
/// A plain search waits longer, since the smallest tree of runs need not be the shallowest.
const FIRST_PLAIN_CHECK: usize = 1 << 15;
/// A refutation that may be shown is the least among this many positions of the game.
const NEAR_POSITIONS: u32 = 300_000;
/// A refutation that mostly just raises a suspicion is the least among this many.
const FEW_NEAR_POSITIONS: u32 = 20_000;

/// What the plan must know of a program.
#[derive(Clone, Debug, Default)]
pub struct ProgramTraits {
    /// Whether its processes are a generated client.
    pub is_generated: bool,
    /// The calls that each process of a generated client may make, unless there is no bound on them.
    pub calls: Option<Vec<usize>>,
    /// Whether it has arguments that tokens can stand for.
    pub has_tokens: bool,
    /// Whether a checker has given up on a graph with covering, along whose cycles a type's states can grow for ever.
    pub defeats_covering: bool,
    /// For each object that has implemented objects inside, its `shared` declaration.
    pub layers: Vec<Option<usize>>,
    /// The places of the run-time errors that have been reported already, and are only to cut a run.
    pub known_errors: Vec<Span>,
}

/// What the searches of one decision may leave out.
#[derive(Clone, Copy, Debug, Default)]
pub struct SearchBounds {
    /// Whether reductions may leave out states, which changes no verdict.
    pub reduces: bool,
    /// A run is cut at the step after which more nodes than this can be reached.
    pub nodes: Option<usize>,
    /// A search stops after this many states, without that being a problem.
    pub states: Option<usize>,
    /// A search stops at about this depth, without that being a problem.
    pub depth: Option<usize>,
    /// A search stops after this much effort, without that being a problem.
    pub effort: Option<usize>,
    /// Which calls of a generated client may overlap. Unless all may, nothing is proved.
    pub interleaving: Interleaving,
    /// The search for a shortest counterexample may take this many states.
    pub shortening_states: usize,
}

impl SearchBounds {
    /// Whether a search may stop before its end without that being a problem.
    pub fn may_stop_early(self) -> bool {
        self.states.is_some() || self.effort.is_some()
    }
}

/// The stages that decide the goals, in order. The first searches the program as written even if it has no goal, for
/// the sake of its run-time errors.
pub fn plan(traits: &ProgramTraits, goals: &BTreeSet<Goal>, bounds: SearchBounds) -> Vec<Stage> {
    let mut goals_by_layer = BTreeMap::from([(None, BTreeSet::new())]);
    for goal in goals {
        let atomic_inside = if goal.property == Verdict::Points { traits.layers[goal.object.index()] } else { None };
        goals_by_layer.entry(atomic_inside).or_default().insert(goal.clone());
    }

    let mut stages = Vec::new();
    for (atomic_inside, goals) in goals_by_layer {
        let mut plain = plain_stage(traits, atomic_inside, goals, bounds);
        plain.error_shortening = error_shortening(&plain, bounds);
        if !bounds.reduces {
            stages.push(plain);
            continue;
        }
        let exact = exact_stage(traits, plain, bounds);
        match abstract_stage(traits, &exact) {
            Some(first) => stages.extend([first, Stage { is_fallback: true, ..exact }]),
            None => stages.push(exact),
        }
    }
    stages
}

/// The stage with no reduction that could make a counterexample longer.
fn plain_stage(
    traits: &ProgramTraits,
    atomic_inside: Option<usize>,
    goals: BTreeSet<Goal>,
    bounds: SearchBounds,
) -> Stage {
    // Which nodes a process holds depends on how far its code is specialized, so with a bound on them it always is.
    let specialization = match (bounds.reduces, bounds.nodes) {
        (true, _) => Specialization::WithSymmetry,
        (false, Some(_)) => Specialization::WithoutSymmetry,
        (false, None) => Specialization::None,
    };
    // The picks of a generated client are never shown, so they do not count towards the length of a counterexample.
    let hides_picks = traits.is_generated && specialization != Specialization::None;
    Stage {
        goals,
        is_fallback: false,
        known_errors: traits.known_errors.clone(),
        version: Version { atomic_inside, is_endless: false, has_tokens: false, specialization },
        reductions: Reductions {
            call_budget: None,
            defers_picks: hides_picks,
            drops_stops: hides_picks,
            defers_accesses: false,
            takes_shortcuts: bounds.reduces,
        },
        limits: StageLimits {
            nodes: bounds.nodes,
            states: bounds.states,
            depth: bounds.depth,
            effort: bounds.effort,
            first_check: FIRST_PLAIN_CHECK,
            near_positions: NEAR_POSITIONS,
            may_give_up: bounds.states.is_some() && bounds.effort.is_none(),
        },
        shortening: None,
        error_shortening: None,
    }
}

/// The small search for a shortest counterexample, which is a plain stage that takes only so many states.
fn shortening(plain: &Stage, bounds: SearchBounds) -> Stage {
    let limits = StageLimits {
        states: Some(bounds.shortening_states),
        depth: None,
        effort: None,
        may_give_up: true,
        ..plain.limits
    };
    Stage { limits, shortening: None, error_shortening: None, ..plain.clone() }
}

/// The small search for a shortest run to a run-time error, in which a client's picks count too. There is none if picks
/// must be hidden, as they must be wherever nodes are bounded.
fn error_shortening(plain: &Stage, bounds: SearchBounds) -> Option<Box<Stage>> {
    if plain.reductions.defers_picks && bounds.nodes.is_some() {
        return None;
    }
    let reductions = Reductions { defers_picks: false, drops_stops: false, ..plain.reductions };
    Some(Box::new(Stage { goals: BTreeSet::new(), reductions, ..shortening(plain, bounds) }))
}

/// Adds to a plain stage the reductions that keep exactly the program's runs.
fn exact_stage(traits: &ProgramTraits, plain: Stage, bounds: SearchBounds) -> Stage {
    let mut stage = plain.clone();
    stage.limits.first_check = FIRST_CHECK;
    stage.limits.near_positions = FEW_NEAR_POSITIONS;
    if bounds.shortening_states > 0 {
        stage.shortening = Some(Box::new(shortening(&plain, bounds)));
    }

    // Deferring a step, or counting calls, changes when a node is dropped, and so which runs a bound on nodes cuts.
    if bounds.nodes.is_some() {
        return stage;
    }
    // An edge that began with a flip would let the adversary pick its outcome. A generated client only chooses.
    let needs_flips = stage.goals.iter().any(|goal| matches!(goal.property, Property::AlmostSurely(_)));
    stage.reductions.defers_picks = traits.is_generated || !needs_flips;
    stage.reductions.defers_accesses = true;
    if let Some(mut call_budget) = traits.calls.as_deref().and_then(CallBudget::new) {
        call_budget.interleaving = bounds.interleaving;
        stage.reductions.call_budget = Some(call_budget);
        stage.version.is_endless = true;
    }
    stage
}

/// Adds tokens and covering to an exact stage, if either applies.
fn abstract_stage(traits: &ProgramTraits, exact: &Stage) -> Option<Stage> {
    let covers = exact.reductions.call_budget.is_some() && !traits.defeats_covering;
    if !covers && !traits.has_tokens {
        return None;
    }
    let mut stage = exact.clone();
    stage.version.has_tokens = traits.has_tokens;
    stage.limits.may_give_up = true;
    if let Some(call_budget) = &mut stage.reductions.call_budget {
        call_budget.covers = covers;
    }
    Some(stage)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::ObjectId;

    const REDUCED: SearchBounds = SearchBounds {
        reduces: true,
        nodes: None,
        states: None,
        depth: None,
        effort: None,
        interleaving: Interleaving::Any,
        shortening_states: 9,
    };

    /// The stages in words, with the number of each one's goals.
    fn planned(traits: &ProgramTraits, properties: &[Property], bounds: SearchBounds) -> String {
        let goal = |property: &Property| Goal { object: ObjectId(0), property: property.clone() };
        let stages = plan(traits, &properties.iter().map(goal).collect(), bounds);
        Vec::from_iter(stages.iter().map(words)).join("; ")
    }

    fn words(stage: &Stage) -> String {
        let Stage { version, reductions, .. } = stage;
        let features = [
            (stage.is_fallback, "fallback"),
            (version.atomic_inside.is_some(), "inside-atomic"),
            (version.specialization == Specialization::WithoutSymmetry, "specialized"),
            (version.specialization == Specialization::WithSymmetry, "symmetry"),
            (version.has_tokens, "tokens"),
            (version.is_endless && reductions.call_budget.is_some(), "counting"),
            (stage.covers(), "covering"),
            (reductions.defers_picks, "picks"),
            (reductions.defers_accesses, "accesses"),
            (stage.limits.may_give_up, "gives-up"),
            (stage.shortening.is_some(), "shortened"),
        ];
        let present = features.iter().filter(|(is_present, _)| *is_present);
        present.fold(stage.goals.len().to_string(), |text, (_, word)| format!("{text} {word}"))
    }

    #[test]
    fn each_kind_of_program_gets_its_stages() {
        let written = ProgramTraits { layers: vec![None], ..ProgramTraits::default() };
        let endless = ProgramTraits { is_generated: true, ..written.clone() };
        let bounded = ProgramTraits { calls: Some(vec![2, 2]), ..endless.clone() };
        let crowded = ProgramTraits { calls: Some(vec![2; 20]), ..endless.clone() };
        let with_tokens = ProgramTraits { has_tokens: true, ..bounded.clone() };
        let uncovered = ProgramTraits { defeats_covering: true, ..bounded.clone() };
        let layered = ProgramTraits { layers: vec![Some(0)], ..written.clone() };

        let plain = SearchBounds { reduces: false, ..REDUCED };
        let few_nodes = SearchBounds { nodes: Some(4), ..REDUCED };
        let few_states = SearchBounds { states: Some(99), shortening_states: 0, ..REDUCED };

        let safety = &[Verdict::Linearizable.into(), Verdict::Points.into()][..];
        let random = &[Property::AlmostSurely(Verdict::LockFree)][..];

        let table = [
            (&with_tokens, safety, plain, "2"),
            (&with_tokens, safety, SearchBounds { nodes: Some(4), ..plain }, "2 specialized picks"),
            (&written, &[], REDUCED, "0 symmetry picks accesses shortened"),
            (&written, random, REDUCED, "1 symmetry accesses shortened"),
            (&written, safety, few_nodes, "2 symmetry shortened"),
            (&written, safety, few_states, "2 symmetry picks accesses gives-up"),
            (&endless, random, REDUCED, "1 symmetry picks accesses shortened"),
            (&crowded, safety, REDUCED, "2 symmetry picks accesses shortened"),
            (&uncovered, safety, REDUCED, "2 symmetry counting picks accesses shortened"),
            (
                &bounded,
                safety,
                REDUCED,
                "2 symmetry counting covering picks accesses gives-up shortened; \
                 2 fallback symmetry counting picks accesses shortened",
            ),
            (
                &with_tokens,
                safety,
                few_nodes,
                "2 symmetry tokens picks gives-up shortened; 2 fallback symmetry picks shortened",
            ),
            (&layered, safety, plain, "1; 1 inside-atomic"),
            (&layered, &safety[1..], plain, "0; 1 inside-atomic"),
        ];
        for (traits, properties, bounds, expected) in table {
            assert_eq!(planned(traits, properties, bounds), expected, "{traits:?} {properties:?} {bounds:?}");
        }
    }

    #[test]
    fn a_counterexample_is_shortened_on_the_program_as_written_with_no_reduction_that_could_lengthen_it() {
        let traits =
            ProgramTraits { is_generated: true, calls: Some(vec![2, 2]), has_tokens: true, ..Default::default() };
        for stage in plan(&traits, &BTreeSet::new(), REDUCED) {
            let shortening = stage.shortening.unwrap();
            assert_eq!(words(&shortening), "0 symmetry picks gives-up");
            assert_eq!(shortening.limits.states, Some(REDUCED.shortening_states));
        }
    }
}
