//! `slc verify --attack`.

use crate::library::clients;
use crate::support::{Output, Scratch, slc_in, words};

const REGISTER: &str = "verify std.register --object 'Vidyasankar(3, 1)' --procs 2 --calls 2 --values 3";

fn run(scratch: &Scratch, line: &str) -> Output {
    slc_in(scratch.path(), &words(line))
}

/// Checks the file with commands that know nothing of how it was made, and gives its text.
#[track_caller]
fn confirmed(scratch: &Scratch, name: &str) -> String {
    let text = std::fs::read_to_string(scratch.path().join(name)).unwrap();
    assert_eq!(run(scratch, &format!("check {name}")).with_status(0).stderr, "", "{text}");
    run(scratch, &format!("fmt --check {name}")).with_status(0);
    assert!(run(scratch, &format!("test {name}")).with_status(0).stdout.contains("1 claim holds"), "{text}");
    assert!(text.contains("expect wins.atomic.strong < wins.implemented.strong;"), "{text}");
    assert_comment_names_only_what_is_there(&text);
    text
}

#[track_caller]
fn assert_comment_names_only_what_is_there(text: &str) {
    let (comment, code): (Vec<_>, Vec<_>) = text.lines().partition(|line| line.starts_with("//"));
    let code = code.join("\n");
    let comment = Vec::from_iter(comment[1..].iter().map(|line| &line[2..])).concat();
    let coins = Vec::from_iter(comment.split('`').skip(1).step_by(2).filter(|name| name.starts_with("coin")));
    assert!(!coins.is_empty() && coins.iter().all(|coin| code.contains(&format!("{coin} = flip("))), "{text}");
    assert_eq!(comment.matches(" flips `").count(), code.matches(" = flip(").count(), "{text}");
}

#[test]
fn a_coin_that_is_only_returned_keeps_the_name_that_the_comment_gives_it() {
    let source = "
        type Tos() {
            var on = false;
            op set() requires self == 0 { on = true; }
            op test() -> bool requires self == 1 { return on; }
            protocol { fresh: set -> done, fresh: test -> done }
        }
        impl Quorum() of Tos() {
            shared copy = [Register(false); 3];
            op set() { let a = choose(0..3); copy[a].write(true); copy[(a + choose(1, 2)) % 3].write(true); }
            op test() -> bool {
                let a = choose(0..3);
                let x = copy[a].read();
                let y = copy[(a + choose(1, 2)) % 3].read();
                return x || y;
            }
        }";
    let scratch = Scratch::with("tos.sl", source);
    run(&scratch, "verify tos.sl --object Quorum() --procs 2 --calls 1 --attack out.sl").with_status(1);
    assert!(confirmed(&scratch, "out.sl").contains("return coin;"));
}

#[test]
fn every_library_object_that_is_only_linearizable_has_a_short_attack() {
    let is_only_linearizable =
        |source: &str| source.contains(".linearizable && !") && !source.contains("expect !bit.lin");
    let mut attacked = 0;
    for (_, client, source) in clients().filter(|(_, _, source)| is_only_linearizable(source)) {
        let (scratch, flags) = (Scratch::new(), source.lines().next().unwrap().trim_start_matches("// "));
        let line = format!("verify '{}' {flags} --verdict strongly_linearizable --attack out.sl", client.display());
        let output = run(&scratch, &line).with_status(1);
        assert!(output.stdout.contains("Wrote an attack"), "{}", output.transcript());
        let text = confirmed(&scratch, "out.sl");
        assert!(text.lines().filter(|line| !line.is_empty() && !line.starts_with("//")).count() <= 26, "{text}");
        attacked += 1;
    }
    assert!(attacked >= 21, "{attacked}");
}

#[test]
fn the_attack_on_a_register_reads_like_the_papers() {
    let scratch = Scratch::new();
    let output = run(&scratch, &format!("{REGISTER} --attack out.sl")).with_status(1);
    let report = output.stdout.split_inclusive("\n\n").find(|part| part.starts_with("Wrote an attack")).unwrap();
    let report = report.strip_suffix('\n').unwrap();
    insta::assert_snapshot!(format!("{report}\n{}", confirmed(&scratch, "out.sl")));

    let attack = &run(&scratch, &format!("{REGISTER} --attack out.sl --json")).json()["attack"];
    assert_eq!([&attack["file"], &attack["atomic"], &attack["implemented"]], ["out.sl", "1/2", "1"]);
}

