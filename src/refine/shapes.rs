//! Finds the shape of a type, for which `history` may need the prelude's set and text as patterns.

use std::sync::LazyLock;

use crate::base::source::{File, Origin};
use crate::front::compile::Checked;
use crate::history::{Patterns, TypeShape};
use crate::ir::{Class, ClassId, Program};

static PATTERNS: LazyLock<Vec<Class>> = LazyLock::new(|| {
    let source = File::new("the patterns", Origin::Generated, "shared set = Set(); shared text = Text();".into());
    let classes = Checked::new(source).and_then(|checked| Ok(checked.compile(&[])?.atomic.classes));
    classes.expect("the prelude compiles")
});

pub fn shape(program: &Program, class: ClassId) -> TypeShape {
    let class = program.class(class);
    match TypeShape::new(class, &program.lists, None) {
        shape if !shape.may_match_patterns(class) => shape,
        _ => TypeShape::new(class, &program.lists, Some(Patterns { set: &PATTERNS[0], text: &PATTERNS[1] })),
    }
}
