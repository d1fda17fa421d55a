// --object 'LockedConsensus<int>(YangAnderson())' --procs 2 --calls 3 --values 2
use std.consensus;
use std.lock;

shared agreed = LockedConsensus<int>(YangAnderson());

process p[i in 0..2] {
    loop { agreed.decide(i); }
}

expect agreed.linearizable && agreed.strongly_linearizable && agreed.points;
expect !agreed.wait_free && !agreed.lock_free && !agreed.obstruction_free && agreed.terminating;
