// The shared coin of Aspnes and Herlihy: a random walk on a counter, between barriers at K * N either side.
const N = 2;
const K = 2;

shared walk = Counter(0);

process p[i in 0..N] {
    loop {
        walk.fetch_add(flip(-1, 1));
        let position = walk.read();
        if position <= -K * N { return false; }
        if position >= K * N { return true; }
    }
}

query heads = min P[all(p.result)];
query disagree = max P[any(p.result) && !all(p.result)];
query fewest = min E[steps];
query most = max E[steps];

expect heads.atomic.strong == 49/128 && heads.atomic.weak == 4/9;
expect disagree.atomic.strong == 13/120 && disagree.atomic.weak == 1/16;
expect fewest.atomic.strong == 32 && most.atomic.strong == 50;
