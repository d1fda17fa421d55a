#!/usr/bin/env python3
"""Times native runs, and prints the tables of docs/internals/performance.md.

    benches/native.py [rust] [reclamation] [start]

Needs a release build, and for `start` spin and gcc.
"""

import sys
from functools import partial

from measure import Measurement, build_peers, heading, machine, measure, median, peer, row, slc

WORK = {
    "counter": ("Compare-and-swap loop on a counter", 40_000_000),
    "stack": ("Treiber push and pop", 10_000_000),
    "table": ("Local arithmetic and array indexing", 40_000_000),
}
RECLAIMED = {
    "stack": ("`Treiber`, push and pop", 40_000_000),
    "queue": ("`MichaelScott`, enq and deq", 40_000_000),
    "filling": ("`Treiber`, all pushes and then all pops", 10_000_000),
}


def run(name: str, threads: int, rounds: int) -> Measurement:
    program = f"benches/programs/{name}.sl"
    return slc("run", program, f"-DTHREADS={threads}", f"-DROUNDS={rounds}")


def against_rust() -> None:
    build_peers()
    heading("Work", "Threads", "slc, ns a round", "Rust, ns a round", "slc / Rust")
    for name, (title, most) in WORK.items():
        for threads, rounds in ((1, most), (2, most // 4)):
            ours = partial(run, name, threads, rounds)
            pairs = [(ours().output, peer("by_hand", name, str(threads), str(rounds)).output) for _ in range(5)]
            if any(sum(mine["results"]["p"]) != theirs["total"] for mine, theirs in pairs):
                raise SystemExit(f"slc and Rust disagree on {name}")
            times = [sorted(pair[side]["seconds"] for pair in pairs)[2] * 1e9 / rounds for side in (0, 1)]
            row(title, str(threads), f"{times[0]:.3g}", f"{times[1]:.3g}", f"{times[0] / times[1]:.2f}")


def reclamation() -> None:
    heading("Work", "Rounds in all", "Threads", "ns a round", "Memory")
    for name, (title, total) in RECLAIMED.items():
        for threads in (1, 2):
            rounds = total // threads
            runs = [run(name, threads, rounds) for _ in range(5)]
            if len({sum(found.output["results"]["p"]) for found in runs}) > 1:
                raise SystemExit(f"the runs of {name} disagree")
            nanoseconds = sorted(found.output["seconds"] for found in runs)[2] * 1e9 / rounds
            megabytes = max(found.megabytes for found in runs)
            row(title, f"{total:,}", str(threads), f"{nanoseconds:.3g}", f"{megabytes:,.0f} MB")


def start_up() -> None:
    heading("Work", "slc", "Spin's compilation", "slc / Spin")
    ours = median(partial(slc, "run", "examples/cas_counter.sl"), 9).seconds
    spin = measure([sys.executable, "benches/peers/spin.py"]).output["compile_seconds"]
    row("`cas_counter.sl`, from source to result", f"{ours * 1000:.2g} ms", f"{spin:.2g} s", f"1/{spin / ours:.0f}")


if __name__ == "__main__":
    PARTS = {"rust": against_rust, "reclamation": reclamation, "start": start_up}
    if not set(sys.argv[1:]) <= set(PARTS):
        raise SystemExit(__doc__)
    print(machine())
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
