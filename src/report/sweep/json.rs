//! The results of a sweep.

use serde::Serialize;

use super::table::SweepTable;
use crate::report::json::values::Named;

#[derive(Serialize)]
pub struct SweepJson<'a, R> {
    results: Vec<SizedResultJson<'a, R>>,
    sizes: Vec<SizeJson<'a>>,
    /// The seed, if the results come from simulations.
    #[serde(skip_serializing_if = "Option::is_none")]
    seed: Option<u64>,
}

#[derive(Serialize)]
struct SizedResultJson<'a, R> {
    constants: Named<i64>,
    #[serde(flatten)]
    result: &'a R,
}

#[derive(Serialize)]
struct SizeJson<'a> {
    constants: Named<i64>,
    error: Option<&'a str>,
}

impl<'a, R> SweepJson<'a, R> {
    pub fn new(table: &'a SweepTable<R>, seed: Option<u64>) -> SweepJson<'a, R> {
        let mut sweep = SweepJson { results: Vec::new(), sizes: Vec::new(), seed };
        for (constants, size) in &table.sizes {
            let constants: Named<i64> = constants.iter().cloned().collect();
            sweep
                .results
                .extend(size.results.iter().map(|result| SizedResultJson { constants: constants.clone(), result }));
            sweep.sizes.push(SizeJson { constants, error: size.trouble.as_deref() });
        }
        sweep
    }
}
