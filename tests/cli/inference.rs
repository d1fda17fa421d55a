//! `slc verify --infer-marks`.

use crate::library::clients;
use crate::support::{Output, Scratch, project, slc_in, words};

const COUNTER: &str = "\
impl Mine() of Counter(0) {
    shared cell = Cas(0);

    op read() -> int { return cell.read(); }

    op fetch_inc() -> int {
        loop {
            let seen = cell.read(); // The guess.
            if cell.cas(seen, seen + 1) { return seen; }
        }
    }
}
";
const CLIENTS: &str = "--object Mine() --procs 2 --calls 2";

fn run(scratch: &Scratch, line: &str) -> Output {
    slc_in(scratch.path(), &words(line))
}

fn read(scratch: &Scratch, name: &str) -> String {
    std::fs::read_to_string(scratch.path().join(name)).unwrap()
}

fn without_marks(source: &str) -> String {
    let mut parts = source.split("@lin");
    let first = parts.next().unwrap().to_owned();
    parts.fold(first, |text, part| text + part.split_once(';').unwrap().1)
}

fn tokens(source: &str) -> String {
    source.split_whitespace().collect()
}

#[test]
fn every_marked_library_object_gets_right_marks_back() {
    let mut restored = 0;
    for (module, _, client) in clients().filter(|(_, _, client)| client.contains(".points;")) {
        let flags = client.lines().next().unwrap().trim_start_matches("// ");
        let library = std::fs::read_to_string(project().join(format!("stdlib/{module}.sl"))).unwrap();
        // The object's arguments can name what the client imports or defines.
        let is_needed = |line: &&str| line.starts_with("fn ") || line.starts_with("use std.lock") && module != "lock";
        let bare = without_marks(&library) + &Vec::from_iter(client.lines().filter(is_needed)).join("\n");
        let scratch = Scratch::with("bare.sl", &bare);
        run(&scratch, &format!("verify bare.sl {flags} --verdict points --infer-marks out.sl")).with_status(0);
        let marked = read(&scratch, "out.sl");
        assert!(marked.contains("@lin(") || tokens(&without_marks(&marked)) == tokens(&bare), "{flags}");
        let output = run(&scratch, &format!("verify out.sl {flags} --verdict points --json"));
        assert_eq!(output.json()["objects"][0]["points"], true, "{flags}");
        restored += 1;
    }
    assert!(restored >= 28, "{restored}");
}

#[test]
fn the_marks_are_shown_as_a_diff() {
    let scratch = Scratch::with("mine.sl", COUNTER);
    let output = scratch.slc(&format!("verify mine.sl {CLIENTS} --infer-marks out.sl")).with_status(0);
    insta::assert_snapshot!(output.stdout[output.stdout.find("With 2 marks").unwrap()..]);
    scratch.slc("fmt --check out.sl").with_status(0);
    let again = scratch.slc(&format!("verify out.sl {CLIENTS} --infer-marks same.sl")).with_status(0);
    assert!(again.stdout.contains("right already") && read(&scratch, "same.sl") == read(&scratch, "out.sl"));
}

#[test]
fn a_wrong_mark_moves_and_the_others_stay() {
    let right = COUNTER.replace("{ return cell.read(); }", "{ let v = cell.read(); @lin; return v; }");
    let scratch =
        Scratch::with("mine.sl", right.replace("guess.\n", "guess.\n            @lin;\n").replace('\n', "\r\n"));
    scratch.slc(&format!("verify mine.sl {CLIENTS} --infer-marks out.sl")).with_status(1);
    assert_eq!(read(&scratch, "out.sl"), right.replace("{ return seen", "{ @lin; return seen").replace('\n', "\r\n"));
}

#[test]
fn a_return_is_split_only_where_no_other_place_will_do() {
    let source = COUNTER.replace("return cell.read();", "return 0 * cell.read() + cell.read();");
    let scratch = Scratch::with("mine.sl", source);
    scratch.slc(&format!("verify mine.sl {CLIENTS} --infer-marks out.sl")).with_status(0);
    assert!(
        read(&scratch, "out.sl").contains("{ let result: int = 0 * cell.read() + cell.read(); @lin; return result; }")
    );
}

