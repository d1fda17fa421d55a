//! Numbers values as they are first met, for all threads at once.

use std::hash::Hash;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

/// An interner numbers values from 0. Which value gets which number depends on the timing of threads, so no result may
/// depend on a number.
pub struct Interner<T>(Mutex<InternedValues<T>>);

struct InternedValues<T> {
    values: Vec<Arc<T>>,
    numbers: FxHashMap<Arc<T>, u32>,
}

impl<T> Default for Interner<T> {
    fn default() -> Interner<T> {
        Interner(Mutex::new(InternedValues { values: Vec::new(), numbers: FxHashMap::default() }))
    }
}

impl<T: Eq + Hash> Interner<T> {
    /// Returns the number of a value, and gives it the next number if it is new.
    pub fn intern(&self, value: T) -> u32 {
        let mut table = self.lock();
        if let Some(&number) = table.numbers.get(&value) {
            return number;
        }
        let number = table.values.len() as u32;
        let value = Arc::new(value);
        table.values.push(value.clone());
        table.numbers.insert(value, number);
        number
    }

    /// Returns the value that has this number.
    pub fn get(&self, number: u32) -> Arc<T> {
        self.lock().values[number as usize].clone()
    }

    /// Brings a thread's own copy of the values up to date.
    pub fn catch_up(&self, copy: &mut Vec<Arc<T>>) {
        copy.extend_from_slice(&self.lock().values[copy.len()..]);
    }

    fn lock(&self) -> MutexGuard<'_, InternedValues<T>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