#[test]
fn an_attack_takes_what_it_needs_from_a_program_with_its_own_client() {
    let scratch = Scratch::with(
        "src/lib/max.sl",
        "enum Level { Low, High, Top }
         type Dial() { var at = 0; op raise(to: Level) { at = max(at, rank(to)); } op read() -> int { return at; } }
         fn rank(level: Level) -> int { return if level == Level.Low { 0 } else if level == Level.High { 1 } else { 2 }; }",
    );
    scratch.write(
        "src/main.sl",
        r#"use "lib/max.sl";
           const CELLS = 1;
           private fn unused() {}
           impl Cells() of Dial() {
               shared cell = [Register(0); CELLS];
               op raise(to: Level) { cell[self].write(rank(to)); }
               op read() -> int { return max([it.read() for it in cell]); }
           }
           shared noise = Counter(0);
           shared dials = [Cells(); 2];
           process reader { noise.fetch_inc(); dials[1].read(); }
           process writer[i in 0..2] { dials[1].raise(if i == 0 { Level.High } else { Level.Top }); }"#,
    );
    scratch.write("far/away/keep", "");
    run(&scratch, "verify src/main.sl -D CELLS=3 --attack far/away/out.sl").with_status(1);
    let text = confirmed(&scratch, "far/away/out.sl");
    for wanted in [r#"use "../../src/lib/max.sl";"#, "const CELLS = 3;", "process reader", "dials[1].raise(Level.Top)"]
    {
        assert!(text.contains(wanted), "{text}");
    }
    assert!(!text.contains("noise") && !text.contains("unused"), "{text}");
}

#[test]
fn a_call_that_is_allowed_only_after_some_response_is_guarded() {
    let source = "
        type Gate() {
            var taken = false;
            op take() -> bool { let was = taken; taken = true; return !was; }
            op give() { taken = false; }
            op look() -> bool { return taken; }
        }
        impl Slow() of Gate() {
            shared taken = Swap(false);
            shared round = Counter(0);
            local holds = false;
            op take() -> bool requires !holds { holds = !taken.swap(true); return holds; }
            op give() requires holds { holds = false; round.fetch_inc(); taken.write(false); }
            op look() -> bool requires self == 2 {
                let (before, seen) = (round.read(), taken.read());
                return if round.read() == before + 2 { true } else { seen };
            }
        }
        shared gate = Slow();
        process one { if gate.take() { gate.give(); } }
        process two { if gate.take() { gate.give(); } }
        process eye { gate.look(); }";
    let scratch = Scratch::with("gate.sl", source);
    run(&scratch, "verify gate.sl --attack out.sl").with_status(1);
    confirmed(&scratch, "out.sl");
}

#[test]
fn with_nothing_to_attack_nothing_is_written() {
    let scratch = Scratch::with("empty.sl", "process p {}");
    for (line, status, reason) in [
        ("std.stack --object Treiber<int>() --procs 2 --calls 1", 0, "is strongly linearizable under these clients"),
        ("std.register --object SafeBit(false) --procs 2 --calls 2", 1, "is not even linearizable"),
        ("std.stack --object Treiber<int>() --procs 2 --calls 1 --verdict lock_free", 0, "it was not decided"),
        ("empty.sl", 0, "no implemented object"),
    ] {
        let output = scratch.slc(&format!("verify {line} --attack out.sl")).with_status(status);
        assert!(output.stdout.contains(reason) && !scratch.path().join("out.sl").exists(), "{}", output.transcript());
    }
}

#[test]
fn no_program_of_the_users_is_overwritten() {
    let scratch = Scratch::with("mine.sl", "process p {}");
    for flags in ["--attack mine.sl", "--attack no/such/out.sl", "--attack .", "--attack a.sl --infer-marks a.sl"] {
        assert_eq!(run(&scratch, &format!("{REGISTER} {flags}")).with_status(2).stdout, "");
    }
    scratch.slc("verify mine.sl --attack mine.sl").with_status(2);
    assert_eq!(std::fs::read_to_string(scratch.path().join("mine.sl")).unwrap(), "process p {}");
}
