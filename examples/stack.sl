// Treiber's stack is strongly linearizable: a strong adversary gains nothing from it, but a weak one does.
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

process a { return stack.pop() == none; }

process b {
    stack.push(1);
    let coin = flip(false, true);
    stack.pop();
    return coin;
}

query guess = max P[a.result == b.result];
query work = max E[steps];

expect guess.implemented.strong == guess.atomic.strong;
expect guess.atomic.weak == 1/2 && guess.implemented.weak == 1;
expect stack.strongly_linearizable && stack.points;
