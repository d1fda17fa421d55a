//! Generates implementations of `Swap`, right and wrong, that use whatever a reduction must be careful with.
//!
//! In the text of an operation, `#` is the best place for a mark, `~` is another, and `$` is a place for a twist.

use super::case::Case;
use super::objects::Dice;
use crate::front::lower::Calls;

const DECLARATIONS: &str = "use std.cas;
use std.lock;
node Box(tag: int) {}
node Version<T>(value: T) {}
node Slot<T>(init: T) { shared value = Register(init); }
";

/// Members, `read`, and a `swap` that leaves the value it found in `old`.
const DESIGNS: [[&str; 3]; 14] = [
    ["shared c = Swap(init);", "~ $ let v = c.read(); # $ ~ return v;", "$ let old = c.swap(v); # $ ~"],
    ["shared c = Register(init);", "let v = c.read(); # $ return v;", "let old = c.read(); ~ $ c.write(v); #"],
    // The coin picks the read's place in the order after the fact.
    [
        "shared c = Swap(init);",
        "let a = c.read(); ~ $ let b = c.read(); # return flip(a, b);",
        "let old = c.swap(v); # $",
    ],
    [
        "shared c = Cas(new Version(init));",
        "loop { let a = c.read(); ~ $ if c.read() == a { # return a.value; } }",
        "var seen = c.read(); ~ $ while !c.cas(seen, new Version(v)) { seen = c.read(); } # let old = seen.value;",
    ],
    [
        "shared c = LlSc(init);",
        "$ let v = c.read(); # return v;",
        "var old = c.ll(); ~ $ while !c.sc(v) { old = c.ll(); } #",
    ],
    // Two calls can undo each other's claims for ever.
    [
        "shared c = LlSc(init);",
        "let v = c.read(); # $ return v;",
        "var old = c.ll(); while !c.sc(v) { c.ll(); c.sc(c.read()); $ old = c.ll(); } # ~",
    ],
    [
        "shared c = LlScFromCas(init);",
        "let v = c.read(); # $ return v;",
        "var old = c.ll(); ~ while !c.sc(v) { $ old = c.ll(); } #",
    ],
    [
        "shared c = Register(init); shared guard = Lock();",
        "$ let v = c.read(); # return v;",
        "guard.acquire(); let old = c.read(); ~ $ c.write(v); # guard.release();",
    ],
    [
        "shared c = Register(init); shared guard = Clh();",
        "guard.acquire(); ~ let v = c.read(); # guard.release(); $ return v;",
        "guard.acquire(); let old = c.read(); c.write(v); # $ guard.release(); ~",
    ],
    // A node is filled in while nobody else can reach it, and in the next design only afterwards.
    [
        "shared c = Swap(new Slot(init));",
        "let slot = c.read(); # $ let v = slot.value.read(); ~ return v;",
        "let slot = new Slot(init); slot.value.write(v); ~ let was = c.swap(slot); # $ let old = was.value.read();",
    ],
    [
        "shared c = Swap(new Slot(init));",
        "let slot = c.read(); # let v = slot.value.read(); ~ $ return v;",
        "let slot = new Slot(init); let was = c.swap(slot); # $ slot.value.write(v); ~ let old = was.value.read();",
    ],
    // A process that has seen no interference trusts its own copy.
    [
        "shared c = Swap(new Version(init)); shared stale = Swap(true); local copy: Version<T>? = none;",
        "if stale.swap(false) || copy == none { copy = c.read(); } # $ return copy!.value;",
        "let old = c.swap(new Version(v)).value; # $ stale.write(true); ~",
    ],
    // A swap takes every other call under way with it, which is right only for the reads among them.
    [
        "shared c = Swap(init); shared idle = Register(0);",
        "idle.read(); ~ let v = c.read(); # $ return v;",
        "$ let old = c.swap(v); # if is_marked { @lin((self + 1) % procs); }",
    ],
    // Only a read can be under way when a swap marks it, since everything else takes one step.
    [
        "shared c = Swap(init); shared idle = Register(0);",
        "let v = c.read(); idle.read(); # $ return v;",
        "if is_marked { for q in 0..procs { if q != self { @lin(q); } } } let old = c.swap(v); #",
    ],
];

const SPARE_MEMBERS: &str = "shared busy = Swap(false);
    shared fixed = Register(0);
    shared own = [Register(false); procs];
    local odd = false;";

const TWISTS: [&str; 13] = [
    "fixed.read();",
    "own[self].write(true); own[self].write(false);",
    "own[self].write(true); while own[(self + 1) % procs].read() && self == 0 {} own[self].write(false);",
    "let note = new Slot(0); note.value.write(1);",
    "odd = !odd; if odd { busy.read(); }",
    "if flip(true, false) { fixed.read(); }",
    "while flip(true, false) {}",
    "while busy.swap(true) {} busy.write(false);",
    "while busy.swap(true) { busy.write(false); } busy.write(false);",
    "assume !busy.swap(true); busy.write(false);",
    "fixed.read(); assume !odd; odd = true;",
    "fixed.read(); assume odd;",
    "assert !busy.swap(true) || !odd; odd = true; busy.write(false);",
];

