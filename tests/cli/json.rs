//! The keys of `--json`, which other programs rely on. A later release may add to the snapshot, and never take away.

use serde_json::Value;

use crate::support::{Scratch, project, slc_in, words};

const FILES: &[(&str, &str)] = &[
    ("bad.sl", "process p { return 1 + true; }"),
    (
        "warned.sl",
        "const N = 1; shared r = Register(0); process p { let unread = 1; return N; } query q = max E[p.result];",
    ),
    ("fails.sl", "shared r = Register(0); process p { assert r.read() == 1; }"),
    ("stuck.sl", "shared r = Register(0); process p { while r.read() == 0 {} }"),
    ("false.sl", "process p { return flip(0, 1); } query q = max E[p.result]; expect q.atomic.strong == 1;"),
    ("retry.sl", "process p { while flip(0, 1) == 0 {} return 1; } query q = max E[p.result];"),
    (
        "wait.sl",
        "shared r = Register(0); process p { while r.read() == 0 {} } process w { r.write(1); } query q = max E[steps];",
    ),
    (
        "marks.sl",
        "impl Unmarked() of Register(0) {
         shared r = Register(0);
         op read() -> int { return r.read(); }
         op write(v: int) { r.write(v); @lin; }
     }
     impl Deaf() of Register(0) {
         shared r = Register(0);
         op read() -> int { return 0; }
         op write(v: int) { r.write(v); }
     }
     shared unmarked = Unmarked();
     shared deaf = Deaf();
     process p { unmarked.write(1); unmarked.read(); deaf.write(1); return deaf.read(); }",
    ),
    ("good.log", "0 :invoke :read nil\n0 :ok :read nil\n"),
    ("open.log", "2 :invoke :cas [7 8]\n0 :invoke :write 1\n0 :ok :write 1\n1 :invoke :read nil\n1 :ok :read 2\n"),
];

/// Between them, these show every command, and every kind of strategy, counterexample and error. `@` is `examples`.
const COMMANDS: &[&str] = &[
    "check warned.sl bad.sl",
    "check --no-such-flag",
    "analyze @/register.sl --explain",
    "analyze @/shared_coin.sl -D K=1,2 --query heads --adversary strong",
    "analyze @/shared_coin.sl --adversary strong --max-states 1",
    "analyze retry.sl --adversary strong --explain",
    "analyze wait.sl --adversary strong --explain",
    "analyze fails.sl",
    "analyze stuck.sl",
    "analyze false.sl",
    "verify @/register.sl",
    "verify @/wrong_mark.sl",
    "verify @/starvation.sl",
    "verify marks.sl",
    "verify @/wrong_mark.sl --object Racy()",
    "verify std.stack --object Treiber<int>() --max-states 500",
    "run warned.sl --seed 1 --check",
    "run marks.sl --seed 1 --check",
    "run fails.sl --seed 1",
    "simulate @/register.sl --adversary Straddle --runs 100",
    "simulate warned.sl -D N=1,2 --adversary random --runs 10",
    "simulate @/register.sl --adversary Straddle --show-run 1",
    "simulate fails.sl --adversary random",
    "history open.log --type Cas<int?>(none)",
    "history good.log missing.log --type Cas<int?>(none)",
    "test warned.sl false.sl bad.sl",
];

#[test]
fn the_released_keys_stay() {
    let scratch = Scratch::new();
    for (name, text) in FILES {
        scratch.write(name, text);
    }
    let examples = project().join("examples");
    let mut outline = String::new();
    for command in COMMANDS {
        let arguments: Vec<String> =
            words(command).iter().map(|word| word.replace('@', examples.to_str().unwrap())).collect();
        let arguments: Vec<&str> = arguments.iter().map(String::as_str).chain(["--json"]).collect();
        let output = slc_in(scratch.path(), &arguments);
        let mut shapes = Vec::new();
        collect_shapes("", &output.json(), &mut shapes);
        outline += &format!("slc {command} [status {}]\n{}\n", output.status, shapes.concat());
    }
    insta::assert_snapshot!(outline);
}

/// Lists each distinct sequence of keys that an object has, after the key that the object is under.
fn collect_shapes(parent: &str, value: &Value, shapes: &mut Vec<String>) {
    match value {
        Value::Array(items) => {
            for item in items {
                collect_shapes(parent, item, shapes);
            }
        }
        Value::Object(fields) => {
            let key =
                |(key, value): (&String, &Value)| if key == "kind" { format!("kind={value}") } else { key.clone() };
            let shape = format!("  {parent}{{{}}}\n", fields.iter().map(key).collect::<Vec<_>>().join(", "));
            if !shapes.contains(&shape) {
                shapes.push(shape);
            }
            for (key, value) in fields {
                collect_shapes(key, value, shapes);
            }
        }
        _ => {}
    }
}
