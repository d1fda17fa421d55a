// The Herlihy-Wing queue. A dequeue spins while the queue is empty.
impl HerlihyWing<T>(capacity: int) of Queue<T>() {
    shared tail = Counter(0);
    shared item = [Swap<T?>(none); capacity];

    op enq(v: T) { item[tail.fetch_inc()].write(v); }

    op deq() -> T? {
        loop {
            for i in 0..tail.read() {
                let v = item[i].swap(none);
                if v != none { return v; }
            }
        }
    }
}

shared queue = HerlihyWing<int>(3);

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
expect goal.implemented.weak == 1;
expect queue.linearizable && !queue.strongly_linearizable;

// The paper's schedule. q[0] holds the first slot, and fills it before or after the first dequeue as the coin demands.
adversary Hold: weak {
    turn(q[0]);
    while !finished(q[1]) { turn(q[1]); }
    while flips(p) == 0 { turn(p); }
    while last_flip(p) == 1 && calls_returned(p) < 2 { turn(p); }
    turn(q[0]);
}

expect goal.implemented.Hold == 1;
