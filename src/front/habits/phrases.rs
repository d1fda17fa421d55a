//! Advice for syntax errors, by the words around them.

use std::ops::Range;

use super::integers;
use super::table::lists;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::File;
use crate::front::token;

/// A longer line is not searched.
const LONGEST_LINE: usize = 1000;

/// A pattern is words with spaces between. `a|b` is either, `NAME` is any name, `TYPE` a type of C or Java, and `…` any
/// words. `^` is the start of a statement, and `$` the end of the line. In the advice, `§` is the first `NAME`.
/// The first pattern that touches the error counts.
#[rustfmt::skip]
const PHRASES: &[(&str, &str)] = &[
    ("# define NAME", "a constant is written `const § = …;`"),
    ("# include|import", "import a module with `use std.stack;`, or a file with `use \"other.sl\";`"),
    ("# [|!", "there are no attributes: every value can be copied, compared and printed"),
    ("^ import|from|include|using|require|mod|package NAME", "import a module with `use std.stack;`, or a file with `use \"other.sl\";`"),
    ("use … : :", "a path has dots, and brings in the whole module: `use std.stack;`"),
    ("use … as NAME", "`use std.stack;` brings in the whole module, under the names that it has there"),
    ("use … . *|{", "`use std.stack;` brings in the whole module"),
    ("Ordering|std|memory_order : : SeqCst|Acquire|Release|AcqRel|Relaxed", ORDERS),
    ("std : : atomic … NAME", SHARED),
    ("Box|Rc|Arc : : new", NODES),
    ("shared … : : new", "an object is made without `new`, as in `shared x = Cas(0);`"),
    ("NAME : : new", "an object is declared as `shared x = Register(0);`, and a node is made with `new §(…)`"),
    ("vec ! [ … ;|,|]", "leave `vec!` out: an array is `[1, 2, 3]` or `[0; n]`, and has a fixed length"),
    (".. .", "a range is `0..n`, or `0..=n` to include the end"),
    ("' NAME :|;", LABELS),
    ("TYPE : : from|try_from", "leave the conversion out: every number is an `int`, and `if b { 1 } else { 0 }` makes one of a `bool`"),
    ("TYPE : : MAX|MIN", "write the number, such as `0xffff`; the largest `int` is `0x7fff_ffff_ffff_ffff`"),
    ("NAME : :", "write `.` in place of `::`, as in `Color.Red`"),
    ("for ( … ;", "write `for i in 0..n { … }`, or use `while`"),
    ("for ( … in|:", "write `for x in xs { … }`, without parentheses"),
    ("^ for|foreach NAME =|from|to|≔|←|:=", "write `for § in 0..n { … }`, or `0..=n` to include the end"),
    ("^ foreach|forall", "write `for x in xs { … }`"),
    ("^ for each|all", "write `for x in xs { … }`"),
    ("^ do {|$", "write `loop { …; if !condition { break; } }`"),
    ("^ repeat|forever", "write `loop { …; if condition { break; } }`"),
    ("^ until", "write `loop { …; if condition { break; } }`"),
    ("^ await|wait", "spin with `while !(condition) { }`, or give an operation of a `type` a `when` clause"),
    ("if|while let", "test with `x != none`, and then take the value with `x!`"),
    ("^ match|switch … {", "there is no `match`: write `if x == A { … } else if x == B { … } else { … }`"),
    ("= match", "there is no `match`: write `if x == A { … } else if x == B { … } else { … }`"),
    ("^ elif|elsif|elseif", "write `else if`"),
    ("^ if|while|for|else … then|do|begin", "a body is in braces: `if condition { … }`"),
    ("^ end|endif|fi|od|done $|;|if|while|for", "a body is in braces: `if condition { … }`"),
    ("^ def|func|function|procedure|proc|method|operation NAME", "write `fn §(x: int) -> int { … }`, or `op` in place of `fn` for an operation"),
    ("^ if|while|for|else|loop|process|op|fn … : $|pass|return|break|continue", "a body is in braces, not after a colon: `if condition { … }`"),
    ("^ while … ;", "a loop needs a body in braces, even an empty one: `while condition { }`"),
    ("^ if ( … ) NAME|return|break|continue", "a body needs braces, even for one statement: `if condition { … }`"),
    ("^ goto", "there is no `goto`: wrap the code in `loop { … }`, and use `continue` and `break`"),
    ("^ try|throw|raise", "there are no exceptions: stop with `assert condition, \"why\";`, or return `none`"),
    ("^ pub|public|protected|export|extern", "leave this word out: what is not `private` can be imported"),
    ("^ static|volatile|global|atomic|_Atomic NAME|mut|TYPE|<", SHARED),
    ("^ final", "a value that never changes is a `let`, or a `const` outside a process"),
    ("^ unsafe {", "leave `unsafe` out: nodes are reclaimed once nothing reaches them"),
    ("^ atomic|atomically|synchronized|lock {|(", "only an operation of a `type` is one step: declare a `type`, or use a `Lock()`"),
    ("^ async|spawn|go|thread NAME|{", "a thread is declared at the top: `process p { … }`, or `process w[i in 0..N] { … }`"),
    ("^ class NAME", "a concurrent object is `impl §() of Counter(0) { … }`, and plain data is `struct §(x: int);`"),
    ("^ trait|interface NAME", "a specification is a `type`: `type §() { var x = 0; op read() -> int { return x; } }`"),
    ("impl … for", "an implementation names the type that it implements last: `impl Mine() of Counter(0) { … }`"),
    ("impl NAME … ) of … NAME|> {", "the type needs its parentheses, even if they are empty: `of Stack<int>()`"),
    ("impl NAME … {", "an implementation has parameters and a type: `impl §() of Counter(0) { … }`"),
    ("impl <", "generic parameters follow the name: `impl Mine<T>() of Stack<T>() { … }`"),
    ("struct NAME … {", "a struct lists its fields as parameters: `struct §(x: int, y: int);`"),
    ("node NAME {", "a node lists what never changes as parameters: `node §(value: int) { shared next = Cas<§?>(none); }`"),
    ("^ typedef", "there are no aliases: write the type out, or declare a `struct`"),
    ("^ type NAME =", "there are no aliases: write the type out, or declare a `struct`"),
    ("type NAME {", "a type has parameters, even if none: `type §() { … }`"),
    ("enum NAME { … (", "a case holds no data: put the case and its data in a `struct`"),
    ("process NAME (", "a process has no parameters: `process § { … }`, or `process §[i in 0..N] { … }` for several"),
    ("process NAME [", "several processes are `process §[i in 0..N] { … }`"),
    ("( & self|mut", SELF),
    ("( self|this ,|)", SELF),
    ("^ TYPE NAME (", "write `fn §(x: int) -> int { … }`, or `op` in place of `fn` for an operation"),
    ("^ TYPE NAME [", "an array is written `var § = [0; n];`"),
    ("^ TYPE [ ] NAME", "an array is written `var § = [0; n];`"),
    ("^ TYPE|auto|val NAME", "write `var § = …;`, or `let` if it never changes; between processes, `shared § = Register(0);`"),
    ("const TYPE NAME", "write `const § = …;`"),
    ("shared TYPE NAME", "what processes share is an object: `shared § = Register(0);`"),
    ("shared NAME … = NUMBER|true|false|none|-", "put the value in an object, as in `shared § = Register(0);`, and use `§.read()` and `§.write(v)`"),
    ("shared NAME … = [ NUMBER|true|false|none", OBJECT_ARRAYS),
    ("shared NAME … > [", OBJECT_ARRAYS),
    ("shared NAME : … ;", "an object is declared by making it, with its first value: `shared § = Cas(0);`"),
    ("shared NAME … = new", "an object is made without `new`: `shared § = Register(0);`"),
    ("(|, TYPE NAME", "a parameter's type follows its name: `§: int`"),
    ("fn|op NAME … ) :", "a result's type follows an arrow: `-> int`"),
    ("fn|op NAME ( NAME ,|)", "every parameter needs its type, as in `x: int`"),
    ("let mut NAME", "a variable that changes is a `var`: `var § = …;`"),
    ("let|var|shared|local NAME ;", "a declaration needs a first value: `var § = 0;`"),
    ("let|var|shared|local NAME : TYPE ;", "a declaration needs a first value: `var § = 0;`"),
    ("NAME + +", "write `§ += 1;`"),
    ("+ + NAME", "write `§ += 1;`"),
    ("NAME - - ;|)", "write `§ -= 1;`"),
    ("NAME -> NAME", "a field follows a dot, in a node too: `n.next`; if `n` may be `none`, write `n!.next`"),
    ("? … :", "write `if condition { a } else { b }`"),
    ("? ?|.|;", "test with `x != none`, and then take the value with `x!`"),
    ("NAME|NUMBER|) if … else", "write `if condition { a } else { b }`"),
    ("is not|None|none|null", "write `x == none` or `x != none`"),
    ("not NAME|(", "write `!`"),
    ("== =", "write `==`"),
    ("< >", "write `!=`"),
    ("* *", "there is no power: a power of two is `1 << n`"),
    ("mod|div|xor NAME|NUMBER|(", "write `%` for a remainder, `/` for a quotient and `^` for exclusive or"),
    ("as NAME|*|&", OTHER_CASTS),
    ("static_cast|reinterpret_cast|dynamic_cast|const_cast < … >", OTHER_CASTS),
    ("( NAME * ) NAME|(", OTHER_CASTS),
    ("=|(|,|: &|* NAME|mut|TYPE", "there are no references or pointers: a node is shared by itself, and other values are copied"),
    ("^ * NAME", "there are no references or pointers: a node is shared by itself, and other values are copied"),
    ("^ NAME * NAME =", "there are no pointers: write `let n = new §(…);`"),
    ("^ delete|free NAME", "leave it out: nodes are reclaimed once nothing reaches them"),
    ("= > ", "there are no closures: declare a `fn`, and pass it by name"),
    ("=|(|, BAR|lambda", "there are no closures: declare a `fn`, and pass it by name"),
    ("new TYPE [", "an array is written `[0; n]`"),
    ("new NAME {|;", "a node takes its fields in order: `new §(a, b)`"),
    ("= {", "an array is written in square brackets: `[1, 2, 3]`"),
    ("^ NAME : loop|while|for|$", LABELS),
    ("NAME { NAME :", "a struct takes its fields in order: `§(a, b)`"),
    ("^ NAME , NAME … =", "write `let (a, b) = …;`, or assign one at a time"),
    ("return NAME|NUMBER ,", "several values go in parentheses: `return (a, b);`"),
    ("~", "write `!` for a `bool`, and `(x ^ -1)` for the bits of an `int`"),
    ("^ NAME : NAME|TYPE|[|(", "write `var § = …;`, or `shared § = Register(0);` for what processes share"),
    ("^ NAME NAME =|;", "a variable is declared with `var` or `let`, and its type is inferred: `var x = …;`"),
    ("query NAME = P|E", "say which way the adversary pushes: `query § = max P[…];` or `min E[…]`"),
    ("min|max P|E (", "the expression goes in square brackets: `max P[…]`"),
];

