// --object 'Abd<int>(0, 3)' --procs 2 --calls 2 --values 2
// Quicker: --object 'Abd<int>(0, 3)' --procs 2 --calls 2,1 --values 2
use std.abd;

shared r = Abd<int>(0, 3);

// Timestamps grow, so only the reader goes on for ever.
process writer { r.write(1); }

process reader {
    loop { r.read(); }
}

expect r.linearizable && !r.strongly_linearizable && r.points == none;
expect r.wait_free && r.lock_free && r.obstruction_free && r.terminating;
