// Stacks.

node TreiberNode<T>(value: T, below: TreiberNode<T>?) {}

// A linked list whose top is swung by compare-and-swap. Nodes are never reused, so there is no ABA problem.
// Source: Treiber, "Systems Programming: Coping with Parallelism", IBM report RJ 5118, 1986.
// Base objects: one compare-and-swap object.
// Progress: lock-free.
// Verdict: strongly linearizable.
impl Treiber<T>() of Stack<T>() {
    shared top = Cas<TreiberNode<T>?>(none);

    op push(v: T) {
        loop {
            let old = top.read();
            if top.cas(old, new TreiberNode(v, old)) {
                @lin;
                return;
            }
        }
    }

    op pop() -> T? {
        loop {
            let old = top.read();
            if old == none {
                @lin;
                return none;
            }
            if top.cas(old, old!.below) {
                @lin;
                return old!.value;
            }
        }
    }
}
