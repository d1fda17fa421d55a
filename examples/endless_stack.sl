// Two processes push and pop for ever. A node that nothing reaches is no part of a state, so the states are finite.
// With clients that never end, lock-freedom and wait-freedom come apart: one process can starve the other.
use std.stack;

shared stack = Treiber<int>();

process p[i in 0..2] {
    loop {
        stack.push(i);
        stack.pop();
    }
}

expect stack.strongly_linearizable && stack.points;
expect stack.lock_free && !stack.wait_free;
