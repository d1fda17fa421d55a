//! Advice for an operation that an object lacks.

use super::table::lists;

/// The library's type of an object that lacks an operation.
pub struct LibraryType<'a> {
    pub name: &'a str,
    /// Whether a `Word` could hold its value.
    pub holds_integer: bool,
}

/// Each entry has what other libraries or types call an operation, the operation that does the same, and its use.
#[rustfmt::skip]
const SYNONYMS: &[(&str, &str, &str)] = &[
    ("load get", "read", "`read`"),
    ("store set", "write", "`write`"),
    ("compareAndSet compare_and_set CAS", "cas", "`cas`"),
    ("compare_exchange compare_exchange_weak compare_exchange_strong compare_and_swap compareAndExchange", "exchange_if",
        "`cas(old, v)` for whether it stored, or `exchange_if(old, v)` for the value found"),
    ("compare_exchange compare_exchange_weak compare_exchange_strong compare_and_swap", "cas",
        "`cas(old, v)`, which tells whether it stored"),
    ("exchange getAndSet", "swap", "`swap`"),
    ("test_and_set", "swap", "`swap(true)`, or `swap(1)` for an `int`"),
    ("getAndIncrement increment inc", "fetch_inc", "`fetch_inc`"),
    ("getAndDecrement decrement dec", "fetch_dec", "`fetch_dec`"),
    ("incrementAndGet", "fetch_inc", "`fetch_inc() + 1`"),
    ("decrementAndGet", "fetch_dec", "`fetch_dec() - 1`"),
    ("getAndAdd fetch_and_add", "fetch_add", "`fetch_add`"),
    ("fetch_inc getAndIncrement increment inc", "fetch_add", "`fetch_add(1)`"),
    ("fetch_dec getAndDecrement decrement dec", "fetch_add", "`fetch_add(-1)`"),
    ("incrementAndGet", "fetch_add", "`fetch_add(1) + 1`"),
    ("decrementAndGet", "fetch_add", "`fetch_add(-1) - 1`"),
    ("addAndGet", "fetch_add", "`fetch_add(d) + d`"),
    ("fetch_sub", "fetch_add", "`fetch_add(-d)`"),
    ("fetch_or fetch_and fetch_xor fetch_nand fetch_max fetch_min fetch_update getAndUpdate", "cas",
        "a loop of `read` and `cas`, or a `type` of your own if it must be one step"),
    ("lock", "acquire", "`acquire`"),
    ("unlock", "release", "`release`"),
    ("enqueue offer push push_back add", "enq", "`enq`"),
    ("dequeue poll pop pop_front", "deq", "`deq`"),
    ("insert", "add", "`add`"),
];

/// The types that hold one value, and all the operations that they have between them.
const CELLS: &str = "Register Swap Cas LlSc Counter Word WeakCas";
const CELL_OPERATIONS: &str = "write swap cas exchange_if ll sc fetch_add";

/// Each entry has a type, some operations that it lacks, and a type that has them and can do all that the first can.
/// So the advice never leads back to a type that it has led away from.
const RICHER: &[(&str, &str, &str)] = &[
    ("Register", "cas exchange_if", "Cas"),
    ("Register", "swap", "Swap"),
    ("Register", "ll sc", "LlSc"),
    ("Register", "fetch_add", WORD),
    ("Swap", "cas exchange_if fetch_add", WORD),
    ("Cas", "swap fetch_add", WORD),
    ("Counter", "write swap cas exchange_if", WORD),
];
const WORD: &str = "Word";

/// `has` tells which operations the object has.
pub fn for_operation(name: &str, owner: Option<LibraryType>, has: impl Fn(&str) -> bool) -> Option<String> {
    let synonyms = || SYNONYMS.iter().filter(|(names, ..)| lists(names, name));
    if let Some((.., usage)) = synonyms().find(|(_, op, _)| has(op)) {
        return Some(format!("write {usage}"));
    }
    let owner = owner.filter(|owner| lists(CELLS, owner.name))?;
    let mut meanings = std::iter::once((name, None)).chain(synonyms().map(|&(_, op, usage)| (op, Some(usage))));
    let (op, usage) = meanings.find(|(op, _)| lists(CELL_OPERATIONS, op))?;
    let Some(change) = change_of_type(&owner, op) else {
        return Some("declare a `type` with all the operations that you need, as `std.word` does for an `int`".into());
    };
    Some(match usage {
        Some(usage) => format!("{change}; here, write {usage}"),
        None => change,
    })
}

fn change_of_type(owner: &LibraryType, op: &str) -> Option<String> {
    let &(poorer, _, richer) = RICHER.iter().find(|(poorer, ops, _)| *poorer == owner.name && lists(ops, op))?;
    if richer != WORD {
        return Some(format!("declare the object as a `{richer}`, which has `{op}`"));
    }
    let remark = match poorer {
        "Counter" => ", with `fetch_add(1)` for `fetch_inc()` and `fetch_add(-1)` for `fetch_dec()`",
        "Register" => " (a `Counter` will do, if nothing writes it)",
        _ => "",
    };
    let change = format!("add `use std.word;`, and declare the object as a `Word`, which also has `{op}`{remark}");
    owner.holds_integer.then_some(change)
}
