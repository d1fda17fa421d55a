// --object 'CasFromLlSc<int>(0)' --procs 2 --calls 4 --values 2
use std.cas;

shared cell = CasFromLlSc(0);

process up { loop { cell.cas(0, 1); } }
process down { loop { cell.exchange_if(1, 0); } }
process writer { loop { cell.write(cell.read()); } }

expect cell.linearizable && cell.strongly_linearizable && cell.points;
expect cell.lock_free && cell.obstruction_free && !cell.wait_free && !cell.terminating;
