//! The programs of `benches/programs`, written by hand: `by_hand counter|stack|table THREADS ROUNDS`.

use std::mem::MaybeUninit;
use std::ptr::null_mut;
use std::sync::Barrier;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicI64, AtomicPtr};
use std::time::Instant;

struct Cell {
    value: i64,
    below: *mut Cell,
}

fn counter(value: &AtomicI64, rounds: i64) -> i64 {
    for _ in 0..rounds {
        loop {
            let old = value.load(SeqCst);
            if value.compare_exchange(old, old + 1, SeqCst, SeqCst).is_ok() {
                break;
            }
        }
    }
    rounds
}

fn stack(top: &AtomicPtr<Cell>, rounds: i64) -> i64 {
    // The arena is never freed, so another thread can always follow a pointer into it.
    let mut arena = std::slice::IterMut::<MaybeUninit<Cell>>::default();
    let mut total = 0;
    for value in 0..rounds {
        loop {
            let below = top.load(SeqCst);
            let room = arena.next().unwrap_or_else(|| {
                arena = Box::leak(Box::new_uninit_slice(1 << 16)).iter_mut();
                arena.next().expect("the chunk is not empty")
            });
            if top.compare_exchange(below, room.write(Cell { value, below }), SeqCst, SeqCst).is_ok() {
                break;
            }
        }
        loop {
            let old = top.load(SeqCst);
            // SAFETY: A cell is written before it is published, and never changed or freed afterwards.
            let cell = unsafe { old.as_ref() }.expect("every pop follows a push");
            if top.compare_exchange(old, cell.below, SeqCst, SeqCst).is_ok() {
                total += cell.value;
                break;
            }
        }
    }
    total
}

fn table(rounds: i64) -> i64 {
    let mut sums = [0i64; 1024];
    let (mut x, mut total) = (1i64, 0);
    for round in 0..rounds {
        x = (x * 31 + round).rem_euclid(1_000_003);
        sums[x.rem_euclid(1024) as usize] += x.div_euclid(7);
        total += sums[round.rem_euclid(1024) as usize].rem_euclid(5);
    }
    total
}

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [work, threads, rounds] = &arguments[..] else { panic!("usage: by_hand counter|stack|table THREADS ROUNDS") };
    let (threads, rounds) =
        (threads.parse().expect("a number of threads"), rounds.parse().expect("a number of rounds"));
    let (value, top, barrier) = (AtomicI64::new(0), AtomicPtr::new(null_mut()), Barrier::new(threads));
    let run = || {
        barrier.wait();
        match &work[..] {
            "counter" => counter(&value, rounds),
            "stack" => stack(&top, rounds),
            _ => table(rounds),
        }
    };
    let start = Instant::now();
    let total: i64 = std::thread::scope(|scope| {
        let handles: Vec<_> = (0..threads).map(|_| scope.spawn(run)).collect();
        handles.into_iter().map(|handle| handle.join().expect("no thread panics")).sum()
    });
    println!(r#"{{"seconds": {}, "total": {total}}}"#, start.elapsed().as_secs_f64());
}
