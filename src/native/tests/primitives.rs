//! Which instructions an access becomes.

use super::compile;

/// The atomic instructions of a process that makes this call on `object`.
fn atomics(object: &str, call: &str) -> String {
    let source = format!(
        "node Cell() {{}}
         type Odd() {{
             var n = 0;
             op take(by: int) -> int {{ n -= by; return n; }}
             op replace(old: int) {{ if old != n {{ return; }} n = self; }}
             op unless(old: int) {{ if n != old {{ n = 1; }} }}
             op double() {{ n += n; }}
             op guarded(v: int) -> int requires v > 0 {{ let old = n; n = v; return old; }}
         }}
         type Halves() {{
             var low = false;
             var high = false;
             op set_low() {{ low = true; }}
             op set_both_if_low() {{ if low {{ low = false; high = true; }} }}
         }}
         shared x = {object};
         process p {{ x.{call}; }}"
    );
    let text = crate::native::emit(&compile(&source)).unwrap();
    let instructions = text.lines().filter_map(|line| {
        let mut words = line.split_once("atomic_")?.1.split([' ', '.']);
        let name = words.next()?;
        if name == "rmw" { words.find(|word| ["xchg", "add", "sub"].contains(word)) } else { Some(name) }
    });
    instructions.collect::<Vec<_>>().join(" ")
}

#[test]
fn an_operation_with_the_shape_of_an_instruction_is_that_instruction() {
    for (object, call, expected) in [
        ("Register(0)", "read()", "load"),
        ("Register(0)", "write(1)", "store"),
        ("Swap<bool?>(none)", "swap(true)", "xchg"),
        ("Counter(0)", "fetch_add(5)", "add"),
        ("Cas(0)", "cas(0, 1)", "cas"),
        ("Cas(false)", "exchange_if(false, true)", "cas"),
        ("Cas<(Cell?, bool)>((none, false))", "cas((none, false), (new Cell(), true))", "cas"),
        ("Lock()", "acquire()", "cas"),
        ("Lock()", "release()", "cas"),
        ("Odd()", "take(2)", "sub"),
        ("Odd()", "replace(2)", "cas"),
    ] {
        assert_eq!(atomics(object, call), expected, "{object}.{call}");
    }
}

#[test]
fn any_other_operation_on_one_word_retries() {
    for (object, call) in [
        ("MaxRegister(0)", "write(1)"),
        ("Odd()", "unless(2)"),
        ("Odd()", "double()"),
        ("Odd()", "guarded(1)"),
        ("Halves()", "set_low()"),
        ("Halves()", "set_both_if_low()"),
    ] {
        assert_eq!(atomics(object, call), "load cas", "{object}.{call}");
    }
}

#[test]
fn a_wide_state_is_read_without_a_write_and_written_under_a_lock() {
    assert_eq!(atomics("Register((0, 0))", "read()"), "load load load load");
    assert_eq!(atomics("Register((0, 0))", "write((1, 1))"), "load cas xchg");
}
