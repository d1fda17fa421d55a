// The client of queue.sl, on a strongly linearizable queue. Even the strong adversary does no better than against an
// atomic one: for 1 to come out before 2, the front of the queue must be settled before the flip.
use std.queue;

shared queue = StrongQueue<int>();

process q[i in 0..2] { queue.enq(i); }

process p {
    queue.enq(2);
    let coin = flip(0, 1);
    let (a, b, c) = (queue.deq(), queue.deq(), queue.deq());
    let all_found = a != none && b != none && c != none;
    let one_before_two = a == 1 || (b == 1 && c == 2);
    return all_found && one_before_two && a == coin;
}

query goal = max P[p.result];

expect goal.atomic.strong == 1/2;
expect goal.implemented.strong == 1/2;
expect queue.strongly_linearizable && queue.points;