/// The advice for these depends on the type that they name.
const CASTS: &[&str] =
    &["as NAME", "( TYPE ) NAME|NUMBER|~", "( TYPE TYPE ) NAME|NUMBER|(|~", "static_cast|reinterpret_cast < … >"];

const OTHER_CASTS: &str = "there are no casts: a value keeps its type, and a node has no address";
pub const ORDERS: &str =
    "every access is sequentially consistent, and takes no ordering: write `x.read()` or `x.write(v)`";
pub const NODES: &str = "declare a `node Cell(value: int) { … }`, and make one with `new Cell(1)`";
const OBJECT_ARRAYS: &str = "an array of objects is `shared § = [Register(0); n];`";
const SHARED: &str = "what processes share is an object: `shared x = Register(0);`";
const LABELS: &str = "there are no labels: use a flag, or move the loop into a `fn` and `return`";
const SELF: &str = "leave `self` out: an operation names its object's members directly, as in `top.read()`";

const TYPES: &str = "int long short char unsigned bool boolean void size_t usize isize u8 u16 u32 u64 i8 i16 i32 i64 \
    uint8_t uint16_t uint32_t uint64_t uintptr_t int8_t int16_t int32_t int64_t intptr_t byte float double Integer Boolean Long";

/// Adds advice to a syntax error, if its line has the look of another language.
pub fn advise(error: &mut Diagnostic, file: &File) {
    let Some(span) = error.span else { return };
    let (start, line) = (file.line_start(file.line_of(span.start)), file.line(file.line_of(span.start)));
    if line.len() > LONGEST_LINE {
        return;
    }
    let places = Vec::from_iter(token::words(line));
    let words = Vec::from_iter(places.iter().map(|place| &line[place.clone()]));
    let blamed = places.partition_point(|place| start + place.end <= span.start as usize);
    let cast = CASTS.iter().find_map(|pattern| integers::for_cast(&words[touching(pattern, &words, blamed)?.0]));
    let phrase = |&(pattern, advice): &(&str, &str)| {
        touching(pattern, &words, blamed).map(|(_, name)| advice.replace('§', name.unwrap_or("x")))
    };
    let Some(advice) = cast.map(String::from).or_else(|| PHRASES.iter().find_map(phrase)) else { return };
    error.help = Some(advice);
    if error.label.ends_with(" instead") || error.label.starts_with("add ") {
        error.label = "unexpected here".into();
    }
}

