// Each process picks one of M counters at random, increments it, and decrements it again.
// A run in which more than K processes are active at once scores 0.
const N = 3;
const M = 2;
const K = 2;

impl LoopCounter(init: int) of Counter(init) {
    shared value = LlSc(init);

    op fetch_inc() -> int { return add(1); }
    op fetch_dec() -> int { return add(-1); }

    fn add(d: int) -> int {
        loop {
            let v = value.ll();
            if value.sc(v + d) {
                @lin;
                return v;
            }
        }
    }
}

shared counter = [LoopCounter(0); M];

process worker[i in 0..N] {
    let pick = flip(0..M);
    let load = counter[pick].fetch_inc();
    counter[pick].fetch_dec();
    return if i == 0 { load } else { 0 };
}

query load = max E[if contention <= K { worker[0].result } else { 0 }];

expect load.atomic.weak <= (K - 1) / M;
expect load.implemented.weak == 3/4;
expect load.implemented.strong == load.atomic.strong;
expect counter.strongly_linearizable && counter.points;
