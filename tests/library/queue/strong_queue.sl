// --object 'StrongQueue<int>()' --procs 2 --calls 3 --values 2
use std.queue;

shared queue = StrongQueue<int>();

// The client ends, so its progress verdicts say little. An endless one has infinitely many states: a stalled call
// holds on to a node, and so to every node enqueued after it.
process p[i in 0..2] {
    queue.enq(i);
    queue.deq();
    queue.deq();
    queue.enq(i);
}

expect queue.linearizable && queue.strongly_linearizable && queue.points;
expect queue.wait_free && queue.lock_free && queue.obstruction_free && queue.terminating;
