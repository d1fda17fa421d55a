// Local arithmetic and array indexing.
const THREADS = 1;
const ROUNDS = 1000;

process p[i in 0..THREADS] {
    var sums = [0; 1024];
    var (x, total) = (1, 0);
    for round in 0..ROUNDS {
        x = (x * 31 + round) % 1_000_003;
        sums[x % 1024] += x / 7;
        total += sums[round % 1024] % 5;
    }
    return total;
}
