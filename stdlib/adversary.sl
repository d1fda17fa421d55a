// Phrases for `adversary` scripts. Each looks at the run, so it is for weak and strong scripts.

// Runs `p` alone to its end.
fn finish(p: int) {
    while !finished(p) { turn(p); }
}

// Runs `p` alone until it has made one more access, or has finished.
fn run_to_access(p: int) {
    let before = accesses(p);
    while accesses(p) == before && !finished(p) { turn(p); }
}

// Runs `p` alone until it has returned from `calls` calls in all, or has finished.
fn run_until_returned(p: int, calls: int) {
    while !has_returned(p, calls) { turn(p); }
}

// Runs the members of `group` round-robin, and stops each once it has returned from `calls` calls in all.
fn round_robin_until_returned(group: [bool; procs], calls: int) {
    var members = [0; procs];
    var count = 0;
    for p in 0..procs {
        if group[p] {
            members[count] = p;
            count += 1;
        }
    }
    var moved = true;
    while moved {
        moved = false;
        for i in 0..count {
            if has_returned(members[i], calls) { continue; }
            turn(members[i]);
            moved = true;
        }
    }
}

// Whether `p` has returned from `calls` calls in all, or has finished.
fn has_returned(p: int, calls: int) -> bool { return calls_returned(p) >= calls || finished(p); }

// Whether `p` has a call under way.
fn in_call(p: int) -> bool { return calls_begun(p) > calls_returned(p); }

// Whether the last access of `p` overwrote its cell without looking at it.
fn last_wrote(p: int) -> bool { return last_changed(p) && !last_read(p); }

// Whether the last access of `p` read a cell that `q` had changed last.
fn last_saw(p: int, q: int) -> bool { return last_read(p) && last_followed(p) == q; }
