//! The lines of an `impl` that no run reached.

use serde::Serialize;

use super::diagnostics::PlaceJson;
use crate::base::source::Sources;
use crate::refine::{Findings, Verification};
use crate::verify::unreached::{Stretch, UnreachedLine};

/// Both lists are `null` unless it is known what the runs reached.
#[derive(Serialize)]
pub struct UnreachedJson {
    unreached: Option<Vec<LineJson>>,
    partly_reached: Option<Vec<LineJson>>,
}

#[derive(Serialize)]
struct LineJson {
    #[serde(flatten)]
    place: PlaceJson,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    ruled_out: bool,
}

impl UnreachedJson {
    pub fn new(object: &Findings, verification: &Verification) -> UnreachedJson {
        let stretches = verification.unreached(std::slice::from_ref(object));
        let list = |is_whole| Some(lines(stretches.as_ref()?, is_whole, verification.compiled.sources()));
        UnreachedJson { unreached: list(true), partly_reached: list(false) }
    }
}

/// Each line comes once, with its first unreached statement.
fn lines(stretches: &[Stretch], is_whole: bool, sources: &Sources) -> Vec<LineJson> {
    let all = stretches.iter().flat_map(|stretch| &stretch.lines);
    let mut lines: Vec<&UnreachedLine> = all.filter(|line| line.is_whole == is_whole).collect();
    lines.dedup_by_key(|line| (line.span.file, line.number));
    let json =
        |line: &UnreachedLine| LineJson { place: PlaceJson::new(line.span, sources), ruled_out: line.is_ruled_out };
    lines.into_iter().map(json).collect()
}
