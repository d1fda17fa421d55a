//! What `--html`, `--svg` and `--save` may write over.

use std::fs;

use crate::support::Scratch;

const LOG: &str = "0 :invoke :read nil\n0 :ok :read nil\n";
const HISTORY: &str = "history --type Cas<int?>(none)";
const LIAR: &str = "use \"empty.inc\";
    impl Liar() of Register<int>(0) { op read() -> int { return 1; } }
    shared r = Liar();
    process p { r.read(); }";

fn scratch() -> Scratch {
    let scratch = Scratch::with("liar.sl", LIAR);
    for (name, text) in [("a.log", LOG), ("b.log", LOG), ("empty.inc", ""), ("empty.log", "")] {
        scratch.write(name, text);
    }
    scratch
}

/// The command does no work, and leaves every file as it was.
#[track_caller]
fn assert_refused(scratch: &Scratch, line: &str, words: &str) {
    let files = || {
        let paths = fs::read_dir(scratch.path()).unwrap().map(|entry| entry.unwrap().path());
        paths.map(|path| (path.clone(), fs::read(path).ok())).collect::<std::collections::BTreeMap<_, _>>()
    };
    let before = files();
    let output = scratch.slc(line).with_status(2);
    assert!(output.stdout.is_empty() && output.stderr.contains(words), "{line}: {}", output.transcript());
    assert_eq!(files(), before, "{line}");
}

#[test]
fn a_file_of_another_kind_is_never_overwritten() {
    let scratch = scratch();
    scratch.write("notes.html", "my notes");
    scratch.write("photo.svg", [0xff, 0xd8, 0, 0]);
    scratch.write("page", "<!DOCTYPE html>\n<svg>");
    scratch.write("data.jsonl", "{\"format\": \"mine\"}\n");
    assert_refused(&scratch, &format!("{HISTORY} --html a.log b.log"), "`a.log` is not an HTML page");
    assert_refused(&scratch, "verify liar.sl --html notes.html", "is not an HTML page");
    assert_refused(&scratch, "analyze liar.sl --html new.html --svg photo.svg", "is not an SVG figure");
    assert_refused(&scratch, "simulate liar.sl --adversary random --svg page", "is not an SVG figure");
    assert_refused(&scratch, "run liar.sl --check --save data.jsonl", "is not a history");
}

#[cfg(unix)]
#[test]
fn an_input_is_never_overwritten_under_any_name() {
    let scratch = scratch();
    fs::hard_link(scratch.path().join("empty.log"), scratch.path().join("hard")).unwrap();
    std::os::unix::fs::symlink("empty.inc", scratch.path().join("soft")).unwrap();
    for line in [
        &format!("{HISTORY} a.log empty.log --html hard"),
        &format!("{HISTORY} a.log --spec empty.inc --svg soft"),
        &format!("{HISTORY} a.log --spec liar.sl --svg empty.inc"),
        "verify liar.sl --html soft",
        "run liar.sl --check --save empty.inc",
    ] {
        assert_refused(&scratch, line, "is an input");
    }
}

#[cfg(unix)]
#[test]
fn two_outputs_never_share_a_file() {
    let scratch = scratch();
    std::os::unix::fs::symlink("new", scratch.path().join("dangling")).unwrap();
    fs::hard_link(scratch.path().join("empty.log"), scratch.path().join("hard")).unwrap();
    for (page, figure) in [("new", "./new"), ("dangling", "new"), ("empty.log", "hard")] {
        assert_refused(&scratch, &format!("verify liar.sl --html {page} --svg {figure}"), "are one file");
    }
}

#[test]
fn an_empty_file_and_an_earlier_output_are_replaced() {
    let scratch = scratch();
    let files = [scratch.write("page", ""), scratch.write("saved", "")];
    scratch.write("figure", "<?xml version=\"1.0\"?>\n<!-- edited -->\n<svg/>");
    for _ in 0..2 {
        scratch.slc("verify liar.sl --html page --svg figure").with_status(1);
        scratch.slc("run liar.sl --check --save saved").with_status(1);
        assert!(files.iter().all(|file| file.metadata().unwrap().len() > 0));
    }
}

#[cfg(unix)]
#[test]
fn a_device_takes_any_output() {
    let scratch = scratch();
    scratch.slc(&format!("{HISTORY} a.log --html /dev/null --svg /dev/null")).with_status(0);
    let line = format!("{HISTORY} a.log --svg /dev/stdout");
    let piped = scratch.slc(&line).with_status(0).stdout;
    assert!(piped.contains("is linearizable") && piped.ends_with("</svg>\n"));

    let log = scratch.write("output", "earlier\n");
    let mut slc = crate::support::command(scratch.path(), &crate::support::words(&line));
    assert!(slc.stdout(fs::File::options().append(true).open(&log).unwrap()).status().unwrap().success());
    assert_eq!(fs::read_to_string(log).unwrap(), format!("earlier\n{piped}"));
}
