// --object 'LockFreeList()' --procs 2 --calls 3 --values 2
use std.set;

shared set = LockFreeList();

process p[i in 0..2] {
    loop {
        set.add(i);
        set.remove(0);
        set.remove(1);
    }
}

expect set.linearizable && !set.strongly_linearizable && set.points == none;
expect !set.wait_free && set.lock_free && set.obstruction_free && !set.terminating;
