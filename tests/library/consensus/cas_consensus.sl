// --object 'CasConsensus<int>()' --procs 4 --calls 2 --values 3
use std.consensus;

shared agreed = CasConsensus<int>();

process p[i in 0..3] {
    loop { agreed.decide(i); }
}

expect agreed.linearizable && agreed.strongly_linearizable && agreed.points;
expect agreed.wait_free && agreed.lock_free && agreed.obstruction_free && agreed.terminating;
