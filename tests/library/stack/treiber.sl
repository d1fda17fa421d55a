// --object 'Treiber<int>()' --procs 2 --calls 3 --values 2
use std.stack;

shared stack = Treiber<int>();

process p[i in 0..2] {
    loop {
        stack.push(i);
        stack.pop();
    }
}

expect stack.linearizable && stack.strongly_linearizable && stack.points;
expect !stack.wait_free && stack.lock_free && stack.obstruction_free && !stack.terminating;
