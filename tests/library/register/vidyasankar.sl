// --object 'Vidyasankar(4, 1)' --procs 2 --calls 4 --values 4
use std.register;

shared r = Vidyasankar(4, 1);

process writer {
    loop { r.write(choose(0..4)); }
}

process reader {
    loop { r.read(); }
}

expect r.linearizable && !r.strongly_linearizable && r.points == none;
expect r.wait_free && r.lock_free && r.obstruction_free && r.terminating;
