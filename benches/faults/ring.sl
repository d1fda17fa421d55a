// A bounded queue with a stamp on each slot, after Vyukov's. A dequeue takes a slot that is claimed but not yet filled
// for the end of the queue, although a later enqueue may have returned.
impl StampedRing(capacity: int) of Queue<int>() {
    shared head = Cas(0);
    shared tail = Cas(0);
    shared stamp = [Register(i) for i in 0..capacity];
    shared item = [Register(0); capacity];

    op enq(v: int) {
        loop {
            let position = tail.read();
            let slot = position % capacity;
            let lead = stamp[slot].read() - position;
            assume lead >= 0, "the ring is full";
            if lead == 0 && tail.cas(position, position + 1) {
                item[slot].write(v);
                stamp[slot].write(position + 1);
                return;
            }
        }
    }

    op deq() -> int? {
        loop {
            let position = head.read();
            let slot = position % capacity;
            let lead = stamp[slot].read() - (position + 1);
            if lead < 0 { return none; }
            if lead == 0 && head.cas(position, position + 1) {
                let v = item[slot].read();
                stamp[slot].write(position + capacity);
                return v;
            }
        }
    }
}
