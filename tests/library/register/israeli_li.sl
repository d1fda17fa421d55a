// --object 'IsraeliLi<int>(0)' --procs 3 --calls 3 --values 2
use std.register;

shared r = IsraeliLi<int>(0);

// Sequence numbers grow, so only the readers go on for ever.
process writer {
    r.write(1);
    r.write(choose(1, 2));
}

process reader[i in 0..2] {
    loop { r.read(); }
}

expect r.linearizable && !r.strongly_linearizable && r.points == none;
expect r.wait_free && r.lock_free && r.obstruction_free && r.terminating;
