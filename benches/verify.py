#!/usr/bin/env python3
"""Times `slc verify`, and prints the tables of docs/internals/performance.md.

    BASELINE=path/to/an/older/slc benches/verify.py [ratio] [faults] [reach]

Needs a release build. `ratio` also needs the binary to compare with.
"""

import os
import sys
from statistics import geometric_mean

from measure import SLC, Measurement, heading, machine, measure, row

PROGRAMS = "benches/programs"
COMPARED = [
    "std.stack --object Treiber<int>() --procs 3 --calls 3",
    "std.stack --object Treiber<int>() --procs 2 --calls 6",
    "std.set --object LazyList() --procs 3 --calls 2",
    "std.set --object OptimisticList() --procs 2 --calls 4",
    f"{PROGRAMS}/hazard.sl --object Reuse(true) --procs 3 --calls 2",
]
FAULTS = [
    "std.queue --object MichaelScott<int>() --procs 4 --calls 4 --verdict strongly_linearizable",
    "std.snapshot --object Afek<int>(0) --procs 3 --calls 4 --verdict strongly_linearizable",
    "std.set --object LockFreeList() --procs 4 --calls 3 --verdict strongly_linearizable",
    f"{PROGRAMS}/pool.sl --object Pool(3)",
    f"{PROGRAMS}/hazard.sl --object Reuse(false)",
    f"{PROGRAMS}/snark.sl --object Snark(7) --calls 5,1,1 --values 2 --verdict linearizable",
]
REACH = [
    "std.queue --object MichaelScott<int>() --procs 3 --calls 3 --values 2",
    "std.snapshot --object OvensWoelfel<int>(0) --procs 3 --calls 2 --values 2",
    f"{PROGRAMS}/timestamped.sl --object TsStack() --procs 3 --calls 2 --values 2",
    f"{PROGRAMS}/jayanti.sl --object Jayanti() --procs 3 --calls any --values 3",
    f"{PROGRAMS}/most_parallel.sl -D K=4 --verdict linearizable",
]
VERDICTS = ["linearizable", "strongly_linearizable", "points", "wait_free", "lock_free", "obstruction_free"]


def verify(binary: str, arguments: str) -> Measurement:
    return measure([binary, "verify", *arguments.split(), "--timeout", "60", "--json"], statuses=(0, 1, 3))


def verdicts(found: Measurement) -> list[bool | None]:
    objects = found.output["objects"]
    return [objects[0].get(verdict) if objects else None for verdict in VERDICTS]


def cost(found: Measurement) -> str:
    return f"{found.seconds:.2f} s, {found.megabytes:,.0f} MB"


def name(arguments: str) -> str:
    return f"`{arguments.removeprefix(PROGRAMS + '/').split('--object ')[-1]}`"


def ratio() -> None:
    """Takes turns between the two binaries, so that a slow spell of the machine falls on both."""
    heading("`slc verify --values 2`", "Baseline", "States", "slc", "States", "Speed", "Memory")
    speeds, memories = [], []
    for work in COMPARED:
        binaries = (os.environ["BASELINE"], SLC)
        rounds = [[verify(binary, f"{work} --values 2") for binary in binaries] for _ in range(3)]
        old, new = (sorted(side, key=lambda found: found.seconds)[1] for side in zip(*rounds, strict=True))
        if verdicts(old) != verdicts(new):
            raise SystemExit(f"the two binaries disagree on {work}")
        speeds.append(old.seconds / new.seconds)
        memories.append(new.megabytes / old.megabytes)
        cells = [cost(old), f"{old.output['states']:,}", cost(new), f"{new.output['states']:,}"]
        row(name(work), *cells, f"{speeds[-1]:.1f}×", f"{memories[-1]:.2f}")
    row("Geometric mean", "", "", "", "", f"{geometric_mean(speeds):.1f}×", f"{geometric_mean(memories):.2f}")


def answers(works: list[str]) -> None:
    heading("`slc verify`", "Answer", "Cost")
    for work in works:
        found = verify(SLC, work)
        plain, strong = verdicts(found)[:2]
        words = [] if plain is None else [f"{'' if plain else 'not '}linearizable"]
        if strong is not None and plain is not False:
            words.append(f"{'' if strong else 'not '}strongly linearizable")
        if any(error["kind"] == "limit" for error in found.output.get("errors", [])):
            words.append("not finished")
        row(name(work), ", ".join(words), cost(found))


def faults() -> None:
    answers(FAULTS)


def reach() -> None:
    answers(REACH)


if __name__ == "__main__":
    PARTS = {"ratio": ratio, "faults": faults, "reach": reach}
    if not set(sys.argv[1:]) <= set(PARTS):
        raise SystemExit(__doc__)
    print(machine())
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
