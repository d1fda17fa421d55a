//! A value as a file has it, before its type is known.

use std::borrow::Cow;
use std::fmt;

use serde::de::{self, Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};

/// Sets and maps are sorted, so that equal values are equal data.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Datum<'a> {
    #[default]
    Nil,
    Bool(bool),
    Int(i64),
    String(Cow<'a, str>),
    /// Without its colon.
    Keyword(&'a str),
    Symbol(&'a str),
    /// In lower case.
    Uuid(Box<str>),
    Sequence(Vec<Datum<'a>>),
    Set(Vec<Datum<'a>>),
    Map(Vec<(Datum<'a>, Datum<'a>)>),
    /// Something that no type of slc holds, such as a fraction.
    Other(Box<str>),
}

impl<'a> Datum<'a> {
    pub fn get(&self, key: &str) -> Option<&Datum<'a>> {
        let Datum::Map(entries) = self else { return None };
        entries.iter().find(|(name, _)| name.name() == Some(key)).map(|(_, value)| value)
    }

    /// The letters of a string, a keyword or a symbol, any of which can name a field, an operation or a process.
    pub fn name(&self) -> Option<&str> {
        match self {
            Datum::String(text) => Some(text),
            Datum::Keyword(name) | Datum::Symbol(name) => Some(name),
            _ => None,
        }
    }

    /// Its name if it has one, and else how it is written.
    pub fn label(&self) -> String {
        self.name().map_or_else(|| self.to_string(), |name| name.escape_debug().to_string())
    }

    pub fn pair(&self) -> Option<&[Datum<'a>; 2]> {
        if let Datum::Sequence(items) = self { items[..].try_into().ok() } else { None }
    }

    /// Sorts the entries. The same entry twice is harmless, and two values for one key are an error.
    pub fn map(mut entries: Vec<(Datum<'a>, Datum<'a>)>) -> Result<Datum<'a>, String> {
        entries.sort_unstable();
        entries.dedup();
        match entries.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            Some(pair) => Err(format!("this map has two values for `{}`", pair[0].0)),
            None => Ok(Datum::Map(entries)),
        }
    }

    /// Whether this is `earlier`, but for values in the places of its `nil`s.
    pub fn fills_in(&self, earlier: &Datum) -> bool {
        match (self, earlier) {
            (_, Datum::Nil) => true,
            (Datum::Sequence(items), Datum::Sequence(before)) => {
                items.len() == before.len() && items.iter().zip(before).all(|(item, before)| item.fills_in(before))
            }
            (Datum::Map(entries), Datum::Map(before)) => {
                entries.len() == before.len()
                    && entries
                        .iter()
                        .zip(before)
                        .all(|(entry, before)| entry.0 == before.0 && entry.1.fills_in(&before.1))
            }
            _ => self == earlier,
        }
    }

    /// Whether this is a transaction of Elle's, such as `[[:append 3 7] [:r 3 nil]]`.
    pub fn is_transaction(&self) -> bool {
        let is_step = |step: &Datum| match step {
            Datum::Sequence(parts) => parts.len() == 3 && matches!(parts[0].name(), Some("append" | "r" | "w")),
            _ => false,
        };
        matches!(self, Datum::Sequence(steps) if !steps.is_empty() && steps.iter().all(is_step))
    }
}

/// JSON is not read through `serde_json::Value`, which would keep only the last of two values for one key.
impl<'de> Deserialize<'de> for Datum<'static> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(JsonVisitor)
    }
}

struct JsonVisitor;

impl<'de> Visitor<'de> for JsonVisitor {
    type Value = Datum<'static>;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "a value")
    }

    fn visit_unit<E>(self) -> Result<Self::Value, E> {
        Ok(Datum::Nil)
    }

    fn visit_bool<E>(self, truth: bool) -> Result<Self::Value, E> {
        Ok(Datum::Bool(truth))
    }

    fn visit_i64<E>(self, number: i64) -> Result<Self::Value, E> {
        Ok(Datum::Int(number))
    }

    fn visit_u64<E>(self, number: u64) -> Result<Self::Value, E> {
        Ok(number.try_into().map_or_else(|_| Datum::Other(number.to_string().into()), Datum::Int))
    }

    fn visit_f64<E>(self, number: f64) -> Result<Self::Value, E> {
        Ok(Datum::Other(format!("{number:?}").into()))
    }

    fn visit_str<E>(self, text: &str) -> Result<Self::Value, E> {
        Ok(Datum::String(text.to_owned().into()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut array: A) -> Result<Self::Value, A::Error> {
        std::iter::from_fn(|| array.next_element().transpose()).collect::<Result<_, _>>().map(Datum::Sequence)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut object: A) -> Result<Self::Value, A::Error> {
        let entries = std::iter::from_fn(|| object.next_entry().transpose()).collect::<Result<_, _>>()?;
        Datum::map(entries).map_err(de::Error::custom)
    }
}

/// As EDN.
impl fmt::Display for Datum<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let spaced = |items: &[Datum]| Vec::from_iter(items.iter().map(Datum::to_string)).join(" ");
        match self {
            Datum::Nil => write!(out, "nil"),
            Datum::Bool(truth) => write!(out, "{truth}"),
            Datum::Int(number) => write!(out, "{number}"),
            Datum::String(text) => write!(out, "{}", serde_json::Value::from(&**text)),
            Datum::Keyword(name) => write!(out, ":{}", name.escape_debug()),
            Datum::Symbol(name) => write!(out, "{}", name.escape_debug()),
            Datum::Uuid(digits) => write!(out, "#uuid {digits:?}"),
            Datum::Other(text) => write!(out, "{text}"),
            Datum::Sequence(items) => write!(out, "[{}]", spaced(items)),
            Datum::Set(items) => write!(out, "#{{{}}}", spaced(items)),
            Datum::Map(entries) => {
                write!(out, "{{{}}}", Vec::from_iter(entries.iter().map(|(key, it)| format!("{key} {it}"))).join(", "))
            }
        }
    }
}
