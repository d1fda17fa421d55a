// An attack on the multi-writer register of Vitányi and Awerbuch. The adversary wants `p` to read the value of a coin.
use std.register;

shared r = VitanyiAwerbuch(0);

process q {
    r.write(2);
    return flip(0, 1);
}

process w { r.write(1); }
process p { return r.read(); }

query guessed = max P[p.result == q.result];

// An atomic register has lost its 0 by the time of the flip, so a read that waits for the coin can only match a 1.
expect guessed.atomic.strong == 1/2;

// Here `p` reads the cell of `q` before `q` writes, and pauses. If the coin shows 0, `p` goes on and finds nothing
// newer than the initial value. If it shows 1, `w` writes first.
expect guessed.implemented.weak == 1;
expect r.linearizable && !r.strongly_linearizable;
