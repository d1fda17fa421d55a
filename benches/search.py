#!/usr/bin/env python3
"""Times slc beside Storm and Spin, and prints the tables of docs/performance.md.

    benches/search.py [peers] [simulate] [verify]

Needs a release build, and for `peers` stormpy 2.0.0, spin and gcc.
"""

import sys
from fractions import Fraction
from functools import partial

from measure import Measurement, heading, machine, measure, median, row, slc

ALONE = "--no-reduce --threads 1"
COUNTER = "cas_counter.sl -D N=4 -D R=3 --no-reduce --threads"

# slc's arguments, Storm's, and whether the two answer the same question.
AGAINST_STORM = [
    (f"shared_coin.sl -D N=4 -D K=4 --query disagree {ALONE}", "coin N=4 K=4 --query disagree --mode exact", True),
    ("shared_coin.sl -D N=2 -D K=64 --query disagree", "coin N=2 K=64 --query disagree --mode exact", True),
    ("shared_coin.sl -D N=6 -D K=2 --query heads", "coin N=6 K=2 --query heads --mode float", True),
    ("shared_coin.sl -D N=10 -D K=2", "coin N=6 K=2 --query heads --mode exact", False),
    ("load_balance.sl -D N=5 -D M=2 -D K=4 --objects implemented", "load N=5 M=2 K=4 --query load --mode float", True),
]

# For each object, the clients to try as (processes, calls), in order of size for each number of processes.
VERIFIED = {
    "std.stack Treiber<int>()": [[(2, 7), (2, 8)], [(3, 4)]],
    "std.queue MichaelScott<int>()": [[(2, 4), (2, 5)], [(3, 2), (3, 3)]],
    "std.snapshot Afek(0)": [[(2, 15), (2, 16)], [(3, 2)]],
}


def analyze(arguments: str) -> Measurement:
    return median(partial(slc, "analyze", *f"examples/{arguments} --adversary strong".split()))


def compare(work: str, ours: Measurement, peer: str, theirs: Measurement) -> None:
    states = max(result["states"] for result in ours.output["results"])
    costs = [f"{found.seconds:.3g} s, {found.megabytes:,.0f} MB" for found in (ours, theirs)]
    ratio = theirs.seconds / ours.seconds
    row(f"`{work}`", f"{states:,}", costs[0], peer, costs[1], f"{ratio:,.0f}×" if ratio > 10 else f"{ratio:.2f}×")


def peers() -> None:
    heading("`slc analyze --adversary strong`", "States", "slc", "Peer", "Peer's cost", "slc is faster by")
    for work, model, is_same in AGAINST_STORM:
        ours, theirs = analyze(work), measure([sys.executable, "benches/peers/storm.py", *model.split()])
        error = abs(Fraction(ours.output["results"][0]["value"]) - Fraction(theirs.output["value"]))
        is_exact = model.endswith("exact")
        if is_same and error > (0 if is_exact else 1e-3):
            raise SystemExit(f"slc and Storm disagree on {work}")
        mode = "exact" if is_exact else "floating point"
        compare(work, ours, f"Storm, {mode}" + ("" if is_same else ", on N=6 `heads` alone"), theirs)
    # In turns, so that a slow spell of the machine falls on all three.
    in_spin = [sys.executable, "benches/peers/spin.py", "N=4", "R=3"]
    rounds = [(analyze(f"{COUNTER} 1"), analyze(f"{COUNTER} 2"), measure(in_spin)) for _ in range(3)]
    one, two, spin = (sorted(side, key=lambda found: found.seconds)[1] for side in zip(*rounds, strict=True))
    if spin.output["states"] != one.output["results"][0]["states"]:
        raise SystemExit("slc and Spin count different states")
    compare(f"{COUNTER} 1", one, "Spin, compile and search", spin)
    compare(f"{COUNTER} 2", two, "slc on one thread", one)


def simulate() -> None:
    heading("`slc simulate --adversary Fool --runs 400`", "Processes", "Time", "Steps a second", "Memory")
    for size in (32, 64):
        found = slc("simulate", "examples/load_balance_attack.sl", f"-DM={size}", "--adversary=Fool", "--runs=400")
        cells = [f"{size * size:,}", f"{found.seconds:.3g} s", f"{found.output['steps'] / found.seconds:,.0f}"]
        row(f"`load_balance_attack.sl -D M={size}`", *cells, f"{found.megabytes:,.0f} MB")


def verify() -> None:
    heading("`slc verify --values 2 --timeout 60`", "Processes × calls", "States", "Time", "Memory")
    for target, ladders in VERIFIED.items():
        module, name = target.split()
        for ladder in ladders:
            for procs, calls in ladder:
                flags = f"--procs {procs} --calls {calls} --values 2 --timeout 60".split()
                found = slc("verify", module, "--object", name, *flags, statuses=(0, 1, 3))
                if any(error["kind"] == "limit" for error in found.output.get("errors", [])):
                    row(f"`{name}`", f"{procs} × {calls}", "", "not finished", "")
                    break
                cells = [f"{found.output['states']:,}", f"{found.seconds:.3g} s", f"{found.megabytes:,.0f} MB"]
                row(f"`{name}`", f"{procs} × {calls}", *cells)


if __name__ == "__main__":
    PARTS = {"peers": peers, "simulate": simulate, "verify": verify}
    if not set(sys.argv[1:]) <= set(PARTS):
        raise SystemExit(__doc__)
    print(machine())
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
