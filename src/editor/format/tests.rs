use super::*;
use crate::front::check::load::LIBRARY;
use crate::testing;
use crate::testing::objects::Dice;

fn file(text: &str) -> File {
    File::new("case.sl", Origin::Generated, text.into())
}

#[track_caller]
fn formatted(text: &str) -> String {
    format(&file(text)).unwrap_or_else(|errors| panic!("{errors:?} in\n{text}"))
}

/// Puts other white space, and `extras`, between the words. Without extras, the lines break where they did.
fn mangle(text: &str, extras: &[&str], dice: &mut Dice) -> String {
    let file = file(text);
    let (mut out, mut previous) = (String::new(), Token::Semicolon);
    for word in words(&file).unwrap() {
        let is_trailing_comment = word.token == Token::Comment && !word.gap.contains('\n');
        if is_trailing_comment || matches!(previous, Token::GreaterBeforeGreater | Token::GreaterBeforeAssign) {
            out += word.gap;
        } else {
            out += &word.gap.replace('\n', dice.pick(&["\n", " \n", "\t\n  "]));
            out += dice.pick(&["", " ", "\t", "   ", "\u{a0}"]);
            if !extras.is_empty() && dice.below(4) == 0 {
                out += dice.pick(extras);
            }
        }
        out += word.text;
        previous = word.token;
    }
    out
}

#[test]
fn spacing_follows_what_a_token_is() {
    let cases = [
        ("expect 1/2+3/ 4==a/5;", "expect 1/2 + 3 / 4 == a / 5;"),
        ("const A=- 1- -2*( 3>>1 ) ;", "const A = -1 - -2 * (3 >> 1);"),
        ("shared q:Queue < List<int ?> >=Q <(int,)> ( ) ;", "shared q: Queue<List<int?>> = Q<(int,)>();"),
        ("process w [i in 0 ..= N]{return a ! . 0>=b [ i ];}", "process w[i in 0..=N] { return a!.0 >= b[i]; }"),
        (
            "fn f(g:fn (int)->[int;2]){ node (1);@lin (p);loop{ }}",
            "fn f(g: fn(int) -> [int; 2]) { node(1); @lin(p); loop {} }",
        ),
        ("process p{return!a!&&b<(c)&&x!==y;}// z  ", "process p { return !a! && b < (c) && x! == y; } // z"),
        ("process p{assert!(a);assert  ! b;}", "process p { assert!(a); assert !b; }"),
    ];
    for (text, expected) in cases {
        assert_eq!(formatted(text), format!("{expected}\n"));
    }
    assert_eq!(formatted(" \n\n"), "");
}

#[test]
fn lines_are_indented_by_brackets_and_continuations() {
    let expected = "\
fn f(
    a: int,
) -> int
    requires a > 0
{
    if a > 1
        // Not too large.
        && a < 9 {
        g([
            h(i)
            for i in 0..2
        ]);
        // Done.
    }
    else {
        assert a == 1,
            \"small\";
    }

    let b =
        if a == 1 {
            2
        } else {
            3
        };
    return b
        + 1;
}
";
    let flat: Vec<&str> = expected.lines().map(str::trim).collect();
    assert_eq!(formatted(&flat.join("\n").replace("\n\n", "\n\n\n\n").replace("{\n", "{\n\n")), expected);
}

#[test]
fn only_line_breaks_survive_formatting() {
    for (seed, (_, text)) in (0..).zip(LIBRARY) {
        let text = crate::base::encoding::unify_line_ends(text);
        assert_eq!(formatted(&mangle(&text, &[], &mut Dice::new(seed))), text);
    }
}

#[test]
fn mangled_programs_keep_their_words_and_settle_at_once() {
    let extras = ["\n", "\n\n\n", " /* a */ ", " /* b\n c */", " // d \n"];
    let programs = LIBRARY.iter().map(|(_, text)| crate::base::encoding::unify_line_ends(text));
    for (seed, text) in (0..).zip(programs.chain((0..40).map(testing::program))) {
        let mangled = mangle(&text, &extras, &mut Dice::new(seed));
        let once = formatted(&mangled);
        let visible = |text: &str| text.split_whitespace().collect::<String>();
        assert_eq!(visible(&once), visible(&mangled), "seed {seed}");
        assert!(same_program(&words(&file(&mangled)).unwrap(), &words(&file(&once)).unwrap()), "seed {seed}");
        assert_eq!(formatted(&once), once, "seed {seed}");
    }
}
