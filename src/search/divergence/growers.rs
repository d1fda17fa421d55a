//! Names what grows as the source does.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::snapshot::Holder;
use super::walk::LoggedStep;
use crate::base::source::Span;
use crate::ir::interpreter::{Action, Entry};
use crate::ir::{GroupId, Kind, LayoutId, Program, Variable};

/// Something of the program that keeps growing along a run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Grower {
    /// The quantity says what grows, in the names of the source.
    pub quantity: Quantity,
    /// The span is the declaration of a variable, an access that changes an object, or the `new` of a node.
    pub span: Span,
}

/// The kinds of thing that can grow.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Quantity {
    /// The value of a `var` of a process, or of a `local`, grows.
    Variable(Arc<str>),
    /// An atomic object such as `queue.tail` grows. `variable` is the `var` of its type if just one is to blame, and
    /// `is_list` says that a list gets longer.
    Object { name: String, variable: Option<Arc<str>>, is_list: bool },
    /// The parameter `name` of a kind of node grows from node to node.
    Field { node: Arc<str>, name: Arc<str> },
    /// Ever more nodes of this kind can be reached.
    Nodes(Arc<str>),
}

/// Where a run changes each object, and makes each kind of node.
#[derive(Default)]
pub struct GrowthSites {
    changes: FxHashMap<(GroupId, u32), Span>,
    makes: FxHashMap<LayoutId, Span>,
}

impl GrowthSites {
    /// Remembers where a step changed an object or made a node, unless an earlier step did the same.
    pub fn note(&mut self, program: &Program, taken: &LoggedStep) {
        let LoggedStep { step, log, .. } = taken;
        if let Action::Access { place, op, .. } = step.action
            && !place.op(program, op).only_reads
        {
            self.changes.entry((place.group, place.index)).or_insert(step.span);
        }
        for &(span, entry) in log {
            if let Entry::Makes(layout) = entry {
                self.makes.entry(layout).or_insert(span);
            }
        }
    }

    /// Names the holders, with one grower for each place in the source. A value on its way from one variable to another
    /// has no name, and is left out.
    pub fn growers(&self, program: &Program, mut holders: Vec<Holder>) -> Vec<Grower> {
        holders.sort();
        holders.dedup();
        let mut growers: Vec<Grower> = Vec::new();
        for grower in holders.into_iter().filter_map(|holder| self.grower(program, holder)) {
            if growers.iter().all(|known| known.span != grower.span) {
                growers.push(grower);
            }
        }
        growers
    }

    fn grower(&self, program: &Program, holder: Holder) -> Option<Grower> {
        let named = |it: &Variable| Grower { quantity: Quantity::Variable(it.name.clone()), span: it.span };
        let local = |layout, word| program.layout(layout).locals.iter().find(|it| it.words.contains(&word)).map(named);
        let made = |layout, quantity| Some(Grower { quantity, span: *self.makes.get(&layout)? });
        match holder {
            Holder::Nodes(layout) => made(layout, Quantity::Nodes(program.layout(layout).name.clone())),
            Holder::Register(process, reg) => local(LayoutId::ROOT, reg.index()).or_else(|| {
                program.family(process).code.variables.iter().find(|it| it.words.contains(&reg.index())).map(named)
            }),
            Holder::Private(layout, offset) => local(layout, offset as usize),
            Holder::Field(id, word) => {
                let layout = program.layout(id);
                let mut names = layout.params.iter().flat_map(|(name, ty)| std::iter::repeat_n(name, ty.words()));
                made(id, Quantity::Field { node: layout.name.clone(), name: names.nth(word)?.clone() })
            }
            Holder::Object { group: id, index, word } => {
                let group = program.group(id);
                let class = program.class(group.class);
                let name = match group.layout {
                    LayoutId::ROOT => group.path.name(index as usize),
                    layout => format!("{}.{}", program.layout(layout).name, group.path.name(index as usize)),
                };
                let variable = word.and_then(|word| {
                    class.variables.iter().find(|(_, ty, first)| (*first..first + ty.words()).contains(&word))
                });
                let is_list = word.is_some_and(|word| matches!(class.state[word], Kind::List(_)));
                let quantity = Quantity::Object { name, variable: variable.map(|(name, ..)| name.clone()), is_list };
                match self.changes.get(&(id, index)) {
                    Some(&span) => Some(Grower { quantity, span }),
                    None => made(group.layout, quantity),
                }
            }
        }
    }
}
