// The Herlihy-Wing queue is not strongly linearizable even if a whole dequeue is one step. The fault is in `enq`: one
// that has taken the first slot can fill it after the flip, or leave it empty for the first dequeue to pass over.
type Slots(capacity: int) {
    var item: [int?; capacity] = [none; capacity];

    op write(slot: int, v: int) { item[slot] = v; }

    // Empties the first full slot.
    op sweep() -> int? when item != [none; capacity] {
        var slot = 0;
        while item[slot] == none { slot += 1; }
        let v = item[slot];
        item[slot] = none;
        return v;
    }
}

impl AtomicDequeue(capacity: int) of Queue<int>() {
    shared tail = Counter(0);
    shared slots = Slots(capacity);

    op enq(v: int) { slots.write(tail.fetch_inc(), v); }
    op deq() -> int? { return slots.sweep(); }
}

shared queue = AtomicDequeue(3);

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
expect goal.implemented.strong == 1;
// The weak adversary cannot come between the flip and the next access, which here is the whole first dequeue.
expect goal.implemented.weak == 1/2;
expect queue.linearizable && !queue.strongly_linearizable;