/// Advice for a call with generic arguments, which is how C++ writes a cast.
pub fn for_generic_call(call: &str) -> Option<&'static str> {
    let words = Vec::from_iter(token::words(call).map(|place| &call[place]).take_while(|&word| word != "("));
    words.first()?.ends_with("_cast").then(|| integers::for_cast(&words).unwrap_or(OTHER_CASTS))
}

/// The first match of a pattern that touches the word `blamed`, and its first name.
fn touching<'a>(pattern: &str, words: &[&'a str], blamed: usize) -> Option<(Range<usize>, Option<&'a str>)> {
    let pattern = Vec::from_iter(pattern.split_whitespace());
    let mut matches = (0..words.len()).filter_map(|at| find(&pattern, words, at).map(|(end, name)| (at..end, name)));
    // The parser may notice a word before the end of the phrase, or just after it, but not in a body that it opens.
    matches.find(|(range, _)| range.contains(&blamed) || (blamed == range.end && words[..blamed].last() != Some(&"{")))
}

/// Where a match that begins at `at` ends, and its first name.
fn find<'a>(pattern: &[&str], words: &[&'a str], at: usize) -> Option<(usize, Option<&'a str>)> {
    let Some((&first, rest)) = pattern.split_first() else { return Some((at, None)) };
    let is_boundary = |word: &&str| matches!(*word, ";" | "{" | "}");
    match first {
        "^" => words[..at].last().is_none_or(is_boundary).then(|| find(rest, words, at))?,
        "…" => {
            let room = words[at..].iter().take_while(|word| !is_boundary(word)).count();
            (at..=at + room).find_map(|at| find(rest, words, at))
        }
        _ if at == words.len() => first.split('|').any(|part| part == "$").then_some((at, None)),
        _ => {
            let part = first.split('|').find(|part| fits(part, words[at]))?;
            let (end, name) = find(rest, words, at + 1)?;
            Some((end, (part == "NAME").then_some(words[at]).or(name)))
        }
    }
}

fn fits(part: &str, word: &str) -> bool {
    match part {
        "NAME" => token::is_identifier(word),
        "NUMBER" => word.starts_with(|first: char| first.is_ascii_digit()),
        "TYPE" => lists(TYPES, word),
        "BAR" => matches!(word, "|" | "||"),
        _ => part == word,
    }
}
