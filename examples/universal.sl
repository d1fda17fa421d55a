// Any sequential machine from consensus objects: operations are threaded onto a list,
// and each process helps the one whose turn it is. The winner marks the operation it threaded.
type Machine<S, A, R>(init: S, apply: fn(S, A) -> (S, R)) {
    var state = init;

    op perform(a: A) -> R {
        let (next, response) = apply(state, a);
        state = next;
        return response;
    }
}

struct Request<A>(owner: int, ticket: int, action: A);

impl Universal<S, A, R>(init: S, apply: fn(S, A) -> (S, R), length: int) of Machine<S, A, R>(init, apply) {
    shared announce = [Register<Request<A>?>(none); procs];
    shared slot = [Cas<Request<A>?>(none); length];
    local state = init;
    local applied = [0; procs];
    local position = 0;

    op perform(a: A) -> R {
        let mine = Request(self, applied[self] + 1, a);
        announce[self].write(mine);
        loop {
            let other = announce[position % procs].read();
            let offer = if other != none && other!.ticket > applied[other!.owner] { other! } else { mine };
            let earlier = slot[position].exchange_if(none, offer);
            if earlier == none { @lin(offer.owner); }
            let winner = if earlier == none { offer } else { earlier! };
            let (next, response) = apply(state, winner.action);
            state = next;
            applied[winner.owner] += 1;
            position += 1;
            if winner.owner == self { return response; }
        }
    }
}

fn shift_in(total: int, digit: int) -> (int, int) { return (10 * total + digit, total); }

shared digits = Universal(0, shift_in, 4);

process a { return digits.perform(1); }
process b { return digits.perform(2); }

process c {
    digits.perform(3);
    let coin = flip(123, 213);
    return digits.perform(0) == coin;
}

query guess = max P[c.result];

expect guess.atomic.strong == 1/2 && guess.implemented.strong == 1/2;
expect digits.strongly_linearizable && digits.points && digits.wait_free;