/// Each looks at the integer `v`, but only in a second call or one that overlaps another.
const INSPECTIONS: [&str; 5] = [
    "if odd && v == 1 { fixed.read(); } odd = true;",
    "if busy.swap(true) && v == 1 { return v; } busy.write(false);",
    "if odd { while v > 0 { fixed.read(); } } odd = true;",
    "if odd { fixed.write(1 / v); } odd = true;",
    "if busy.swap(true) { assume v == 0; } busy.write(false);",
];

pub fn case(dice: &mut Dice) -> Case {
    if dice.below(5) < 2 {
        return with_written_client(dice);
    }
    let (procs, calls, nodes) = match dice.below(8) {
        0 | 1 => (2, Calls::Each(2), None),
        2 => (3, Calls::Each(1), None),
        3 => (2, Calls::PerProcess(dice.pick(&[[3, 1], [1, 3], [1, 2]]).into()), None),
        4 => (3, Calls::PerProcess(dice.pick(&[[2, 1, 1], [1, 0, 2]]).into()), None),
        5 | 6 => (2, Calls::Any, None),
        _ => (2, Calls::Any, Some(2 + dice.below(3))),
    };
    let requires = dice.pick(&["", "", "", "", "requires self == 0", "requires v > 0"]);
    Case { nodes, ..Case::generated(implementation(dice, "int", requires), "Cell(0)", procs, calls) }
}

/// The declarations, and `Cell(init)`, which implements `Swap<value>` or fails to.
fn implementation(dice: &mut Dice, value: &str, requires: &str) -> String {
    let [members, read, swap] = dice.pick(&DESIGNS);
    let inspection = if value == "int" && dice.below(4) == 0 { dice.pick(&INSPECTIONS) } else { "" };
    let is_marked = dice.below(4) > 0;
    let [read, swap] = [read, swap].map(|body| filled_in(dice, body, is_marked));
    format!(
        "{DECLARATIONS}impl Cell(init: {value}) of Swap<{value}>(init) {{
    {members}
    {SPARE_MEMBERS}
    op read() -> {value} {{ {read} }}
    op swap(v: {value}) -> {value} {requires} {{ {inspection} {swap} return old; }}
}}
"
    )
    .replace("Version<T>?", &format!("Version<{value}>?"))
    .replace("is_marked", &is_marked.to_string())
}

fn filled_in(dice: &mut Dice, body: &str, is_marked: bool) -> String {
    let place = if dice.below(6) == 0 { "~" } else { "#" };
    let fill = |word| match word {
        "#" | "~" if is_marked && word == place => "@lin;",
        "$" if dice.below(3) == 0 => dice.pick(&TWISTS),
        "#" | "~" | "$" => "",
        _ => word,
    };
    body.split_whitespace().map(fill).filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
}

/// Its processes may pass nodes, use two objects, look at what they get, and talk to each other behind the objects.
fn with_written_client(dice: &mut Dice) -> Case {
    let (value, init, arguments) = dice.pick(&[
        ("int", "0", ["1", "i", "flip(0, 1)", "o.read()"]),
        ("Box?", "none", ["new Box(0)", "new Box(i)", "none", "o.read()"]),
    ]);
    let (procs, statements) = dice.pick(&[(2, 2), (2, 2), (3, 1)]);
    let statement = |_| {
        let text = dice.pick(&[
            "o.read();",
            "o.swap(ARG);",
            "o.swap(ARG);",
            "o.swap(o.swap(ARG));",
            "other.swap(o.swap(ARG));",
            "if choose(true, false) { o.read(); } else { o.swap(ARG); }",
            "if i == 0 { o.read(); } else { o.swap(ARG); }",
            "if o.swap(ARG) == INIT { o.read(); }",
            "if !turn.swap(true) { o.swap(ARG); turn.write(false); }",
        ]);
        text.replace("ARG", dice.pick(&arguments)).replace("INIT", init)
    };
    let body = (0..statements).map(statement).collect::<Vec<_>>().join(" ");
    let body = if procs == 2 && dice.below(3) == 0 { format!("loop {{ {body} }}") } else { body };
    let other = if body.contains("other") { format!("shared other = Cell({init});") } else { String::new() };
    let source = format!(
        "{}shared o = Cell({init}); shared turn = Swap(false); {other}\nprocess w[i in 0..{procs}] {{ {body} }}",
        implementation(dice, value, "")
    );
    Case { nodes: (dice.below(8) == 0).then_some(4), ..Case::written(source) }
}
