//! What the fuzz targets run.
//!
//! It compiles just the modules of slc that they need, since those are private, and Cranelift takes long to instrument.
#![allow(dead_code, unused_imports)]

#[path = "../../../src/budget.rs"]
mod budget;
#[path = "../../../src/check/mod.rs"]
mod check;
#[path = "../../../src/claim/mod.rs"]
mod claim;
#[path = "../../../src/compile.rs"]
mod compile;
#[path = "../../../src/diagnostic.rs"]
mod diagnostic;
#[path = "../../../src/encoding.rs"]
mod encoding;
#[path = "../../../src/history/mod.rs"]
mod history;
#[path = "../../../src/host.rs"]
mod host;
#[path = "../../../src/ir/mod.rs"]
mod ir;
#[path = "../../../src/limits.rs"]
mod limits;
#[path = "../../../src/lower/mod.rs"]
mod lower;
#[path = "../../../src/model.rs"]
mod model;
#[path = "../../../src/native/probes.rs"]
mod native;
#[path = "../../../src/number.rs"]
mod number;
#[path = "../../../src/numbering.rs"]
mod numbering;
#[path = "../../../src/random.rs"]
mod random;
#[path = "../../../src/source.rs"]
mod source;
#[path = "../../../src/syntax/mod.rs"]
mod syntax;

use std::time::Duration;

use budget::Budget;
use compile::{Checked, Rejection};
use source::{File, Origin};

/// Checks a program, even around syntax errors as an editor does, and lowers it. Lowering verifies its own output.
pub fn front_end(bytes: &[u8]) {
    let mut modules = check::load::load(file(bytes), &|_| Err("there are no other files".into()));
    let checked = check::check(&modules);
    let (mut errors, sources) = (std::mem::take(&mut modules.errors), modules.sources);
    errors.extend(checked.errors);
    if !errors.is_empty() {
        return look_up_places(&Rejection { sources, errors });
    }
    let checked = Checked { sources, hir: checked.program, warnings: Vec::new() };
    if let Err(rejection) = checked.compile(&[]) {
        look_up_places(&rejection);
    }
}

/// Reads a history in any format, and checks it against a type that the input's length picks.
pub fn history(bytes: &[u8]) {
    const TYPES: [&str; 4] = ["Cas<int?>(none)", "Queue<(int, bool)>()", "LlSc(0)", "Lock()"];
    let mut budget = Budget::default();
    budget.timeout = Some(Duration::from_millis(100));
    let Ok(checked) = Checked::with_subject(file(b""), "--type", TYPES[bytes.len() % TYPES.len()]) else { return };
    let mut checker = history::files::Checker::new(&checked, &[]);
    if let Err(rejection) = checker.check(file(bytes), &budget) {
        look_up_places(&rejection);
    }
}

fn file(bytes: &[u8]) -> File {
    File::new("input", Origin::Generated, encoding::decode(bytes).text)
}

/// Panics if an error points outside its file, or into the middle of a character.
fn look_up_places(Rejection { sources, errors }: &Rejection) {
    for error in errors {
        for &span in error.span.iter().chain(error.related.iter().map(|(span, _)| span)) {
            std::hint::black_box((sources.place(span), sources.text(span)));
        }
    }
}
