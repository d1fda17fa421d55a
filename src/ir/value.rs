//! Values as people read them.

use std::fmt;
use std::sync::Arc;

use super::heap::Heap;
use super::ids::LayoutId;
use super::lists::Lists;
use super::program::{Class, Program};
use super::ty::Ty;

/// How many nodes of one value are spelled out, since a chain of them may be as long as the run.
const NODES_SHOWN: usize = 16;

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Value {
    None,
    Int(i64),
    Bool(bool),
    /// With no parts, "no result".
    Tuple(Vec<Value>),
    Array(Vec<Value>),
    /// A struct, or a node with its parameters.
    Record(Arc<str>, Vec<(Arc<str>, Value)>),
    /// An enum's name and its case.
    Case(Arc<str>, Arc<str>),
    /// A node or list whose contents are not shown.
    Elided(Arc<str>),
    /// A string, a keyword or a UUID of a recorded history, as it is written there, or the name of a node.
    Text(Arc<str>),
}

/// The state of an object, by the names of its variables.
pub type Variables = Vec<(Arc<str>, Value)>;

impl Value {
    /// Reads `words` as a `ty`. `fields` gives the fields of a node, or `None` to leave them out.
    pub fn read(
        program: &Program,
        ty: &Ty,
        words: &[i64],
        fields: &dyn Fn(i64, LayoutId) -> Option<Vec<i64>>,
    ) -> Value {
        ValueReader { program, fields, lists: None, nodes_left: NODES_SHOWN, numbered: false }.read(ty, &mut &words[..])
    }

    /// As `read`, with the nodes of `heap`.
    pub fn in_heap(program: &Program, ty: &Ty, words: &[i64], heap: &Heap) -> Value {
        Value::read(program, ty, words, &|node, _| heap.records.get(node as usize).map(|record| record.fields.clone()))
    }

    /// As `in_heap`, with each node's number in its name, as in `Cell#2(7, none)`.
    pub fn with_node_numbers(program: &Program, ty: &Ty, words: &[i64], heap: &Heap) -> Value {
        let fields = &|node, _| heap.records.get(node as usize).map(|record| record.fields.clone());
        ValueReader { program, fields, lists: None, nodes_left: NODES_SHOWN, numbered: true }.read(ty, &mut &words[..])
    }

    /// As `in_heap`, from words as `Lists::store` writes them.
    pub fn stored(program: &Program, ty: &Ty, words: &[i64], heap: &Heap) -> Value {
        let (mut lists, mut words) = (Lists::default(), words.to_vec());
        lists.load(&program.lists, &ty.kinds(), &mut words);
        let fields = &|node, _| heap.records.get(node as usize).map(|record| record.fields.clone());
        let mut reader = ValueReader { program, fields, lists: Some(&lists), nodes_left: NODES_SHOWN, numbered: false };
        reader.read(ty, &mut &words[..])
    }

    /// The variables of an object, from its state as `Lists::store` writes it.
    pub fn variables(program: &Program, class: &Class, state: &[i64], heap: &Heap) -> Variables {
        Value::read_variables(program, class, state, heap, false)
    }

    /// As `variables`, with each node given by its number alone.
    pub fn memory(program: &Program, class: &Class, state: &[i64], heap: &Heap) -> Variables {
        Value::read_variables(program, class, state, heap, true)
    }

    fn read_variables(program: &Program, class: &Class, state: &[i64], heap: &Heap, numbered: bool) -> Variables {
        let (mut lists, mut words) = (Lists::default(), state.to_vec());
        lists.load(&program.lists, &class.state, &mut words);
        let fields = &|node, _| heap.records.get(node as usize).map(|record| record.fields.clone());
        let nodes_left = if numbered { 0 } else { NODES_SHOWN };
        let mut reader = ValueReader { program, fields, lists: Some(&lists), nodes_left, numbered };
        class.variables.iter().map(|(name, ty, first)| (name.clone(), reader.read(ty, &mut &words[*first..]))).collect()
    }
}

struct ValueReader<'a> {
    program: &'a Program,
    fields: &'a dyn Fn(i64, LayoutId) -> Option<Vec<i64>>,
    lists: Option<&'a Lists>,
    nodes_left: usize,
    numbered: bool,
}

impl ValueReader<'_> {
    fn read(&mut self, ty: &Ty, words: &mut &[i64]) -> Value {
        let mut take = |count: usize| words.split_off(..count).map_or(0, |taken| taken[0]);
        match ty {
            Ty::Int => Value::Int(take(1)),
            Ty::Bool => Value::Bool(take(1) != 0),
            Ty::Enum(cases) => Value::Case(cases.name.clone(), cases.parts[take(1) as usize].clone()),
            Ty::List(_, element) => {
                let list = take(1);
                let Some((len, words)) = self.lists.map(|lists| lists.contents(list)) else {
                    return Value::Elided("List".into());
                };
                let mut words = &words[..];
                Value::Array((0..len).map(|_| self.read(element, &mut words)).collect())
            }
            Ty::Node(layout, name) => {
                let node = take(1);
                let name = if self.numbered { format!("{name}#{node}").into() } else { name.clone() };
                match (self.fields)(node, *layout) {
                    Some(fields) if self.nodes_left > 0 => {
                        self.nodes_left -= 1;
                        self.record(&name, &self.program.layout(*layout).params, &mut &fields[..])
                    }
                    _ if self.numbered => Value::Text(name),
                    _ => Value::Elided(name),
                }
            }
            Ty::Tuple(parts) => Value::Tuple(parts.iter().map(|part| self.read(part, words)).collect()),
            Ty::Array(element, len) => Value::Array((0..*len).map(|_| self.read(element, words)).collect()),
            Ty::Struct(fields) => self.record(&fields.name, &fields.parts, words),
            Ty::Option(_) if words[0] == 0 => {
                *words = &words[ty.words()..];
                Value::None
            }
            Ty::Option(value) => {
                *words = &words[usize::from(value.is_tagged())..];
                self.read(value, words)
            }
        }
    }

    fn record(&mut self, name: &Arc<str>, fields: &[(Arc<str>, Ty)], words: &mut &[i64]) -> Value {
        Value::Record(name.clone(), fields.iter().map(|(field, ty)| (field.clone(), self.read(ty, words))).collect())
    }
}

/// As it would be written in `.sl`.
impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        fn commas<'a>(values: impl IntoIterator<Item = &'a Value>) -> String {
            values.into_iter().map(Value::to_string).collect::<Vec<_>>().join(", ")
        }
        match self {
            Value::None => write!(out, "none"),
            Value::Int(number) => write!(out, "{number}"),
            Value::Bool(truth) => write!(out, "{truth}"),
            Value::Tuple(parts) if parts.len() == 1 => write!(out, "({},)", parts[0]),
            Value::Tuple(parts) => write!(out, "({})", commas(parts)),
            Value::Array(elements) => write!(out, "[{}]", commas(elements)),
            Value::Record(name, fields) => write!(out, "{name}({})", commas(fields.iter().map(|(_, value)| value))),
            Value::Case(name, case) => write!(out, "{name}.{case}"),
            Value::Text(written) => write!(out, "{written}"),
            Value::Elided(name) => write!(out, "{name}(…)"),
        }
    }
}
