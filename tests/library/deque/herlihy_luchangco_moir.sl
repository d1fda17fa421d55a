// --object 'HerlihyLuchangcoMoir<int>(2)' --procs 2 --calls 2 --values 1
use std.deque;

shared deque = HerlihyLuchangcoMoir<int>(2);

process p {
    loop {
        deque.push_right(0);
        deque.pop_left();
    }
}

process q {
    loop {
        deque.pop_right();
        deque.push_left(0);
    }
}

expect deque.linearizable && !deque.strongly_linearizable && deque.points == none;
expect !deque.wait_free && !deque.lock_free && deque.obstruction_free && !deque.terminating;
