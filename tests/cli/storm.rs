//! `slc emit mdp`.

use insta::assert_snapshot;

use crate::support::slc_on;

const SOURCE: &str = "shared r = Register(0);
process p { let x = flip(-2, 1, -2); r.write(x); return x; }
query low = min E[p.result];
query high = max E[p.result];
query fewest = min E[steps];
query most = max E[steps];
";

#[test]
fn every_query_has_a_reward_model_and_a_property() {
    assert_snapshot!(slc_on(SOURCE, "emit mdp").transcript());
}

#[test]
fn queries_can_be_picked() {
    assert!(slc_on(SOURCE, "emit mdp --query high").with_status(0).stdout.contains("@reward_models\nhigh\n"));
    assert!(slc_on(SOURCE, "emit mdp --query hihg").with_status(2).stderr.contains("there is no query `hihg`"));
}
