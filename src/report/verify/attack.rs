//! What `slc verify --attack` says.

use crate::base::budget::Progress;
use crate::base::diagnostic::{list, quoted_list};
use crate::refine::attack::{Attack, NoAttack};
use crate::report::common::problem::limit_reached;
use crate::report::text::numbers;

pub fn text(attack: &Attack, file: &str) -> String {
    let Attack { object, weakest, unsettled, .. } = attack;
    let (atomic, implemented) = (numbers::exact(&attack.atomic), numbers::exact(&attack.implemented));
    let unsettled = Vec::from_iter(unsettled.iter().map(|adversary| adversary.word()));
    let gains = match &unsettled[..] {
        [] => format!("The weakest adversary that gains in it is the {weakest} one."),
        _ => format!(
            "The weakest adversary known to gain in it is the {weakest} one; the {} values could not be told apart.",
            list(&unsettled, "and")
        ),
    };
    format!(
        "Wrote an attack on `{object}` to {file}.\n\
         A strong adversary wins it with probability {atomic} on an atomic object, and {implemented} on this one.\n\
         {gains}\n"
    )
}

/// A clause that says why nothing is written.
pub fn reason(why: &NoAttack) -> String {
    match why {
        NoAttack::NoObject => "no implemented object was judged".into(),
        NoAttack::StronglyLinearizable(objects) => format!(
            "{} {} strongly linearizable under these clients, so a strong adversary gains nothing in them",
            quoted_list(objects, "and"),
            if objects.len() == 1 { "is" } else { "are" }
        ),
        NoAttack::NotLinearizable(object) => {
            format!("`{object}` is not even linearizable, so its counterexample does harm without any flip")
        }
        NoAttack::Undecided(object) => format!("it was not decided whether `{object}` is strongly linearizable"),
        NoAttack::NoGap { object, flips: true } => format!(
            "the counterexample of `{object}` depends on the object's own flips, which no adversary controls, and no \
             program made from it showed a gap"
        ),
        NoAttack::NoGap { object, .. } => {
            format!("no program made from the counterexample of `{object}` showed a gap and kept it linearizable")
        }
        NoAttack::Unwritable { object, why } => {
            format!("the calls in the counterexample of `{object}` make no program on their own: {why}")
        }
        NoAttack::Limit(limit) => limit_reached(limit, &Progress::default()).title,
    }
}
