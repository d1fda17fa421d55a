// --object 'UniversalCounter(0)' --procs 2 --calls 1 --values 3
use std.counter;

shared counter = UniversalCounter(0);

// The positions in the log grow without bound, so this client ends.
process a {
    counter.fetch_inc();
    counter.read();
}

process b {
    counter.fetch_add(3);
    counter.fetch_dec();
}

expect counter.linearizable && counter.strongly_linearizable && counter.points;
expect counter.wait_free && counter.lock_free && counter.obstruction_free && counter.terminating;
