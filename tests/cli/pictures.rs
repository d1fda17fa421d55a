//! `--html` and `--svg`. `tests/pages` looks at the pages in a browser.

use crate::support::{Scratch, project, slc_in, words};

/// The page and the figure of a command run on `files`, and on the examples under `@`.
fn draw(scratch: &Scratch, line: &str, status: i32) -> (String, String) {
    let examples = project().join("examples");
    let line = format!("{line} --html out.html --svg out.svg");
    let arguments: Vec<String> =
        words(&line).iter().map(|word| word.replace('@', examples.to_str().unwrap())).collect();
    slc_in(scratch.path(), &arguments.iter().map(String::as_str).collect::<Vec<_>>()).with_status(status);
    let [page, figure] =
        ["out.html", "out.svg"].map(|name| std::fs::read_to_string(scratch.path().join(name)).unwrap());
    assert!(!page.contains(" src=") && !page.contains(" href=") && !page.contains("url("), "it needs another file");
    assert!(figure.starts_with("<svg xmlns=") && figure.matches("<svg").count() == 1 && !figure.contains("NaN"));
    (page, figure)
}

#[test]
fn a_strategy_has_flips_branches_and_source_lines() {
    let (page, figure) = draw(&Scratch::new(), "analyze @/register.sl", 0);
    assert!(page.contains("<td>1/2</td><td>← gains from the implementation</td>"));
    assert_eq!((page.matches(r#"<details class="run""#).count(), page.matches(r#"" open>"#).count()), (8, 1));
    assert!(figure.contains("<circle") && figure.contains("2. flip → 2, with odds 1/2"));
    assert!(figure.contains(">bit[2].write(true)<") && figure.contains("w: r.bit[2].write(true)"));
    assert!(figure.contains("\n6  bit[v].write(true);"));
}

#[test]
fn each_kind_of_result_has_its_figure() {
    for (line, status, expected) in [
        ("verify @/register.sl", 0, "if the order begins"),
        ("verify @/wrong_mark.sl --object Early() --procs 2 --calls 1", 1, "linearization point"),
        ("verify @/starvation.sl", 0, "these steps repeat for ever"),
        ("verify std.stack --object Treiber<int>() --procs 2 --calls 1", 0, "strongly linearizable"),
        ("analyze @/shared_coin.sl -D K=1..=3 --query heads --adversary strong", 0, "<polyline"),
        ("analyze @/shared_coin.sl --query heads --adversary strong", 0, "… and 2 more branches from here."),
        ("simulate @/register.sl --adversary Straddle --runs 100", 0, " runs</title>"),
        ("simulate @/register.sl --adversary Straddle --show-run 1", 0, "every process has finished"),
        ("history @/stale_read.jsonl --type Cas<int?>(none)", 1, "place in the order"),
    ] {
        let (page, figure) = draw(&Scratch::new(), line, status);
        assert!(page.contains(expected) && figure.contains(expected), "`slc {line}` draws\n{figure}");
    }
}

#[test]
fn equal_curves_are_all_visible() {
    let source = "const N = 2; process p { return flip(0..N); } query mean = max E[p.result];";
    let (_, figure) = draw(&Scratch::with("flip.sl", source), "analyze flip.sl -D N=2..=4", 0);
    let mut lines = Vec::from_iter(figure.split("<polyline points=").skip(1).map(|rest| rest.split('"').nth(1)));
    let curves = lines.len();
    lines.sort();
    lines.dedup();
    assert!(curves > 2 && lines.len() == curves && figure.contains("side by side"), "{figure}");
}

#[test]
fn orders_that_one_run_breaks_share_a_branch() {
    let source = "impl Agm(size: int) of Stack<int>() {
        shared top = Counter(0);
        shared item = [Swap<int?>(none); size];
        op push(v: int) { let i = top.fetch_inc(); assume i < size; item[i].write(v); }
        op pop() -> int? {
            for i in rev(0..min(top.read(), size)) { let v = item[i].swap(none); if v != none { return v; } }
            return none;
        }
    }";
    let scratch = Scratch::with("agm.sl", source);
    let line = "verify agm.sl --object Agm(4) --procs 3 --calls 1 --values 2";
    let text = scratch.slc(line).with_status(1).stdout;
    assert_eq!(text.matches("To see it again").count(), 2);
    insta::assert_snapshot!(text[text.find("By now").unwrap()..text.find("\nA \"yes\"").unwrap()]);
    let (_, figure) = draw(&scratch, line, 1);
    assert!(figure.matches(". in case").count() == 2 && !figure.contains("more branch"), "{figure}");
    let json = scratch.slc(&format!("{line} --json")).stdout;
    assert_eq!(json.matches(r#""unplaced""#).count(), 5);
}

#[test]
fn a_users_text_stays_text() {
    let source = "shared r = Register(0);\nprocess p { assert r.read() == 1; } // </title></svg><script>alert(1)</script>\u{1}\n";
    let (page, figure) = draw(&Scratch::with("a&b.sl", source), "analyze a&b.sl", 1);
    for drawn in [&page, &figure] {
        assert!(drawn.contains("&lt;script&gt;alert(1)") && drawn.contains("a&amp;b.sl"));
        assert!(!drawn.contains("<script>alert") && !drawn.contains('\u{1}'));
    }
}

#[test]
fn a_picture_never_replaces_an_input_and_bad_input_leaves_the_old_one() {
    let log = "0 :invoke :read nil\n0 :ok :read nil\n";
    let scratch = Scratch::with("h.log", log);
    scratch.write("old.html", "<html>");
    scratch.write("bad.sl", "process");
    scratch.slc("history h.log --type Cas<int?>(none) --html ./h.log").with_status(2);
    scratch.slc("analyze --svg bad.sl bad.sl").with_status(2);
    scratch.slc("analyze bad.sl --html old.html").with_status(2);
    let read = |name| std::fs::read_to_string(scratch.path().join(name)).unwrap();
    assert_eq!(["h.log", "old.html", "bad.sl"].map(read), [log, "<html>", "process"]);
    let output = scratch.slc("history h.log --type Cas<int?>(none) --svg missing/out.svg").with_status(2);
    assert!(output.stdout.contains("is linearizable") && output.stderr.contains("cannot write `missing/out.svg`"));
}

#[test]
fn the_readmes_picture_is_current() {
    let scratch = Scratch::new();
    let readme = std::fs::read_to_string(project().join("README.md")).unwrap();
    scratch.write("race.sl", readme.split_once("```sl file=race.sl\n").unwrap().1.split_once("```").unwrap().0);
    let (_, figure) = draw(&scratch, "analyze race.sl", 0);
    let path = project().join("docs/figures/race.svg");
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(&path, &figure).unwrap();
    }
    assert!(std::fs::read_to_string(path).unwrap() == figure, "run the tests with UPDATE_DOCS=1");
}
