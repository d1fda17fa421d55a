// --object 'Universal(0, exchange)' --procs 2 --calls 2 --values 2
use std.universal;

fn exchange(held: int, v: int) -> (int, int) { return (v, held); }

shared machine = Universal(0, exchange);

// The positions in the log grow without bound, so this client ends.
process p[i in 0..2] {
    machine.perform(1 + i);
    machine.perform(3 + i);
}

expect machine.linearizable && machine.strongly_linearizable && machine.points;
expect machine.wait_free && machine.lock_free && machine.obstruction_free && machine.terminating;
