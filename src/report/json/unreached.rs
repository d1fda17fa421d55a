//! The lines of an `impl` that no run reached.

use serde::Serialize;

use super::diagnostics::PlaceJson;
use crate::base::source::Sources;
use crate::refine::{Findings, Verification};
use crate::verify::unreached::Stretch;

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
    let mut lines = Vec::new();
    for stretch in stretches {
        lines.extend(
            stretch.lines.iter().filter(|line| line.is_whole == is_whole).map(|line| (line, stretch.is_ruled_out)),
        );
    }
    lines.dedup_by_key(|(line, _)| (line.span.file, line.number));
    lines
        .into_iter()
        .map(|(line, ruled_out)| LineJson { place: PlaceJson::new(line.span, sources), ruled_out })
        .collect()
}
