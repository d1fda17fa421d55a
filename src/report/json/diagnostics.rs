//! Places, diagnostics and claims.

use serde::Serialize;

use crate::base::diagnostic::Diagnostic;
use crate::base::source::{Sources, Span};
use crate::driver::claims::Judgement;

#[derive(Clone, Serialize)]
pub struct PlaceJson {
    file: String,
    line: usize,
    column: usize,
}

#[derive(Serialize)]
pub struct DiagnosticJson {
    pub(super) message: String,
    place: Option<PlaceJson>,
    label: String,
    related: Vec<RelatedJson>,
    help: Option<String>,
}

#[derive(Serialize)]
pub struct ClaimsJson {
    claims: Vec<ClaimJson>,
}

#[derive(Serialize)]
struct RelatedJson {
    label: String,
    place: PlaceJson,
}

#[derive(Serialize)]
struct ClaimJson {
    claim: String,
    place: PlaceJson,
    holds: Option<bool>,
}

impl PlaceJson {
    pub fn new(span: Span, sources: &Sources) -> PlaceJson {
        let place = sources.place(span);
        PlaceJson { file: place.file.into(), line: place.line, column: place.column }
    }
}

impl DiagnosticJson {
    pub fn new(diagnostic: &Diagnostic, sources: &Sources) -> DiagnosticJson {
        let related = |(span, label): &(Span, String)| RelatedJson {
            label: label.clone(),
            place: PlaceJson::new(*span, sources),
        };
        DiagnosticJson {
            message: diagnostic.title.clone(),
            place: diagnostic.span.map(|span| PlaceJson::new(span, sources)),
            label: diagnostic.label.clone(),
            related: diagnostic.related.iter().map(related).collect(),
            help: diagnostic.help.clone(),
        }
    }
}

impl ClaimsJson {
    pub fn new(judgements: &[Judgement], sources: &Sources) -> ClaimsJson {
        let claim = |&Judgement { span, holds, .. }: &Judgement| ClaimJson {
            claim: sources.text(span).into(),
            place: PlaceJson::new(span, sources),
            holds,
        };
        ClaimsJson { claims: judgements.iter().map(claim).collect() }
    }
}
