//! A value as a file has it, before its type is known.

use std::fmt;

use crate::ir::Ty;
use crate::ir::interpreter::Words;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub enum Datum {
    #[default]
    Nil,
    Bool(bool),
    Int(i64),
    /// A string, a keyword or a symbol.
    Text(String),
    Sequence(Vec<Datum>),
    Map(Vec<(Datum, Datum)>),
    /// Something that no type of slc holds, such as a fraction.
    Other(String),
}

impl Datum {
    pub fn get(&self, key: &str) -> Option<&Datum> {
        let Datum::Map(entries) = self else { return None };
        entries.iter().find(|(name, _)| name.text() == Some(key)).map(|(_, value)| value)
    }

    pub fn text(&self) -> Option<&str> {
        if let Datum::Text(text) = self { Some(text) } else { None }
    }

    /// Appends its words as a `ty`. The error says which part does not fit.
    pub fn write(&self, ty: &Ty, words: &mut Words) -> Result<(), String> {
        match (ty, self) {
            (Ty::Int, &Datum::Int(number)) => words.push(number),
            (Ty::Bool, &Datum::Bool(truth)) => words.push(truth.into()),
            (Ty::Option(_), Datum::Nil) => words.extend(std::iter::repeat_n(0, ty.words())),
            (Ty::Option(value), _) if value.is_tagged() => {
                words.push(1);
                self.write(value, words)?;
            }
            (Ty::Enum(cases), Datum::Text(name))
                if let Some(case) = cases.parts.iter().position(|case| case.eq_ignore_ascii_case(name)) =>
            {
                words.push(cases.parts.iter().position(|case| **case == **name).unwrap_or(case) as i64);
            }
            (Ty::Tuple(parts), Datum::Nil) if parts.is_empty() => {}
            (Ty::Tuple(_) | Ty::Struct(_), Datum::Sequence(items)) if items.len() == ty.parts().len() => {
                items.iter().zip(ty.parts()).try_for_each(|(item, ty)| item.write(ty, words))?;
            }
            (Ty::Array(element, len), Datum::Sequence(items)) if items.len() == *len => {
                items.iter().try_for_each(|item| item.write(element, words))?
            }
            (Ty::Struct(fields), Datum::Map(entries)) if entries.len() == fields.parts.len() => {
                for (name, ty) in &fields.parts {
                    self.get(name).ok_or_else(|| format!("`{self}` has no field `{name}`"))?.write(ty, words)?;
                }
            }
            _ => return Err(format!("expected `{ty}`, found `{self}`")),
        }
        Ok(())
    }
}

impl From<serde_json::Value> for Datum {
    fn from(json: serde_json::Value) -> Datum {
        use serde_json::Value as Json;
        match json {
            Json::Null => Datum::Nil,
            Json::Bool(truth) => Datum::Bool(truth),
            Json::Number(number) => number.as_i64().map_or_else(|| Datum::Other(number.to_string()), Datum::Int),
            Json::String(text) => Datum::Text(text),
            Json::Array(items) => Datum::Sequence(items.into_iter().map(Datum::from).collect()),
            Json::Object(entries) => {
                Datum::Map(entries.into_iter().map(|(key, value)| (Datum::Text(key), value.into())).collect())
            }
        }
    }
}

impl fmt::Display for Datum {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Datum::Nil => write!(out, "nil"),
            Datum::Bool(truth) => write!(out, "{truth}"),
            Datum::Int(number) => write!(out, "{number}"),
            // Without its quotes, it would pass for another kind of value.
            Datum::Text(text) if ["", "nil", "true", "false"].contains(&&**text) || text.parse::<i64>().is_ok() => {
                write!(out, "{text:?}")
            }
            Datum::Text(text) | Datum::Other(text) => write!(out, "{}", text.escape_debug()),
            Datum::Sequence(items) => {
                write!(out, "[{}]", items.iter().map(Datum::to_string).collect::<Vec<_>>().join(" "))
            }
            Datum::Map(entries) => write!(
                out,
                "{{{}}}",
                entries.iter().map(|(key, value)| format!("{key} {value}")).collect::<Vec<_>>().join(", ")
            ),
        }
    }
}
