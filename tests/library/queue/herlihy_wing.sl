// --object 'HerlihyWing<int>(6)' --procs 2 --calls 3 --values 2
use std.queue;

shared queue = HerlihyWing<int>(6);

process p[i in 0..2] { queue.enq(i); }

// The last dequeue finds the queue empty, and spins.
process q {
    queue.enq(2);
    loop { queue.deq(); }
}

expect queue.linearizable && !queue.strongly_linearizable && queue.points == none;
expect !queue.wait_free && !queue.lock_free && !queue.obstruction_free && !queue.terminating;
