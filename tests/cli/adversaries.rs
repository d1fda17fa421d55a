//! The four adversaries, their strategies, and sweeps.

use insta::assert_snapshot;
use serde_json::json;

use crate::support::{slc, slc_on};

#[test]
fn strategies_read_like_the_papers_figures() {
    let lines = [
        "analyze examples/register.sl --adversary oblivious --objects implemented --explain",
        "analyze examples/snapshot.sl --adversary weak --objects implemented --explain",
        "analyze examples/snapshot.sl --adversary offline --objects atomic --explain",
        "analyze examples/spin.sl --adversary strong --query win --query most --explain",
    ];
    assert_snapshot!(lines.map(|line| slc(line).transcript()).join("\n"));
}

#[test]
fn json_carries_the_strategy() {
    let report =
        slc("analyze examples/register.sl --adversary oblivious --objects implemented --explain --json").json();
    let strategy = &report["results"][0]["strategy"];
    assert_eq!((&strategy["value"], &strategy["schedule"][0]), (&json!("1/2"), &json!("p")));
    let payoffs: Vec<_> =
        strategy["tree"]["branches"].as_array().unwrap().iter().map(|branch| &branch["payoff"]).collect();
    assert_eq!(payoffs, [0, 1]);
}

#[test]
fn unbounded_flips_still_give_close_bounds() {
    let report = slc("analyze examples/spin.sl --query win --json").with_status(0).json();
    let rows = report["results"].as_array().unwrap();
    assert!(
        rows.len() == 4
            && rows.iter().all(|row| row["lower"].as_f64() >= Some(0.59) && row["upper"].as_f64() <= Some(0.61))
    );
}

#[test]
fn an_interval_is_never_printed_as_a_value_and_settles_no_claim() {
    let source =
        std::fs::read_to_string("examples/shared_coin.sl").unwrap() + "expect disagree.atomic.oblivious == 1/32;";
    let report =
        slc_on(&source, "analyze --query disagree --adversary oblivious --budget 1000 --json").with_status(0).json();
    assert_eq!((&report["results"][0]["value"], &report["claims"][0]["holds"]), (&json!(null), &json!(null)));
}

#[test]
fn a_choice_leaves_the_oblivious_adversary_out() {
    let source = "process p { return choose(1, 2); } query q = max E[p.result];";
    assert_snapshot!(slc_on(source, "analyze").transcript());
    slc_on(source, "analyze --adversary oblivious").with_status(2);
}

#[test]
fn a_sweep_marks_the_sizes_that_hit_a_limit() {
    let line = "analyze examples/cas_counter.sl -D N=1..=3 -D R=1,3 --adversary strong --max-states 2000 --no-reduce";
    assert_snapshot!(
        [line, &format!("{line} --csv")]
            .map(|line| slc(line).with_status(3).stdout.split(" while").next().unwrap().to_owned())
            .join("\n")
    );
    let report = slc(&format!("{line} --json")).json();
    assert_eq!(
        (&report["results"][3]["constants"], &report["results"][3]["value"]),
        (&json!({"N": 2, "R": 3}), &json!("12"))
    );
    assert!(report["sizes"][5]["error"].is_string() && report["sizes"][4]["error"].is_null());
}

#[test]
fn a_csv_has_decimals_and_a_form_that_spreadsheets_leave_alone() {
    let source = "const N = 2; process p { return flip(0..N); }
        query hit = max P[p.result == 0]; query neg = min E[-p.result]; query one = max E[1];";
    let csv = |flags| slc_on(source, &format!("analyze --adversary strong --no-reduce {flags}")).with_status(0).stdout;
    let plain = "N,query,objects,adversary,value,lower,upper,states,error,decimal
2,hit,atomic,strong,1/2,0.5,0.5,3,,0.5
2,neg,atomic,strong,-1/2,-0.5,-0.5,3,,-0.5
2,one,atomic,strong,1,1.0,1.0,3,,1.0
";
    assert_eq!(csv("-D N=2 --csv"), plain);
    let guarded = plain.replace(",1/2", ",exactly 1/2").replace(",-1/2", ",exactly -1/2");
    assert_eq!(csv("-D N=2 --csv --spreadsheet"), format!("\u{feff}{guarded}"));
}
