// Pushes and pops on Treiber's stack.
use std.stack;

const THREADS = 1;
const ROUNDS = 1000;

shared stack = Treiber<int>();

process p[i in 0..THREADS] {
    var total = 0;
    for value in 0..ROUNDS {
        stack.push(value);
        total += stack.pop()!;
    }
    return total;
}
