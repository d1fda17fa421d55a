// Claims about objects that no process calls. slc generates every client of the given size, and tries them all.
use std.queue;
use std.stack;

// Clients that never end tell lock-freedom from wait-freedom. The bound on nodes keeps their states finite.
shared stack = Treiber<int>() for clients(procs: 2, calls: any, values: 2, nodes: 3);

// The queue assumes that it has room, so the runs that enqueue a fourth value are cut.
shared queue = HerlihyWing<int>(3) for clients(procs: 2, calls: 2, values: [1, 2]);

expect stack.strongly_linearizable && stack.lock_free && !stack.wait_free;
expect queue.linearizable && !queue.strongly_linearizable;
