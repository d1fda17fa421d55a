//! Generates mutants of the library's objects, by the slips that people make in writing them.

use super::case::Case;
use super::objects::Dice;
use crate::front::check::load::LIBRARY;
use crate::front::lower::Calls;

/// Each with its module, and whether its states stay few enough for clients that never end.
const OBJECTS: [(&str, &str, bool); 25] = [
    ("cas", "RegisterCas<int>(0)", false),
    ("cas", "LlScFromCas<int>(0)", true),
    ("cas", "CasFromLlSc<int>(0)", true),
    ("consensus", "CasConsensus<int>()", true),
    ("consensus", "LlScConsensus<int>()", true),
    ("counter", "LlScCounter(0)", false),
    ("counter", "LockedCounter(0)", false),
    ("deque", "HerlihyLuchangcoMoir<int>(2)", false),
    ("lock", "Peterson()", true),
    ("lock", "YangAnderson()", true),
    ("lock", "Mcs()", true),
    ("lock", "Clh()", true),
    ("lock", "OneBitLock()", true),
    ("max_register", "BoundedMax(3)", true),
    ("max_register", "CollectMax(0)", true),
    ("queue", "HerlihyWing<int>(3)", false),
    ("queue", "MichaelScott<int>()", false),
    ("queue", "StrongQueue<int>()", false),
    ("register", "Vidyasankar(2, 0)", true),
    ("register", "VitanyiAwerbuch<int>(0)", false),
    ("set", "LazyList()", false),
    ("set", "LockFreeList()", false),
    ("snapshot", "DoubleCollect<int>(0)", true),
    ("snapshot", "Afek<int>(0)", false),
    ("stack", "Treiber<int>()", false),
];

const SLIPS: [(&str, &str); 16] = [
    (" == ", " != "),
    (" != ", " == "),
    (" < ", " <= "),
    (" > ", " < "),
    ("0..", "1.."),
    (" && ", " || "),
    (" || ", " && "),
    ("if !", "if "),
    ("while ", "if "),
    ("true", "false"),
    ("false", "true"),
    (" + 1", ""),
    ("@lin;", ""),
    ("@lin;", "@lin((self + 1) % procs);"),
    (".ll()", ".read()"),
    ("continue;", ""),
];

/// An object with one slip in its `impl`, under a small client. It need not compile.
pub fn case(dice: &mut Dice) -> Case {
    let (module, object, may_be_endless) = dice.pick(&OBJECTS);
    let (_, text) = LIBRARY.iter().find(|(name, _)| *name == module).unwrap();
    let name = object.split(['<', '(']).next().unwrap();
    let (before, rest) = text.split_at(text.find(&format!("\nimpl {name}")).unwrap());
    let (body, after) = rest.split_at(rest.find("\n}").unwrap());
    let lines: Vec<&str> = body.lines().map(|line| line.split("//").next().unwrap().trim_end()).collect();
    let mutant = (0..10_000).find_map(|_| mutated(dice, &lines)).expect("some slip fits every object");

    let (procs, calls, nodes) = match dice.below(6) {
        0 | 1 if may_be_endless => (2, Calls::Any, None),
        0 => (2, Calls::Any, Some(2 + dice.below(2))),
        2 => (3, Calls::Each(1), None),
        3 => (2, Calls::Each(2), None),
        _ => (2, Calls::PerProcess(dice.pick(&[[2, 1], [1, 2]]).into()), None),
    };
    Case { nodes, ..Case::generated([before, &mutant, after].concat(), object, procs, calls) }
}

/// `None` if the slip that was picked does not fit the line that was.
fn mutated(dice: &mut Dice, lines: &[&str]) -> Option<String> {
    let (at, mut lines) = (dice.below(lines.len() - 1), Vec::from_iter(lines.iter().map(|line| line.to_string())));
    let is_statement = |line: &str| line.starts_with("        ") && line.ends_with(';');
    let line = lines[at].clone();
    match dice.below(12) {
        0 if is_statement(&line) && !line.contains("let ") => lines[at].clear(),
        1 if is_statement(&line) && is_statement(&lines[at + 1]) => lines.swap(at, at + 1),
        2 if line.trim() == "@lin;" => lines.swap(at, at - 1),
        3 | 4 => lines[at] = with_blind_write(&line)?,
        5.. => {
            let (right, wrong) = dice.pick(&SLIPS);
            lines[at] = line.contains(right).then(|| line.replacen(right, wrong, 1))?;
        }
        _ => return None,
    }
    Some(lines.join("\n"))
}

/// Makes a `cas` succeed whatever the object holds, by expecting what it has just read there.
fn with_blind_write(line: &str) -> Option<String> {
    let (before, arguments) = line.split_once(".cas(")?;
    let (object, (_, rest)) = (before.rsplit(' ').next()?.trim_start_matches('!'), arguments.split_once(", ")?);
    let is_statement = before.trim() == object;
    Some(if is_statement { format!("{before}.write({rest}") } else { format!("{before}.cas({object}.read(), {rest}") })
}
