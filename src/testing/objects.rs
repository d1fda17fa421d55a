//! Generates deterministic implementations from atomic objects, right and wrong, and clients for them.

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

const TALLY: &str = "type Tally() {
    var value = 0;
    op read() -> int { return value; }
    op add(v: int) { value += v; }
    op raise(v: int) { value = max(value, v); }
}
";

/// A `Counter` that is strongly linearizable under every client.
const RETRYING: &str = "impl Retrying(init: int) of Counter(init) {
    shared value = Cas(init);
    op read() -> int { return value.read(); }
    op fetch_add(d: int) -> int { loop { let v = value.read(); if value.cas(v, v + d) { return v; } } }
}
";

pub struct Dice(Xoshiro256PlusPlus);

impl Dice {
    pub fn new(seed: u64) -> Dice {
        Dice(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    pub fn below(&mut self, bound: usize) -> usize {
        (self.0.next_u64() % bound as u64) as usize
    }

    pub fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())]
    }
}

/// The declarations of `Tally`, `Retrying`, and of `Parts(counter)`, which implements `Tally` or fails to.
/// Also gives the name of the one operation of `Parts` that changes it.
pub fn implementation(dice: &mut Dice) -> (String, &'static str) {
    let (op, fold) = dice.pick(&[("add", "sum"), ("raise", "max")]);
    let combined = |old: &str| if op == "add" { format!("{old} + v") } else { format!("max({old}, v)") };
    let publish = format!("mine = {}; cell[self].write(mine);", combined("mine"));
    let collect = format!("{fold}([cell[i].read() for i in {}])", dice.pick(&["0..procs", "rev(0..procs)", "0..2"]));
    // Each `#` is a place for a mark.
    let (write, read) = match dice.below(7) {
        0 | 1 => (format!("{publish} #"), format!("# let v = {collect}; # return v;")),
        2 => (
            format!("{publish} #"),
            format!("var old = {collect}; loop {{ let v = {collect}; if v == old {{ # return v; }} old = v; }}"),
        ),
        3 => (
            format!("# let old = word.read(); word.write({}); #", combined("old")),
            "let v = word.read(); # return v;".into(),
        ),
        4 => (
            format!("loop {{ let old = word.read(); # if word.cas(old, {}) {{ # return; }} }}", combined("old")),
            "# return word.read();".into(),
        ),
        5 => (
            format!("{publish} # word.write(mine); #"),
            format!("let v = word.read(); # return {};", dice.pick(&["v", "max(v, cell[0].read())"])),
        ),
        _ => (
            format!("# total.fetch_add({} - mine); # mine = {};", combined("mine"), combined("mine")),
            "let v = total.read(); # return v;".into(),
        ),
    };
    let is_marked = dice.below(3) > 0;
    let mut marked = |body: String| {
        let (places, mut text) = (body.matches('#').count(), body);
        let chosen = dice.below(places + 1).min(places - 1);
        for place in 0..places {
            text = text.replacen('#', if is_marked && place == chosen { "@lin;" } else { "" }, 1);
        }
        text
    };
    let (write, read) = (marked(write), marked(read));
    let text = format!(
        "{TALLY}{RETRYING}impl Parts(counter: impl Counter) of Tally() {{
    shared cell = [Register(0); procs];
    shared word = Cas(0);
    shared total = counter;
    local mine = 0;
    op {op}(v: int) {{ {write} }}
    op read() -> int {{ {read} }}
}}
"
    );
    (text, op)
}

/// Two or three processes that make up to `calls` calls in all on these objects, and return what they read.
pub fn client(dice: &mut Dice, op: &str, objects: &[&str], calls: usize) -> String {
    let mut bodies = vec![String::new(); 2 + dice.below(2)];
    for call in 0..calls {
        let object = dice.pick(objects);
        let process = if call < bodies.len() { call } else { dice.below(bodies.len()) };
        bodies[process] += &match if process == 0 { 0 } else { dice.below(6) } {
            0 => format!("seen = 10 * seen + {object}.read(); "),
            1 | 2 => format!("let coin = flip(1, 3); {object}.{op}(coin); seen += coin; "),
            _ => format!("{object}.{op}({}); ", 1 + dice.below(3)),
        };
    }
    let processes = bodies
        .iter()
        .enumerate()
        .map(|(number, body)| format!("process p{number} {{ var seen = 0; {body}return seen; }}\n"));
    let goal = dice.pick(&["min", "max"]);
    let query = dice.pick(&["E[p0.result]", "E[(p0.result - 2) * (p1.result - 2)]", "P[p0.result % 10 == p1.result]"]);
    format!("{}query q = {goal} {query};\n", processes.collect::<String>())
}
