// --object 'RegularBit(false)' --procs 2 --calls 3 --values 2
use std.register;

shared bit = RegularBit(false);

// Two reads within one write can return the new value and then the old.
process writer {
    loop { bit.write(choose(false, true)); }
}

process reader {
    loop { bit.read(); }
}

expect !bit.linearizable && !bit.strongly_linearizable && bit.points == none;
expect bit.wait_free && bit.lock_free && bit.obstruction_free && bit.terminating;
