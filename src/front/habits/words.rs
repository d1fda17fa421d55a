//! Advice for names and methods that `.sl` does not have.

use super::integers;
use super::phrases::{NODES, ORDERS};
use super::table::{AdviceTable, lists, look_up};

const MEMORY_ORDERS: &str = "Ordering SeqCst Acquire Release AcqRel Relaxed memory_order_seq_cst memory_order_acquire \
    memory_order_release memory_order_acq_rel memory_order_relaxed";

#[rustfmt::skip]
const NAMES: &AdviceTable = &[
    (MEMORY_ORDERS, ORDERS),
    ("AtomicUsize AtomicIsize AtomicU8 AtomicU16 AtomicU32 AtomicU64 AtomicI32 AtomicI64 AtomicInteger AtomicLong AtomicInt Atomic atomic atomic_int",
        "write `Cas(0)` for `read`, `write` and `cas`, `Counter(0)` for `fetch_add`, or `Word(0)` of `std.word` for them all"),
    ("AtomicBool AtomicBoolean atomic_bool atomic_flag TestAndSet", "write `Cas(false)`, or `Swap(false)` for a test-and-set"),
    ("AtomicPtr AtomicReference", "write `Cas<Node?>(none)`, where `Node` is a `node` of yours"),
    ("AtomicStampedReference AtomicMarkableReference", "put both in one object: `Cas<(Node?, int)>((none, 0))`"),
    ("Mutex RwLock ReentrantLock mutex Semaphore", "write `Lock()`, with `acquire()` and `release()`"),
    ("Option Optional optional Maybe", "an optional `int` is written `int?`, and `x!` takes its value"),
    ("Some Ok Just", "write the value alone: an `int` goes wherever an `int?` is wanted"),
    ("None null NULL nullptr nil undefined EMPTY Empty empty BOTTOM", "write `none`, with a type such as `int?`"),
    ("Result Err", "return an option such as `int?`, with `none` for a failure"),
    ("usize isize u8 u16 u32 u64 i8 i16 i32 i64 long short unsigned size_t Integer Long Int uint integer", "every number is an `int`, of 64 bits"),
    ("boolean Boolean", "write `bool`"),
    ("float double f32 f64", "there are only integers; odds are weights, as in `flip(true: 1, false: 3)`"),
    ("String str string char", "only `print` and `assert` take strings: use an `int` or an `enum`"),
    ("void unit", "leave out the arrow and the type"),
    ("Vec vec vector ArrayList LinkedList VecDeque list Array array",
        "an array has a fixed length, as in `[0; n]` of type `[int; n]`; the state of a `type` may be a `List<int>`"),
    ("HashMap BTreeMap Map dict HashSet", "use an array indexed by the key, or the `Set()` of the prelude"),
    ("Box Rc Arc malloc alloc make_shared make_unique", NODES),
    ("free drop delete retire", "leave it out: nodes are reclaimed once nothing reaches them"),
    ("range xrange", "write `0..n`, or `0..=n` to include the end"),
    ("reversed", "write `rev(0..n)`"),
    ("enumerate", "go through the indices: `for i in 0..len(xs) { … }`"),
    ("length size sizeof", "the length of an array is `len(xs)`"),
    ("rand random randint coin toss Math", "write `flip(0..n)`, or `flip(true, false)` for a coin"),
    ("nondet", "write `choose(0..n)`, which the adversary picks"),
    ("println printf puts cout System console eprintln", "write `print(\"text\", value);`"),
    ("assert_eq assertEquals debug_assert", "write `assert a == b;`"),
    ("panic unreachable abort exit todo unimplemented", "write `assert false, \"why\";`"),
    ("this Self", "an operation names its object's members directly, as in `top.read()`"),
    ("pid tid id me myid thread_id", "the number of this process is `self`"),
    ("CAS cas compare_and_swap compareAndSet", "it is an operation of an object: `shared x = Cas(0);`, and then `x.cas(old, new)`"),
    ("FAA faa fetch_and_add fetch_add", "it is an operation of an object: `shared x = Counter(0);`, and then `x.fetch_add(1)`"),
    ("fence atomic_thread_fence mfence", "leave it out: every access is sequentially consistent"),
    ("spawn thread Thread", "a thread is declared at the top: `process p { … }`"),
    ("sleep spin_loop yield_now yield pass skip", "leave it out: the adversary decides when each process moves"),
];

/// On a value, which has no operations.
#[rustfmt::skip]
const METHODS: &AdviceTable = &[
    ("unwrap expect get value unwrap_unchecked", "write `x!`, which fails if `x` is `none`"),
    ("is_none is_null isEmpty isNull", "write `x == none`"),
    ("is_some isPresent has_value", "write `x != none`"),
    ("unwrap_or orElse value_or map", "write `if x != none { x! } else { … }`"),
    ("length size count", "write `len(xs)`"),
    ("is_empty empty", "write `len(xs) == 0`"),
    ("clone copy to_owned as_ref", "leave it out: a value is copied wherever it goes"),
    ("iter into_iter iter_mut", "go through the array itself: `for x in xs { … }`"),
    ("push append add pop", "an array has a fixed length; only the state of a `type` can be a `List`"),
    ("equals eq", "write `a == b`"),
];

pub fn for_name(name: &str) -> Option<&'static str> {
    look_up(NAMES, name)
}

pub fn for_method(name: &str) -> Option<String> {
    look_up(METHODS, name).map(String::from).or_else(|| integers::for_method(name))
}

pub fn is_memory_order(name: &str) -> bool {
    lists(MEMORY_ORDERS, name)
}
