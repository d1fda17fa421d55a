//! Sweeps, as in `-D N=2..=6 -D K=2,4`: the same work at every combination of constants.

use crate::base::diagnostic::Diagnostic;
use crate::driver::input::{self, Constants};
use crate::driver::outcome::Outcome;
use crate::driver::supervisor::Supervisor;
use crate::front::compile::{Checked, Compiled, Rejection};
use crate::front::lower::Client;

const MOST_SIZES: usize = 10_000;

pub struct SweepRequest<'a> {
    /// Each constant, with the values that it takes.
    pub ranges: &'a [(String, Box<[i64]>)],
    /// The generated client, if the program was opened with an object.
    pub client: Option<Client>,
}

pub struct Swept<T> {
    /// The constants of each size, with what the work gave there or why the program was rejected.
    pub sizes: Vec<(Constants, Result<T, Rejection>)>,
    pub outcome: Outcome,
}

/// Compiles the program at each size, and does `work` on it. Trouble at one size does not stop the others.
pub fn sweep<S: Supervisor, T>(
    checked: &Checked,
    request: &SweepRequest,
    supervisor: &mut S,
    mut work: impl FnMut(&Compiled, &mut S) -> Result<(T, Outcome), Rejection>,
) -> Result<Swept<T>, Rejection> {
    let mut swept = Swept { sizes: Vec::new(), outcome: Outcome::Success };
    for constants in combinations(request.ranges)? {
        let compiled = input::compile(checked, &constants, request.client.clone(), supervisor);
        let (result, outcome) = match compiled.and_then(|compiled| work(&compiled, supervisor)) {
            Ok((result, outcome)) => (Ok(result), outcome),
            // With no place in the program, it is the request that is wrong, at every size.
            Err(rejection) if rejection.errors[0].span.is_none() => return Err(rejection),
            Err(rejection) => {
                supervisor.rejected(&rejection);
                (Err(rejection), Outcome::BadInput)
            }
        };
        swept.sizes.push((constants, result));
        swept.outcome = swept.outcome.max(outcome);
        if outcome == Outcome::Interrupted {
            break;
        }
    }
    Ok(swept)
}

/// Lists every combination of values. The last constant varies fastest.
fn combinations(ranges: &[(String, Box<[i64]>)]) -> Result<Vec<Constants>, Diagnostic> {
    let mut all = vec![Constants::new()];
    for (name, values) in ranges {
        if all[0].iter().any(|(earlier, _)| earlier == name) {
            let error = Diagnostic::unplaced(format!("`-D {name}` is given twice"));
            return Err(error.help(format!("list its values, as in `-D {name}=2,4`")));
        }
        if all.len() * values.len() > MOST_SIZES {
            return Err(Diagnostic::unplaced(format!("this sweep has more than {MOST_SIZES} sizes")));
        }
        let extended = |start: &Constants, value| [&start[..], &[(name.clone(), value)]].concat();
        all = all.iter().flat_map(|start| values.iter().map(move |&value| extended(start, value))).collect();
    }
    Ok(all)
}
