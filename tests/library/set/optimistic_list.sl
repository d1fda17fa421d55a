// --object 'OptimisticList()' --procs 2 --calls 3 --values 2
use std.set;

shared set = OptimisticList();

process p[i in 0..2] {
    loop {
        set.add(i);
        set.contains(1 - i);
        set.remove(i);
    }
}

expect set.linearizable && set.strongly_linearizable && set.points;
expect !set.wait_free && !set.lock_free && !set.obstruction_free && !set.terminating;
