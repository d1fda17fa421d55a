//! Rewrites a program for one search, so that the search has fewer states and the same answers.
//!
//! Each process gets a copy of its code with `self` filled in and with whatever the search cannot see taken out.
//! Members of a family whose copies come out the same are interchangeable, unless an object or the question tells them
//! apart. The steps are those of the original, so any schedule found can be replayed on it.

mod arrays;
mod objects;
mod specialize;
#[cfg(test)]
mod tests;

pub use self::arrays::with_interchangeable_objects;
use crate::base::source::Span;
use crate::ir::{Cost, Count, Family, Function, Measure, ProcessId, Program, Query, Reading};

/// A family keeps its one function if all the copies would have more instructions than this.
const MOST_COPIED: usize = 2_000_000;

/// What a search is for.
#[derive(Clone, Copy)]
pub enum Purpose<'a> {
    /// The search finds the values of these queries, and sees no events.
    Values(&'a [&'a Query]),
    /// The search checks objects, so it sees calls and marks, and no results of processes.
    Verdicts,
}

/// What became of a family of several processes.
#[derive(Clone, Debug, PartialEq)]
pub struct Symmetry {
    /// This is the family's position in the original program.
    pub family: usize,
    /// The processes of each group are interchangeable. A group has at least two members.
    pub groups: Vec<Vec<ProcessId>>,
    /// This is what tells some members apart, and where, unless they are all in one group.
    pub obstacle: Option<(Obstacle, Span)>,
}

/// What keeps the members of a family from being interchangeable.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Obstacle {
    /// A process's own code depends on its number.
    Code,
    /// An operation of an object, or a mark, depends on the number of a process.
    Object,
    /// A query names one of the processes.
    Query,
}

/// Gives the rewritten program, and says what became of each family of several processes.
pub fn reduce(program: &Program, purpose: Purpose) -> (Program, Vec<Symmetry>) {
    let mut reduced = Program { families: Vec::new(), ..program.clone() };
    let mut report = Vec::new();
    for (index, family) in program.families.iter().enumerate() {
        let copies = copies(family, purpose);
        if family.members.len() > 1 {
            let symmetry = symmetry(program, index, &copies, purpose);
            reduced.interchangeable.extend(symmetry.groups.iter().cloned());
            report.push(symmetry);
        }
        let mut next = family.members.start;
        for run in copies.of_member.chunk_by(PartialEq::eq) {
            reduced.families.push(Family {
                members: next..next + run.len(),
                code: copies.codes[run[0]].clone(),
                ..family.clone()
            });
            next += run.len();
        }
    }
    debug_assert_eq!(reduced.verify(), Ok(()));
    (reduced, report)
}

/// Says how a query depends on which process is which. Processes with equal roles can trade places.
pub fn role(query: &Query, process: usize) -> Option<usize> {
    match &query.measure {
        // Copies and homes go by the numbers of processes, and do not move with them.
        Measure::Count(Count { cost, processes }) => {
            let is_told_apart = processes.len() == 1 || *cost != Cost::Steps;
            (processes.contains(&process) && is_told_apart).then_some(process)
        }
        Measure::Payoff(payoff) => (payoff.reads[process] == Reading::Named).then_some(process),
    }
}

/// The distinct functions that a family's members run.
struct Copies {
    codes: Vec<Function>,
    /// This holds, for each member of the family, the position of its function in `codes`.
    of_member: Vec<usize>,
}

fn copies(family: &Family, purpose: Purpose) -> Copies {
    let events = matches!(purpose, Purpose::Verdicts);
    let is_read = |process: usize| {
        let reads = |query: &&Query| match &query.measure {
            Measure::Payoff(payoff) => payoff.reads[process] != Reading::Never,
            Measure::Count(_) => false,
        };
        matches!(purpose, Purpose::Values(queries) if queries.iter().any(reads))
    };
    let general = [false, true].map(|keeps_result| specialize::trimmed(&family.code, keeps_result, events));
    let can_copy = family.code.instrs().count() * family.members.len() <= MOST_COPIED;
    let mut copies = Copies { codes: Vec::new(), of_member: Vec::new() };
    for process in family.members.clone() {
        let general = &general[usize::from(is_read(process))];
        let own = (can_copy && general.reads_self())
            .then(|| specialize::for_process(general, ProcessId::new(process), events));
        let code = own.as_ref().unwrap_or(general);
        let known = copies.codes.iter().position(|other| other == code);
        copies.of_member.push(known.unwrap_or(copies.codes.len()));
        if known.is_none() {
            copies.codes.push(code.clone());
        }
    }
    copies
}

/// Groups the members of the family at `index` that run one function, and that nothing else tells apart.
fn symmetry(program: &Program, index: usize, copies: &Copies, purpose: Purpose) -> Symmetry {
    let queries = if let Purpose::Values(queries) = purpose { queries } else { &[] };
    let in_code = |code: &Function| code.first_use_of_self().map(|span| (Obstacle::Code, span));
    let in_objects = |code| {
        objects::obstacle(program, code, matches!(purpose, Purpose::Verdicts)).map(|span| (Obstacle::Object, span))
    };
    let obstacles: Vec<_> = copies.codes.iter().map(|code| in_code(code).or_else(|| in_objects(code))).collect();

    let mut groups = vec![Vec::new(); copies.codes.len()];
    let mut named = None;
    for (process, &code) in program.families[index].members.clone().zip(&copies.of_member) {
        match queries.iter().find(|query| role(query, process).is_some()) {
            Some(query) => named = Some((Obstacle::Query, query.span)),
            None if obstacles[code].is_none() => groups[code].push(ProcessId::new(process)),
            None => {}
        }
    }
    let parts = groups.iter().filter(|group| !group.is_empty()).count();
    let mut differs = None;
    if parts > 1 {
        let general = specialize::trimmed(&program.families[index].code, true, true);
        if let Some(first_use) = general.first_use_of_self() {
            let span = specialize::first_difference(&copies.codes).unwrap_or(first_use);
            differs = Some((Obstacle::Code, span));
        }
    }
    groups.retain(|group| group.len() > 1);
    let obstacle = obstacles.into_iter().flatten().next().or(differs).or(named);
    Symmetry { family: index, groups, obstacle }
}
