//! An error that comes from a habit of another language says what to write.

use crate::support::{project, slc_on};

/// Each line of the file is a program, then `⇒`, then a part of the advice. A `⏎` is a line break.
#[test]
fn each_habit_is_told_its_fix() {
    let table = std::fs::read_to_string(project().join("tests/diagnostics/habits.txt")).unwrap();
    let untaught = Vec::from_iter(table.lines().filter_map(|line| {
        let (program, advice) = line.split_once(" ⇒ ").unwrap();
        let output = slc_on(&program.replace('⏎', "\n"), "check");
        (output.status != 2 || !output.stderr.contains(advice)).then(|| format!("{line}\n{}", output.transcript()))
    }));
    assert!(untaught.is_empty(), "{}", untaught.join("\n"));
}

/// The help of a program's only error.
fn advice(program: &str) -> String {
    let output = slc_on(program, "check").with_status(2);
    let helps = Vec::from_iter(output.stderr.lines().filter_map(|line| Some(line.split_once("Help: ")?.1)));
    assert_eq!(helps.len(), 1, "{program}\n{}", output.stderr);
    helps[0].into()
}

/// What the advice for an expression says to write.
fn formula(habit: &str) -> String {
    let advice = advice(&format!("fn f(x: int, a: int, b: int) {{ let _y = {habit}; }}"));
    let (_, fix) = advice.split_once("write `").unwrap_or_else(|| panic!("{habit}: {advice}"));
    fix.split('`').next().unwrap().into()
}

/// Rust's way to show a value, in the words of `.sl`.
fn literal(value: impl std::fmt::Debug) -> String {
    format!("{value:?}").replace("Some", "").replace("None", "none")
}

#[test]
fn the_formula_for_a_method_gives_what_rust_does() {
    let mut program = String::from("const M = 256;\nconst W = 8;\nprocess p {\n");
    macro_rules! compare {
        ($($method:ident($($b:ty)?))*) => {$(
            let fix = formula(&format!("a.{}(b)", stringify!($method)));
            for (a, b) in [(0u8, 1u8), (7, 3), (128, 128), (255, 1), (200, 77), (16, 16)] {
                let expected = literal(a.$method($(<$b>::from(b))?));
                program += &format!("if true {{ let a = {a}; let b = {b}; let y = {fix}; assert y == {expected}; }}\n");
            }
        )*};
    }
    compare! {
        wrapping_add(u8) wrapping_sub(u8) wrapping_mul(u8) wrapping_div(u8) wrapping_rem(u8) wrapping_neg()
        wrapping_shl(u32) wrapping_shr(u32) rotate_left(u32) rotate_right(u32)
        checked_add(u8) checked_sub(u8) checked_mul(u8) checked_div(u8) checked_rem(u8)
        saturating_add(u8) saturating_sub(u8) saturating_mul(u8) saturating_div(u8)
        overflowing_add(u8) overflowing_sub(u8) overflowing_mul(u8)
        div_euclid(u8) rem_euclid(u8) div_ceil(u8) abs_diff(u8) is_power_of_two() count_ones()
    }
    slc_on(&(program + "}"), "run").with_status(0);
}

#[test]
fn the_formula_for_a_cast_or_a_complement_gives_what_rust_does() {
    type Meaning = fn(i64) -> i64;
    let meanings: [(&[&str], Meaning); 7] = [
        (&["x as u8", "(unsigned char)x", "static_cast<uint8_t>(x)"], |x| (x as u8).into()),
        (&["x as u16", "(uint16_t) x", "uint16_t(x)", "static_cast<unsigned short>(x)"], |x| (x as u16).into()),
        (&["x as u32", "(unsigned)x", "(uint32_t)(x + 1)"], |x| (x as u32).into()),
        (&["x as i8"], |x| (x as i8).into()),
        (&["x as i16", "(short)x"], |x| (x as i16).into()),
        (&["x as i32"], |x| (x as i32).into()),
        (&["!x", "a & !x"], |x| !x),
    ];
    let mut program = String::from("process p {\n");
    for (habits, meaning) in meanings {
        for formula in habits.iter().map(|habit| formula(habit)) {
            for x in [0, -1, 200, 40_000, 3_000_000_000, -3_000_000_000, i64::MAX] {
                // The operator that binds tightest shows that the formula needs no further parentheses.
                program += &format!("if true {{ let x = {x}; assert {formula} / 2 == {}; }}\n", meaning(x) >> 1);
            }
        }
    }
    slc_on(&(program + "}"), "run").with_status(0);
}

#[test]
fn the_type_that_is_advised_keeps_the_operations_of_the_old_one() {
    let types = [
        ("Register", "r.read(); r.write(1);"),
        ("Swap", "r.read(); r.write(1); r.swap(1);"),
        ("Cas", "r.read(); r.write(1); r.cas(0, 1); r.exchange_if(0, 1);"),
        ("Counter", "r.read(); r.fetch_add(1);"),
    ];
    for (old, calls) in types {
        let wanted = ["r.write(1);", "r.swap(1);", "r.cas(0, 1);", "r.exchange_if(0, 1);", "r.fetch_add(1);"];
        for call in wanted.into_iter().filter(|call| !calls.contains(call)) {
            let program = |ty: &str| format!("shared r = {ty}(0);\nprocess p {{ {calls} {call} }}");
            let advice = advice(&program(old));
            let new = advice.split_once("as a `").unwrap().1.split('`').next().unwrap();
            let import = if advice.contains("`use std.word;`") { "use std.word;\n" } else { "" };
            slc_on(&format!("{import}{}", program(new)), "check").with_status(0);
        }
    }
}
