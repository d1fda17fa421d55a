// Randomized consensus: two processes with random inputs race on registers, and toss a shared coin when they tie.
// No adversary can break agreement or validity. What it can do is waste time, and the strong one, which may hold back
// a vote that it has seen, wastes more than the weak one. A race still tied after ROUNDS goes to compare-and-swap.
use std.consensus;

const ROUNDS = 3;
const VOTES = 2;

shared agreed = AspnesHerlihy(ROUNDS, VOTES, CasConsensus());

struct Outcome(input: bool, decision: bool);

process p[i in 0..2] {
    let input = flip(false, true);
    return Outcome(input, agreed.decide(input));
}

query agreement = min P[p[0].result.decision == p[1].result.decision];
query validity = min P[any([outcome.input == p[0].result.decision for outcome in p.result])];
query work = max E[steps];

expect agreement.implemented.strong == 1 && validity.implemented.strong == 1;
expect work.implemented.weak == 8813/512 && work.implemented.strong == 4903/256;
expect agreed.strongly_linearizable && agreed.wait_free;
