// The weak-adversary theorem. Each of N processes picks one of M = √N counters at random, increments it, and decrements
// it again. With atomic counters, a weak adversary can make a process find a load of at most (K - 1) / M, which is below
// 3/2. With any natural implementation from registers and LL/SC, it can make that load grow like M.
use std.adversary;
use std.counter;

const M = 2;
const N = M * M;
// A run in which more than K processes are active at once scores 0.
const K = (3 * M + 1) / 2;
// 0 for the LL/SC loop, 1 for registers and a lock, 2 for the universal construction.
const COUNTER = 0;
const VICTIM = 0;

shared counter = [
    if COUNTER == 0 { LlScCounter(0) } else if COUNTER == 1 { LockedCounter(0) } else { UniversalCounter(0) };
    M
];

process worker[i in 0..N] {
    let pick = flip(0..M);
    let load = counter[pick].fetch_inc();
    counter[pick].fetch_dec();
    return if i == VICTIM { load } else { 0 };
}

query load = max E[if contention <= K { worker[VICTIM].result } else { 0 }];

// The paper's adversary. It knows nothing of how a counter is implemented.
adversary Fool: weak {
    // The victim's first access gives its counter away. Stall everyone who picks the same, and run the others to the end.
    run_to_access(VICTIM);
    let target = last_object(VICTIM);
    for q in 0..N {
        if q == VICTIM { continue; }
        run_to_access(q);
        if last_object(q) != target { finish(q); }
    }

    if changer(last_cell(VICTIM)!) == VICTIM {
        // The victim is visible. Hide it among all those whose first access was a write, and let them race.
        round_robin_until_returned([last_object(q) == target && last_wrote(q) for q in 0..procs], 1);
    } else {
        // The victim is invisible. Those who have not seen it increment first, and then it finds what they left.
        round_robin_until_returned([last_object(q) == target && q != VICTIM && !last_saw(q, VICTIM) for q in 0..procs], 1);
        run_until_returned(VICTIM, 1);
    }
}

// The best that can be done with atomic counters: as many increments as the contention allows, before the victim picks.
adversary Fill: weak {
    for q in 1..K { run_until_returned((VICTIM + q) % N, 1); }
    for q in 0..N { finish((VICTIM + q) % N); }
}

expect load.implemented.Fool == 7/8;
expect load.atomic.Fill == (K - 1) / M && load.atomic.weak == (K - 1) / M;
