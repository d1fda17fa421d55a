// --object 'AspnesHerlihy(3, 2, CasConsensus())' --procs 2 --calls 1 --values 2
use std.consensus;

shared agreed = AspnesHerlihy(3, 1, CasConsensus());

process p[i in 0..2] {
    loop { agreed.decide(i == 1); }
}

expect agreed.linearizable && agreed.strongly_linearizable && agreed.points == none;
expect agreed.wait_free && agreed.lock_free && agreed.obstruction_free && agreed.terminating;
