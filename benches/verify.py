#!/usr/bin/env python3
"""Times `slc verify`, and prints the tables of docs/internals/performance.md.

    benches/verify.py [fixed] [refute] [reach]

Needs a release build.
"""

import sys
from functools import partial

from measure import Measurement, heading, machine, median, row, slc

PROGRAMS = "benches/programs"
FIXED = [
    "std.stack --object Treiber<int>() --procs 3 --calls 3",
    "std.stack --object Treiber<int>() --procs 2 --calls 6",
    "std.set --object LazyList() --procs 3 --calls 2",
    "std.set --object OptimisticList() --procs 2 --calls 4",
    f"{PROGRAMS}/hazard.sl --object Reuse(true) --procs 3 --calls 2",
]
REFUTED = [
    "std.queue --object MichaelScott<int>() --procs 4 --calls 4 --verdict strongly_linearizable",
    "std.snapshot --object Afek<int>(0) --procs 3 --calls 4 --verdict strongly_linearizable",
    "std.set --object LockFreeList() --procs 4 --calls 3 --verdict strongly_linearizable",
]
REACH = [
    "std.queue --object MichaelScott<int>() --procs 3 --calls 3 --values 2",
    "std.snapshot --object OvensWoelfel<int>(0) --procs 3 --calls 2 --values 2",
    f"{PROGRAMS}/timestamped.sl --object TsStack() --procs 3 --calls 2 --values 2",
    f"{PROGRAMS}/jayanti.sl --object Jayanti() --procs 3 --calls any --values 3",
    f"{PROGRAMS}/most_parallel.sl -D K=4 --verdict linearizable",
]


def verify(arguments: str) -> Measurement:
    return slc("verify", *arguments.split(), "--timeout", "60", statuses=(0, 1))


def cost(found: Measurement) -> str:
    return f"{found.seconds:.2f} s, {found.megabytes:,.0f} MB"


def name(arguments: str) -> str:
    return f"`{arguments.removeprefix(PROGRAMS + '/').split('--object ')[-1]}`"


def fixed() -> None:
    heading("`slc verify --values 2`", "States", "Time and memory")
    for work in FIXED:
        found = median(partial(verify, f"{work} --values 2"))
        row(name(work), f"{found.output['states']:,}", cost(found))


def answers(works: list[str]) -> None:
    heading("`slc verify`", "Answer", "Time and memory")
    for work in works:
        found = verify(work)
        verdicts = found.output["objects"][0]
        plain = verdicts.get("linearizable")
        strong = verdicts.get("strongly_linearizable")
        words = [] if plain is None else [f"{'' if plain else 'not '}linearizable"]
        if strong is not None and plain is not False:
            words.append(f"{'' if strong else 'not '}strongly linearizable")
        row(name(work), ", ".join(words), cost(found))


def refute() -> None:
    answers(REFUTED)


def reach() -> None:
    answers(REACH)


if __name__ == "__main__":
    PARTS = {"fixed": fixed, "refute": refute, "reach": reach}
    if not set(sys.argv[1:]) <= set(PARTS):
        raise SystemExit(__doc__)
    print(machine())
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
