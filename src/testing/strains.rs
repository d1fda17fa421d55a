//! Generates small programs that strain the reductions: wide picks, chains of picks, spinning, many processes that are
//! alike, and types with many states.

use super::case::Case;
use super::objects::Dice;
use crate::front::lower::Calls;

/// A program for `analyze`, with one query.
pub fn program(dice: &mut Dice) -> String {
    let statements = [
        "let u = choose(0..WIDE); let v = choose(0..WIDE); a = (a + u + v) % 2;",
        "while choose(true, false) { let k = choose(0..3); x[k] = (x[k] + 1) % 5; } a = x[0] % 2;",
        "while choose(true, false) { a = (2 * a + choose(0, 1)) % 61; } a = a % 2;",
        "while choose(true, false) { a = (3 * a + choose(0, 1) + choose(0, 2) + choose(0, 1)) % 31; } a = a % 2;",
        "for k in 0..9 { a = (a + choose(0..3)) % 7; } a = a % 2;",
        "while choose(true, false) { a = (a + choose(0..WIDE)) % WIDE; } a = a % 2;",
        "for k in 0..3 { own[i].write(flip(0..WIDE)); } own[i].write(0);",
        "while weak.try() { a = (a + 1) % 5; own[i].read(); } a = a % 2;",
        "for k in 0..8 { own[i].write(own[i].read() % 2 + a); }",
        "common.write(a); a = common.read();",
    ];
    let procs = 1 + dice.below(2);
    let wide = if procs == 1 { 60 } else { 12 };
    let body = [dice.pick(&statements), dice.pick(&statements)].join(" ").replace("WIDE", &wide.to_string());
    format!(
        "type Weak() {{ op try() -> bool {{ return choose(true, false); }} }}
        shared weak = Weak(); shared own = [Register(0); procs]; shared common = Register(0);
        process p[i in 0..{procs}] {{ var a = 0; var x = [0; 3]; {body} return a + flip(0, 1); }}
        query q = max E[sum(p.result)];"
    )
}

/// A question for `verify`.
pub fn case(dice: &mut Dice) -> Case {
    dice.pick(&[spinning, crowded_lock, bag, large_type])(dice)
}

fn spinning(dice: &mut Dice) -> Case {
    let round = dice.pick(&[
        "",
        "if weak.try() { idle.read(); }",
        "weak.try(); weak.try(); weak.try();",
        "own[self].write(choose(0..4));",
        "own[self].write(flip(0, 1)); own[self].read();",
    ]);
    let source = format!(
        "type Weak() {{ op try() -> bool {{ return choose(true, false); }} }}
        type Task() {{ op run() {{}} }}
        impl Mine() of Task() {{
            shared weak = Weak(); shared idle = Register(0); shared own = [Register(0); procs];
            op run() {{ while idle.read() == 0 {{ {round} }} }}
        }}"
    );
    Case::generated(source, "Mine()", 2 + dice.below(2), Calls::Each(1))
}

/// A lock that more processes share than have their permutations listed.
pub fn crowded_lock(dice: &mut Dice) -> Case {
    let acquire = dice.pick(&[
        "while held.swap(true) {}",
        "while held.swap(true) { flip(0, 1); }",
        "while flip(true, false) || held.swap(true) {}",
    ]);
    let source = format!(
        "impl Mine() of Lock() {{
            shared held = Swap(false);
            op acquire() {{ {acquire} @lin; }}
            op release() {{ held.write(false); @lin; }}
        }}"
    );
    let procs = 5 + dice.below(2);
    match dice.below(2) {
        0 => Case::generated(source, "Mine()", 5, Calls::Any),
        _ => Case::written(format!(
            "{source} shared o = Mine(); process p[i in 0..{procs}] {{ loop {{ o.acquire(); o.release(); }} }}"
        )),
    }
}

/// The type's states grow for ever along a cycle of the graph, and each has many answers.
fn bag(dice: &mut Dice) -> Case {
    let mark = dice.pick(&["@lin;", ""]);
    let get = dice.pick(&["slot.swap(none)", "slot.read()"]);
    let source = format!(
        "type Bag() {{
            var items: List<int> = [];
            op put(v: int) {{ items.push(v); }}
            op get() -> int? {{ if len(items) == 0 {{ return none; }} return items.remove(choose(0..len(items))); }}
        }}
        impl Mine() of Bag() {{
            shared slot = Swap<int?>(none);
            op put(v: int) {{ slot.write(v); {mark} }}
            op get() -> int? {{ let v = {get}; {mark} return v; }}
        }}"
    );
    Case::generated(source, "Mine()", 2, Calls::Each(2 + dice.below(2)))
}

fn large_type(dice: &mut Dice) -> Case {
    let source = "type Log() { var items: List<int> = []; op add(v: int) { items.push(v % 3); } }
        impl Mine() of Log() { shared cell = Register(0); op add(v: int) { cell.write(1); cell.write(0); } }";
    Case::generated(source, "Mine()", 2, Calls::PerProcess(vec![8 + dice.below(4), 1]))
}
