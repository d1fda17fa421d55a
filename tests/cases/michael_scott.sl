node Link<T>(value: T?) { shared next = Cas<Link<T>?>(none); }

impl MichaelScott<T>() of Queue<T>() {
    let sentinel = new Link<T>(none);
    shared head = Cas(sentinel);
    shared tail = Cas(sentinel);

    op enq(v: T) {
        let link = new Link(v);
        loop {
            let last = tail.read();
            let next = last.next.read();
            if last != tail.read() { continue; }
            if next != none {
                tail.cas(last, next!);
            } else if last.next.cas(none, link) {
                tail.cas(last, link);
                return;
            }
        }
    }

    op deq() -> T? {
        loop {
            let first = head.read();
            let last = tail.read();
            let next = first.next.read();
            if first != head.read() { continue; }
            if first == last {
                if next == none { return none; }
                tail.cas(last, next!);
            } else if head.cas(first, next!) {
                return next!.value;
            }
        }
    }
}
