// --object 'BoundedMax(4)' --procs 3 --calls 2 --values 4
use std.max_register;

shared m = BoundedMax(4);

process writer[i in 0..2] {
    loop { m.write(choose(0..4)); }
}

process reader {
    loop { m.read(); }
}

expect m.linearizable && m.strongly_linearizable && m.points == none;
expect m.wait_free && m.lock_free && m.obstruction_free && m.terminating;
