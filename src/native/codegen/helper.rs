//! The services that machine code can call. The runtime has a Rust function for each.

/// A service that machine code can call. Those that answer `stop` give 1 if the process must stop, and otherwise 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Helper {
    /// `(safepoint) -> stop`
    Poll,
    /// `(safepoint) -> stop`, after letting other threads run.
    Yield,
    /// `() -> stop`, after a short wait for an object's lock.
    Relax,
    /// `(safepoint, how many attempts at this access failed before) -> stop`, after a short wait for a guard to hold.
    Blocked,
    /// `(safepoint, cursor) -> stop`, after giving the cursor room for a node.
    Refill,
    /// `(count) -> a number below it`
    Random,
    /// `(line, address of its words)`
    Print,
    /// `(address of the object) -> address of a ListStore`
    NewLists,
    /// `(call, address of the object, address of the arguments and then the result) -> stop`
    List,
    /// `(class, address of the object)`
    Compact,
    /// `(object << 32 | operation, address of the arguments, how many words)`
    Invoke,
    /// `(0, address of the response, how many words)`
    Return,
    /// `()`
    Pause,
}

/// The signature of every helper: it takes the frame and three words, and gives one word.
pub type HelperFunction = unsafe extern "C" fn(*mut i64, usize, usize, usize) -> usize;

/// Gives the function that does the work of each helper.
pub type HelperTable = fn(Helper) -> HelperFunction;

impl Helper {
    pub const ALL: [Helper; 13] = {
        use Helper::*;
        [Poll, Yield, Relax, Blocked, Refill, Random, Print, NewLists, List, Compact, Invoke, Return, Pause]
    };

    /// Whether the helper is called so seldom that it had better save every register than make hot loops spill theirs.
    pub fn is_cold(self) -> bool {
        matches!(self, Helper::Poll | Helper::Yield | Helper::Relax | Helper::Blocked | Helper::Refill)
    }

    pub fn name(self) -> String {
        format!("slc_{self:?}").to_lowercase()
    }
}
