// --object 'LockedCounter(0)' --procs 2 --calls 2 --values 1
use std.counter;

shared counter = LockedCounter(0);

process p[i in 0..2] {
    loop {
        counter.fetch_inc();
        counter.read();
        counter.fetch_add(2);
        counter.fetch_dec();
        counter.fetch_add(-2);
    }
}

expect counter.linearizable && counter.strongly_linearizable && counter.points;
expect !counter.wait_free && !counter.lock_free && !counter.obstruction_free && counter.terminating;
