#!/usr/bin/env python3
"""Gives faulty objects to `slc verify` with no flag but `--object`, and prints which faults it finds, and how soon.

    benches/faults.py [--known] [WORD ...]

Needs a release build, or the path of another in `SLC`. Words select the objects that have one in their name or path.
`--known` gives each object the client that is known to show its fault, to confirm that the fault is there.
"""

import sys
import tempfile
from pathlib import Path
from statistics import median
from typing import Any

from faulty import MODELS, MUTANTS, Fault, Faulty
from measure import Measurement, heading, machine, row, slc


def verify(faulty: Faulty, flags: list[str]) -> Measurement:
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder) / faulty.file()
        program.write_text(faulty.source())
        return slc("verify", str(program), "--object", faulty.object, *flags, statuses=(0, 1, 3))


def known_client(faulty: Faulty) -> list[str]:
    verdict = "deadlock_free" if faulty.fault is Fault.DEADLOCK else "linearizable"
    return ["--calls", faulty.calls, "--values", str(faulty.values), "--verdict", verdict]


def client_showing(fault: Fault, report: Any) -> str | None:
    """Gives the client in which the report shows this fault, or None if it shows another or none."""
    if fault is Fault.USE_AFTER_FREE:
        shown = [error for error in report.get("errors", []) if fault.value in error["message"]]
    else:
        verdict = "deadlock_free" if fault is Fault.DEADLOCK else "linearizable"
        shown = [entry["counterexamples"][verdict] for entry in report["objects"] if entry.get(verdict) is False]
    return client(shown[0]) if shown else None


def client(shown: Any) -> str:
    if "size" in shown:
        size = shown["size"]
        procs = size["procs"]
        calls = ",".join(str(calls) for calls in size.get("calls_per_process", [size["calls"]]))
    else:
        # A run-time error names its client only in the command that replays it.
        words = shown["replay"].split()
        procs = words[words.index("--procs") + 1]
        calls = words[words.index("--calls") + 1]
    return calls if "," in calls else f"{procs} × {calls}"


def try_each(objects: list[Faulty], known: bool) -> list[float | None]:
    """Prints a row for each object, and gives the time to each fault that was found."""
    times: list[float | None] = []
    for faulty in objects:
        run = verify(faulty, known_client(faulty) if known else [])
        calls = client_showing(faulty.fault, run.output)
        row(faulty.name(), faulty.fault.value, "yes" if calls else "**no**", f"{run.seconds:.2f} s", calls or "")
        times.append(run.seconds if calls else None)
    return times


def summarize(title: str, times: list[float | None]) -> None:
    found = [seconds for seconds in times if seconds is not None]
    share = f"{len(found)} of {len(times)} ({len(found) / len(times):.0%})"
    row(title, share, *(f"{pick(found):.2f} s" if found else "" for pick in (median, max)))


def select(objects: list[Faulty], words: list[str]) -> list[Faulty]:
    return [it for it in objects if not words or any(word in f"{it.path} {it.name()}" for word in words)]


def main(arguments: list[str]) -> None:
    words = [argument for argument in arguments if argument != "--known"]
    groups = {"Models of bugs": select(MODELS, words), "Mutants of the library": select(MUTANTS, words)}
    if not any(groups.values()):
        raise SystemExit(__doc__)
    print(machine())
    heading("Object", "Fault", "Found", "Time", "Calls of the client")
    times = {title: try_each(objects, "--known" in arguments) for title, objects in groups.items() if objects}
    heading("Objects", "Found", "Median time to a fault", "Worst")
    for title, group in times.items():
        summarize(title, group)
    summarize("All", [seconds for group in times.values() for seconds in group])


if __name__ == "__main__":
    main(sys.argv[1:])
