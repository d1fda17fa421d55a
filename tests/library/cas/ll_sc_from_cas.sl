// --object 'LlScFromCas<int>(0)' --procs 3 --calls 2 --values 2
use std.cas;

shared cell = LlScFromCas(0);

process p[i in 0..2] {
    loop {
        cell.sc(1 - cell.ll());
        cell.sc(i);
    }
}

process writer { loop { cell.write(cell.read()); } }

expect cell.linearizable && cell.strongly_linearizable && cell.points;
expect cell.terminating && cell.wait_free && cell.lock_free && cell.obstruction_free;
