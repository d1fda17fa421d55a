//! Works out the values that were asked for, building each graph once for all the queries that share it.

use rayon::prelude::*;

use super::game::Game;
use crate::budget::Budget;
use crate::claim::ValueKey;
use crate::compile::Compiled;
use crate::explore::Problem;
use crate::ir::{Measure, Program, Query};
use crate::model::{Adversary, Objects, Scheduler};
use crate::number::Bounds;

pub struct Request {
    /// Each must name a query, and a version that the program has.
    pub values: Vec<ValueKey>,
    /// The versions to search for failures even if no value of theirs is wanted.
    pub versions: Vec<Objects>,
}

#[derive(Default)]
pub struct Analysis {
    /// In the order of the request. Some are missing if there is a problem.
    pub rows: Vec<Row>,
    /// The size of each version that was searched only for failures.
    pub searched: Vec<(Objects, usize)>,
    pub problem: Option<(Objects, Problem)>,
}

pub struct Row {
    pub key: ValueKey,
    pub value: Bounds,
    pub states: usize,
}

pub fn analyze(compiled: &Compiled, request: &Request, budget: &Budget) -> Analysis {
    let mut analysis = Analysis::default();
    for &objects in Objects::ALL {
        let keys: Vec<&ValueKey> = request.values.iter().filter(|key| key.objects == objects).collect();
        let program = compiled.program(objects);
        let outcome = match keys[..] {
            [] if request.versions.contains(&objects) => Game::new(program, Adversary::Strong, &[], budget)
                .map(|game| analysis.searched.push((objects, game.states()))),
            _ => version(program, &keys, &mut analysis.rows, budget),
        };
        if let Err(problem) = outcome {
            analysis.problem = Some((objects, problem));
            break;
        }
    }
    analysis.rows.sort_by_key(|row| request.values.iter().position(|key| *key == row.key));
    analysis
}

fn version(program: &Program, keys: &[&ValueKey], rows: &mut Vec<Row>, budget: &Budget) -> Result<(), Problem> {
    for adversary in [Adversary::Strong, Adversary::Weak] {
        let wanted = keys.iter().filter(|key| key.scheduler == Scheduler::Optimal(adversary));
        let wanted =
            wanted.filter_map(|&key| Some((key, program.queries.iter().find(|query| query.name == key.query)?)));
        let (with, without): (Vec<_>, Vec<_>) = wanted.partition(|(_, query)| reads_contention(query));
        for group in [without, with].into_iter().filter(|group| !group.is_empty()) {
            let queries: Vec<&Query> = group.iter().map(|&(_, query)| query).collect();
            let game = Game::new(program, adversary, &queries, budget)?;
            let values: Vec<_> = (0..queries.len()).into_par_iter().map(|query| game.value(query, budget)).collect();
            for ((key, _), value) in group.into_iter().zip(values) {
                let value = Bounds::exactly(value.map_err(|limit| Problem::limit(limit, budget))?);
                rows.push(Row { key: key.clone(), value, states: game.states() });
            }
        }
    }
    Ok(())
}

pub fn reads_contention(query: &Query) -> bool {
    matches!(&query.measure, Measure::Payoff(payoff) if payoff.reads_contention)
}
