// --object 'SafeBit(false)' --procs 2 --calls 3 --values 2
use std.register;

shared bit = SafeBit(false);

// Nobody writes `true`, and yet a read can return it.
process writer {
    loop { bit.write(false); }
}

process reader {
    loop { bit.read(); }
}

expect !bit.linearizable && !bit.strongly_linearizable && bit.points == none;
expect bit.wait_free && bit.lock_free && bit.obstruction_free && bit.terminating;
