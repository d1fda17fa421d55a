//! Where symmetry reduction applied.

use serde::Serialize;

use super::diagnostics::PlaceJson;
use crate::ir::ProcessId;
use crate::report::trace::story::Setting;
use crate::search::reduce::Symmetry;

#[derive(Serialize)]
pub struct SymmetryJson {
    family: String,
    groups: Vec<Vec<String>>,
    broken_at: Option<PlaceJson>,
}

impl SymmetryJson {
    pub fn new(symmetry: &Symmetry, Setting { program, sources, .. }: Setting) -> SymmetryJson {
        let names = |group: &Vec<ProcessId>| group.iter().map(|&process| program.process_name(process)).collect();
        SymmetryJson {
            family: program.families[symmetry.family].name.to_string(),
            groups: symmetry.groups.iter().map(names).collect(),
            broken_at: symmetry.obstacle.map(|(_, span)| PlaceJson::new(span, sources)),
        }
    }
}
