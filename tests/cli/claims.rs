//! What claims mean, and which faults they announce.

use serde_json::json;

use crate::support::{Scratch, slc, slc_on};

const COIN: &str = "process p { return flip(0, 1); } query q = max E[p.result];";

const COUNTERS: &str = "
    impl Racy() of Counter(0) {
        shared c = Register(0);
        op fetch_inc() -> int { let v = c.read(); c.write(v + 1); return v; }
    }
    shared a = Racy(); shared b = [Racy(); 2];
    process p[i in 0..2] { a.fetch_inc(); for c in b { c.fetch_inc(); } return flip(0, 1); }
    query q = max E[p[0].result];";

#[test]
fn the_built_in_functions_of_a_claim_are_exact() {
    slc("test tests/faults/claim_division.sl").with_status(1);
    for claim in [
        "q.atomic.strong == max(1/2, 1/3)",
        "q.atomic.strong == min([3/4, 1/2, 1])",
        "abs(1/4 - q.atomic.strong) == 1/4",
        "sum([1/4, q.atomic.weak]) == 3/4",
        "max(q.atomic.weak, inf) == inf",
    ] {
        assert_eq!(slc_on(&format!("{COIN} expect {claim};"), "test").with_status(0).stderr, "", "{claim}");
        slc_on(&format!("{COIN} expect !({claim});"), "test").with_status(1);
    }
}

#[test]
fn a_division_that_rounds_in_a_claim_gets_a_warning() {
    let warns = |claim: &str| {
        let source = format!("{COIN} fn half(n: int) -> int {{ return n / 2; }} expect q.atomic.strong > {claim};");
        slc_on(&source, "test").with_status(0).stderr.contains("rounds down")
    };
    assert!(["half(3/4)", "[3/4, 0][0]", "(3/4) % 2", "max([n / 4 for n in 0..4])"].into_iter().all(warns));
    assert!(!["half(1)", "half(4/4)", "1/4"].into_iter().any(warns));
}

#[test]
fn only_a_claim_that_needs_a_fault_announces_it() {
    slc("verify tests/faults/announce_or.sl").with_status(1);
    let status = |claim: &str| slc_on(&format!("{COUNTERS} expect !b.linearizable; expect {claim};"), "verify").status;
    for claim in ["!a.linearizable", "a.linearizable == false", "q.atomic.weak == 1/2 && !a.linearizable"] {
        assert_eq!(status(claim), 0, "{claim}");
    }
    for claim in [
        "!a.linearizable || true",
        "!a.linearizable || !b.linearizable",
        "!a.linearizable || q.atomic.weak == 1/2",
        "a.linearizable == a.strongly_linearizable",
        "q.atomic.weak == 1/2 && !a.linearizable && !a.wait_free",
    ] {
        assert_eq!(status(claim), 1, "{claim}");
    }
}

#[test]
fn an_import_never_takes_the_place_of_the_files_own() {
    let report = slc("verify tests/faults/shadow_main.sl --json").with_status(1).json();
    let verdicts = report["objects"].as_array().unwrap().iter().map(|it| json!([it["name"], it["linearizable"]]));
    assert_eq!(verdicts.collect::<Vec<_>>(), [json!(["x", false]), json!(["shadow_lib.x", true])]);
    assert_eq!(report["claims"][0]["holds"], false);
    let results = &slc("run tests/faults/shadow_main.sl --json").with_status(0).json()["results"];
    assert!(results["p"].is_array() && results["shadow_lib.p"] == 2);

    let scratch = Scratch::with("main.sl", "use \"a/lib.sl\"; use \"b/lib.sl\";");
    scratch.write("a/lib.sl", "process p { return 1; }");
    scratch.write("b/lib.sl", "process p { return 2; }");
    assert_eq!(scratch.slc("run main.sl --json").json()["results"], json!({"a/lib.sl.p": 1, "b/lib.sl.p": 2}));
}
