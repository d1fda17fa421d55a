//! The vectors behind `List<T>`, for the interpreter and for native code alike.

use std::collections::VecDeque;

use super::code::ListOp;
use super::ids::ListId;
use super::ty::Kind;

/// A list word is a position in here, plus one. The tables of element kinds are `Program::lists`.
#[derive(Clone, Debug, Default)]
pub struct Lists {
    vectors: Vec<Vector>,
}

#[derive(Clone, Debug)]
struct Vector {
    id: ListId,
    /// Kept apart from `words`, since an element may have none.
    len: usize,
    words: VecDeque<i64>,
}

impl Lists {
    /// How many lists were made since `load`, reachable or not.
    pub fn count(&self) -> usize {
        self.vectors.len()
    }

    pub fn apply(&mut self, elements: &[Vec<Kind>], op: ListOp, args: &[i64], result: &mut [i64]) {
        match op {
            ListOp::New(id) => result[0] = self.add(Vector { id, len: 0, words: VecDeque::new() }),
            ListOp::Clone => result[0] = self.duplicate(elements, args[0]),
            ListOp::Len => result[0] = self.get(args[0]).map_or(0, |vector| vector.len as i64),
            ListOp::Equal => result[0] = self.equal(elements, args[0], args[1]).into(),
            ListOp::Get | ListOp::Set | ListOp::Insert | ListOp::Remove => {
                let vector = &mut self.vectors[args[0] as usize - 1];
                let width = elements[vector.id.index()].len();
                for (word, at) in (args[1] as usize * width..).take(width).enumerate() {
                    match op {
                        ListOp::Get => result[word] = vector.words[at],
                        ListOp::Set => vector.words[at] = args[2 + word],
                        ListOp::Insert => vector.words.insert(at, args[2 + word]),
                        _ => result[word] = vector.words.remove(at - word).unwrap_or_default(),
                    }
                }
                vector.len = vector.len + usize::from(op == ListOp::Insert) - usize::from(op == ListOp::Remove);
            }
        }
    }

    /// Makes `state`, whose words have these `kinds`, stand alone, and forgets every list. Each list word becomes the
    /// list's length, and the elements follow at the end, breadth first. Equal states are then equal word for word.
    pub fn store(&mut self, elements: &[Vec<Kind>], kinds: &[Kind], state: &mut Vec<i64>) {
        self.export(elements, kinds, state);
        self.vectors.clear();
    }

    /// As `store`, but the lists are kept.
    pub fn export(&self, elements: &[Vec<Kind>], kinds: &[Kind], state: &mut Vec<i64>) {
        let mut pending: VecDeque<usize> = list_words(kinds, 0, 1).collect();
        while let Some(at) = pending.pop_front() {
            if let Some(vector) = self.get(state[at]) {
                pending.extend(list_words(&elements[vector.id.index()], state.len(), vector.len));
                state[at] = vector.len as i64;
                state.extend(&vector.words);
            }
        }
    }

    /// Undoes `store`.
    pub fn load(&mut self, elements: &[Vec<Kind>], kinds: &[Kind], state: &mut Vec<i64>) {
        self.vectors.clear();
        self.import(elements, kinds, state);
    }

    /// As `load`, beside the lists that are there.
    pub fn import(&mut self, elements: &[Vec<Kind>], kinds: &[Kind], state: &mut Vec<i64>) {
        let mut found = Vec::new();
        Lists::walk(elements, kinds, state, |word, kind| {
            if let Kind::List(id) = kind {
                found.push((id, *word as usize));
                *word = (self.vectors.len() + found.len()) as i64;
            }
        });
        let mut rest = &state[kinds.len()..];
        for (id, len) in found {
            let words = rest.split_off(..len * elements[id.index()].len()).unwrap_or_default();
            self.vectors.push(Vector { id, len, words: words.iter().copied().collect() });
        }
        state.truncate(kinds.len());
    }

    /// Visits each word of a stored state in order, with its kind.
    pub fn walk(elements: &[Vec<Kind>], kinds: &[Kind], state: &mut [i64], mut visit: impl FnMut(&mut i64, Kind)) {
        let mut runs = VecDeque::from([(kinds, 1)]);
        let mut at = 0;
        while let Some((kinds, times)) = runs.pop_front() {
            for &kind in (0..times).flat_map(|_| kinds) {
                if let Kind::List(id) = kind {
                    runs.push_back((&elements[id.index()], state[at]));
                }
                visit(&mut state[at], kind);
                at += 1;
            }
        }
    }

    /// A new list of `len` elements, which have these words.
    pub fn make(&mut self, id: ListId, len: usize, words: Vec<i64>) -> i64 {
        self.add(Vector { id, len, words: words.into() })
    }

    /// How many elements a list has, and their words.
    pub fn contents(&self, list: i64) -> (usize, Vec<i64>) {
        self.get(list).map_or((0, Vec::new()), |vector| (vector.len, vector.words.iter().copied().collect()))
    }

    fn get(&self, list: i64) -> Option<&Vector> {
        self.vectors.get((list as usize).checked_sub(1)?)
    }

    fn add(&mut self, vector: Vector) -> i64 {
        self.vectors.push(vector);
        self.vectors.len() as i64
    }

    fn duplicate(&mut self, elements: &[Vec<Kind>], list: i64) -> i64 {
        let Some(mut copy) = self.get(list).cloned() else { return 0 };
        for at in list_words(&elements[copy.id.index()], 0, copy.len) {
            copy.words[at] = self.duplicate(elements, copy.words[at]);
        }
        self.add(copy)
    }

    fn equal(&self, elements: &[Vec<Kind>], left: i64, right: i64) -> bool {
        let (left, right) = (self.get(left), self.get(right));
        let (Some(left), Some(right)) = (left, right) else { return left.or(right).is_none_or(|only| only.len == 0) };
        let mut words = left.words.iter().zip(&right.words).zip(elements[left.id.index()].iter().cycle());
        left.len == right.len
            && words.all(|((&a, &b), kind)| if let Kind::List(_) = kind { self.equal(elements, a, b) } else { a == b })
    }
}

/// The list words among `count` runs of `kinds` that begin at `start`.
fn list_words(kinds: &[Kind], start: usize, count: usize) -> impl Iterator<Item = usize> {
    let nested = kinds.iter().any(|kind| matches!(kind, Kind::List(_)));
    let all = kinds.iter().cycle().take(if nested { kinds.len() * count } else { 0 });
    all.zip(start..).filter(|(kind, _)| matches!(kind, Kind::List(_))).map(|(_, at)| at)
}