#[test]
fn the_file_of_the_implementation_is_written_and_its_imports_still_work() {
    let scratch = Scratch::with("lib/mine.sl", format!("use \"more.sl\";\n{COUNTER}"));
    scratch.write("lib/more.sl", "const UNUSED = 1;");
    scratch
        .write("main.sl", "use \"lib/mine.sl\"; shared c = Mine(); process p[i in 0..2] { c.fetch_inc(); c.read(); }");
    let marks = &scratch.slc("verify main.sl --infer-marks out.sl --json").with_status(0).json()["inferred_marks"];
    assert_eq!((&marks["file"], &marks["implementations"][0]["points"]), (&"out.sl".into(), &true.into()));
    assert!(read(&scratch, "out.sl").starts_with("use \"lib/more.sl\";\nimpl Mine"));
    scratch.slc(&format!("verify out.sl {CLIENTS} --verdict points")).with_status(0);
}

#[test]
fn where_a_call_needs_help_the_run_is_shown_and_nothing_is_written() {
    let scratch = Scratch::new();
    let line = "verify std.max_register --object BoundedMax(4) --procs 2 --calls 2 --values 3 --infer-marks out.sl";
    let output = scratch.slc(line).with_status(1);
    insta::assert_snapshot!(output.stdout[output.stdout.find("`@lin;` is not enough").unwrap()..]);
    let output = scratch.slc(&line.replace("BoundedMax(4) --procs 2", "CollectMax(0) --procs 3")).with_status(1);
    assert!(output.stdout.contains("No marks can be right") && !scratch.path().join("out.sl").exists());
}

#[test]
fn where_only_a_guarded_mark_is_right_it_says_what_was_tried_and_which_step_helps() {
    let bare = "type Tally() { var n = 0; op inc() { n += 1; } op read() -> int { return n; } }
        impl Bare() of Tally() {
            shared cell = [Register(0); procs];
            shared root = LlSc([0; procs]);
            local mine = 0;
            fn refresh() -> bool {
                let old = root.ll();
                let now = [cell[q].read() for q in 0..procs];
                if !root.sc(now) { return false; }
                return true;
            }
            op inc() { mine += 1; cell[self].write(mine); if !refresh() { refresh(); } }
            op read() -> int { return sum(root.read()); }
        }";
    let scratch = Scratch::with("bare.sl", bare);
    let flags = "--object Bare() --procs 2 --calls 2";
    let json = scratch.slc(&format!("verify bare.sl {flags} --infer-marks out.sl --json")).with_status(1).json();
    let found = &json["inferred_marks"]["implementations"][0];
    assert_eq!(found["tried"]["marks"], serde_json::json!(["@lin;", "@lin(mine);"]));
    let message = found["message"].as_str().unwrap();
    assert!(
        message.contains("slc tried `@lin;` and `@lin(mine);` at") && message.contains("may be right"),
        "{message}"
    );

    assert!(found["helping_runs"].as_array().unwrap().len() <= 3, "{found}");
    let helped = &found["helped"][0];
    let index = |key: &str| helped[key].as_u64().unwrap() as usize;
    let step = &found["helping_runs"][index("run")][index("step")];
    assert_eq!([&helped["call"]["op"], &step["access"]["op"]], ["inc", "sc"]);
    assert_ne!(helped["call"]["process"], step["process"]);
    assert!(found["helping"].as_str().unwrap().contains("step `root.sc([1, 1]) → true` (bare.sl:9:"), "{found}");

    let by_hand = bare
        .replace("return true;", "for q in 0..procs { if now[q] > old[q] { @lin(q); } } return true;")
        .replace("return sum", "@lin; return sum");
    scratch.write("bare.sl", by_hand);
    let json = scratch.slc(&format!("verify bare.sl {flags} --json")).with_status(0).json();
    assert_eq!(json["objects"][0]["points"], true);
}

#[test]
fn only_an_earlier_version_is_overwritten() {
    let scratch = Scratch::with("mine.sl", COUNTER);
    for other in ["process p {}", "impl Other() of Lock() { op release() { @lin; } }"] {
        scratch.write("other.sl", other);
        scratch.slc(&format!("verify mine.sl {CLIENTS} --infer-marks other.sl")).with_status(2);
        assert_eq!(read(&scratch, "other.sl"), other);
    }
    scratch.slc(&format!("verify mine.sl {CLIENTS} --infer-marks mine.sl")).with_status(2);
    for _ in 0..2 {
        scratch.slc(&format!("verify mine.sl {CLIENTS} --infer-marks out.sl")).with_status(0);
    }
}
