// --object 'CollectMax(0)' --procs 3 --calls 1 --values 4
use std.max_register;

shared m = CollectMax(0);

process writer[i in 0..2] {
    loop { m.write(choose(1, 2)); }
}

process reader {
    loop { m.read(); }
}

expect m.linearizable && !m.strongly_linearizable && m.points == none;
expect m.wait_free && m.lock_free && m.obstruction_free && m.terminating;
