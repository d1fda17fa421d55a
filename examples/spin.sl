// A wait that the adversary can stretch for ever, and a retry loop with a weighted coin.
enum Outcome { Win, Lose }

shared flag = Register(false);

process waiter {
    while !flag.read() {}
}

process player {
    flag.write(true);
    loop {
        let (x, y) = (flip(true, false), flip(true: 1, false: 2));
        if x != y { return Outcome.Win; }
        if !x { return Outcome.Lose; }
    }
}

query win = max P[player.result == Outcome.Win];
query score = min E[if player.result == Outcome.Win { -3 } else { 0 }];
query fewest = min E[steps];
query most = max E[steps];
query own = max E[player.steps];

expect win.atomic.strong == 3/5 && score.atomic.strong == -9/5;
expect fewest.atomic.strong == 2 && most.atomic.weak == inf && own.atomic.strong == 1;
