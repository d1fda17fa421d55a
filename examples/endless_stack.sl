// Two processes push and pop for ever. A node that nothing reaches is no part of a state, so the states are finite.
// With clients that never end, lock-freedom and wait-freedom come apart: one process can starve the other.
node Cell<T>(value: T, below: Cell<T>?) {}

impl Treiber<T>() of Stack<T>() {
    shared top = Cas<Cell<T>?>(none);

    op push(v: T) {
        loop {
            let old = top.read();
            if top.cas(old, new Cell(v, old)) {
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

shared stack = Treiber<int>();

process p[i in 0..2] {
    loop {
        stack.push(i);
        stack.pop();
    }
}

expect stack.strongly_linearizable && stack.points;
expect stack.lock_free && !stack.wait_free;
