// A register under read-copy-update, whose readers count themselves in one of two phases. A grace period must flip the
// phase twice. With one flip, a reader that was slow to count itself is in the phase that the next writer ignores.
node Version(value: int) { shared freed = Register(false); }

impl Rcu(flips: int) of Register<int>(0) {
    shared current = Swap(new Version(0));
    shared phase = Register(0);
    shared readers = [Counter(0); 2];
    shared writer = Lock();

    op read() -> int {
        let mine = phase.read();
        readers[mine].fetch_inc();
        let version = current.read();
        assert !version.freed.read(), "use after free";
        readers[mine].fetch_dec();
        return version.value;
    }

    op write(v: int) {
        writer.acquire();
        let old = current.swap(new Version(v));
        for _ in 0..flips {
            let ending = phase.read();
            phase.write(1 - ending);
            while readers[ending].read() != 0 {}
        }
        old.freed.write(true);
        writer.release();
    }
}
