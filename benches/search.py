#!/usr/bin/env python3
"""Times slc beside Storm and Spin, and prints the tables of docs/internals/performance.md.

    benches/search.py [storm] [spin] [hand] [reach] [simulate]

Needs a release build, for `storm` stormpy 2.0.0, and for `spin` spin and gcc.
"""

import sys
from fractions import Fraction
from functools import partial

from measure import Measurement, build_peers, heading, machine, measure, median, peer, row, slc

# slc's arguments and Storm's. Both are exact, on one thread and on the same states.
SAME_WORK = (
    "shared_coin.sl -D N=4 -D K=4 --query disagree --no-reduce --threads 1",
    "coin N=4 K=4 --query disagree --mode exact",
)

# The same question, for which slc has its reductions and every core.
SAME_QUESTION = [
    ("shared_coin.sl -D N=2 -D K=64 --query disagree", "coin N=2 K=64 --query disagree --mode exact"),
    ("shared_coin.sl -D N=6 -D K=2 --query heads", "coin N=6 K=2 --query heads --mode exact"),
    ("shared_coin.sl -D N=6 -D K=2 --query heads", "coin N=6 K=2 --query heads --mode float"),
    ("load_balance.sl -D N=5 -D M=2 -D K=4 --objects implemented", "load N=5 M=2 K=4 --query load --mode float"),
]

# Large programs: those that are quick enough to run three times, and the others.
QUICK = [
    "shared_coin.sl -D N=10 -D K=2 --adversary strong",
    "load_balance.sl -D N=6 -D M=3 -D K=4 --adversary weak --objects implemented",
    "shared_coin.sl -D N=16 --adversary strong",
]
REACH = [
    "load_balance.sl -D N=9 -D M=3 -D K=4 --adversary weak --objects implemented",
    "shared_coin.sl -D N=32 --adversary strong",
    "shared_coin.sl -D N=8 --adversary strong --explain",
    "shared_coin.sl -D N=6 --adversary offline --query heads",
]


def analyze(arguments: str) -> Measurement:
    return median(partial(slc, "analyze", *f"examples/{arguments} --adversary strong".split()))


def states(found: Measurement) -> int:
    return max(int(result["states"]) for result in found.output["results"])


def cost(found: Measurement) -> str:
    return f"{found.seconds:.3g} s, {found.megabytes:,.0f} MB"


def beside_storm(work: str, model: str) -> tuple[Measurement, Measurement]:
    ours, theirs = analyze(work), measure([sys.executable, "benches/peers/storm.py", *model.split()])
    error = abs(Fraction(ours.output["results"][0]["value"]) - Fraction(theirs.output["value"]))
    if error > (0 if model.endswith("exact") else 1e-3):
        raise SystemExit(f"slc and Storm disagree on {work}")
    return ours, theirs


def storm() -> None:
    heading("`slc analyze --adversary strong`", "States", "slc", "Storm, exact", "slc is faster by")
    ours, theirs = beside_storm(*SAME_WORK)
    if states(ours) != theirs.output["states"]:
        raise SystemExit("slc and Storm count different states")
    row(f"`{SAME_WORK[0]}`", f"{states(ours):,}", cost(ours), cost(theirs), f"{theirs.seconds / ours.seconds:,.0f}×")

    heading("`slc analyze --adversary strong`", "States", "slc", "Storm's arithmetic", "Storm")
    for work, model in SAME_QUESTION:
        ours, theirs = beside_storm(work, model)
        arithmetic = "exact" if model.endswith("exact") else "floating point"
        row(f"`{work}`", f"{states(ours):,}", cost(ours), arithmetic, cost(theirs))


def spin() -> None:
    def search() -> Measurement:
        found = measure([sys.executable, "benches/peers/spin.py", "N=4", "R=3"])
        return Measurement(found.output["search_seconds"], found.megabytes, found.output)

    # In turns, so that a slow spell of the machine falls on all three.
    work = "cas_counter.sl -D N=4 -D R=3 --no-reduce --threads"
    rounds = [(analyze(f"{work} 1"), analyze(f"{work} 2"), search()) for _ in range(3)]
    one, two, theirs = (sorted(side, key=lambda found: found.seconds)[1] for side in zip(*rounds, strict=True))
    if theirs.output["states"] != states(one):
        raise SystemExit("slc and Spin count different states")
    heading("Work", "Time", "Memory")
    command = "slc analyze --adversary strong --no-reduce --threads"
    for name, found in [(f"`{command} 1`", one), (f"`{command} 2`", two), ("Spin's search", theirs)]:
        row(name, f"{found.seconds:.3g} s", f"{found.megabytes:,.0f} MB")
    row("Spin's compilation", f"{theirs.output['compile_seconds']:.3g} s", "")
    print(f"\nOn one thread, slc is {theirs.seconds / one.seconds:.2g} times as fast as Spin's search alone.")


def hand() -> None:
    build_peers()
    work = "cas_counter.sl -D N=4 -D R=3 --no-reduce --threads 1"
    rounds = [(analyze(work), peer("search_by_hand")) for _ in range(3)]
    ours, theirs = (sorted(side, key=lambda found: found.seconds)[1] for side in zip(*rounds, strict=True))
    if theirs.output["states"] != states(ours):
        raise SystemExit("slc and the search by hand count different states")
    heading("slc", "By hand", "slc / by hand")
    row(cost(ours), cost(theirs), f"{ours.seconds / theirs.seconds:.2f}")


def reach() -> None:
    heading("`slc analyze`", "States", "Time and memory")
    for work in QUICK + REACH:
        found = median(partial(slc, "analyze", *f"examples/{work}".split()), 3 if work in QUICK else 1)
        row(f"`{work}`", f"{states(found):,}", cost(found))


def simulate() -> None:
    heading("`slc simulate --adversary Fool --runs 400`", "Processes", "Time", "Steps a second", "Memory")
    for size in (32, 64):
        found = slc("simulate", "examples/load_balance_attack.sl", f"-DM={size}", "--adversary=Fool", "--runs=400")
        cells = [f"{size * size:,}", f"{found.seconds:.3g} s", f"{found.output['steps'] / found.seconds:,.0f}"]
        row(f"`load_balance_attack.sl -D M={size}`", *cells, f"{found.megabytes:,.0f} MB")


if __name__ == "__main__":
    PARTS = {"storm": storm, "spin": spin, "hand": hand, "reach": reach, "simulate": simulate}
    if not set(sys.argv[1:]) <= set(PARTS):
        raise SystemExit(__doc__)
    print(machine())
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
