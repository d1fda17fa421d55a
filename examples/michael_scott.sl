// The queue of Michael and Scott is linearizable, but not strongly. q's dequeue sees no node, and p's enqueues then
// return. If q moves next, it reports an empty queue, so it came before them. If p dequeues first, q retries for 2.
use std.queue;

shared queue = MichaelScott<int>();

process p {
    queue.enq(1);
    queue.enq(2);
    queue.deq();
}

process q { queue.deq(); }

expect queue.linearizable && !queue.strongly_linearizable;
