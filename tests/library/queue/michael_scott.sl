// --object 'MichaelScott<int>()' --procs 2 --calls 3 --values 1
use std.queue;

shared queue = MichaelScott<int>();

// The client ends, so its progress verdicts say little. An endless one has infinitely many states: a stalled call
// holds on to a node, and so to every node enqueued after it.
process p {
    queue.enq(0);
    queue.enq(1);
    queue.deq();
}

process q {
    queue.deq();
    queue.enq(2);
}

expect queue.linearizable && !queue.strongly_linearizable && queue.points == none;
expect queue.wait_free && queue.lock_free && queue.obstruction_free && queue.terminating;
