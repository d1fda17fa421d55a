// --object 'LockedMachine(0, exchange, YangAnderson())' --procs 2 --calls 3 --values 2
use std.lock;
use std.universal;

fn exchange(held: int, v: int) -> (int, int) { return (v, held); }

shared machine = LockedMachine(0, exchange, YangAnderson());

process p[i in 0..2] {
    loop { machine.perform(1 + i); }
}

expect machine.linearizable && machine.strongly_linearizable && machine.points;
expect !machine.wait_free && !machine.lock_free && !machine.obstruction_free && machine.terminating;
