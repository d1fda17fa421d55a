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

/// Storm refuses a reward model with no reward.
#[test]
fn no_reward_model_is_all_zero() {
    for query in ["max P[p.result == 2]", "min P[p.result < 2]", "min E[7]", "max E[steps]", "min E[steps]"] {
        let source = format!("process p {{ return flip(0, 1); }} query q = {query};");
        let model = slc_on(&source, "emit mdp").with_status(0).stdout;
        let (states, choices) = (model.matches("\nstate ").count(), model.matches("\taction ").count());
        assert!(model.contains(&format!("@nr_states\n{states}\n@nr_choices\n{choices}\n")), "{model}");
        assert!(model.contains(&format!("state {} unreached\n\taction 0 [1]\n", states - 1)), "{model}");
        assert!(!model.contains(&format!("\t\t{} :", states - 1)), "{model}");
    }
}
