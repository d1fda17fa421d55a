// A compare-and-swap loop on a counter.
const THREADS = 1;
const ROUNDS = 1000;

shared value = Cas(0);

process p[i in 0..THREADS] {
    for _ in 0..ROUNDS {
        loop {
            let old = value.read();
            if value.cas(old, old + 1) { break; }
        }
    }
    return ROUNDS;
}
