#!/usr/bin/env python3
"""Times native runs beside hand-written Rust and histories beside porcupine-rs, for docs/performance.md.

    benches/native.py [FOLDER]

FOLDER holds Jepsen logs of a compare-and-swap register, such as the etcd set of the Porcupine project.
Needs a release build, and spin and gcc.
"""

import random
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from measure import ROOT, Measurement, heading, machine, measure, median, row, slc

PEERS = ROOT / "benches/peers/rust"
REGISTER = "--type=Cas<int?>(none)"
WORK = {
    "counter": ("Compare-and-swap loop on a counter", 40_000_000),
    "stack": ("Treiber push and pop", 10_000_000),
    "table": ("Local arithmetic and array indexing", 40_000_000),
}


def peer(name: str, *arguments: str) -> Measurement:
    return measure([str(PEERS / "target/release/examples" / name), *arguments])


def against_rust() -> None:
    heading("Work", "Threads", "slc, ns a round", "Rust, ns a round", "slc / Rust")
    for name, (title, most) in WORK.items():
        for threads, rounds in ((1, most), (2, most // 4)):
            ours = partial(slc, "run", f"benches/programs/{name}.sl", f"-DTHREADS={threads}", f"-DROUNDS={rounds}")
            pairs = [(ours().output, peer("by_hand", name, str(threads), str(rounds)).output) for _ in range(5)]
            if any(sum(mine["results"]["p"]) != theirs["total"] for mine, theirs in pairs):
                raise SystemExit(f"slc and Rust disagree on {name}")
            times = [sorted(pair[side]["seconds"] for pair in pairs)[2] * 1e9 / rounds for side in (0, 1)]
            row(title, str(threads), f"{times[0]:.3g}", f"{times[1]:.3g}", f"{times[0] / times[1]:.2f}")


def start_up() -> None:
    heading("Work", "slc", "Spin's compilation", "slc / Spin")
    ours = median(partial(slc, "run", "examples/cas_counter.sl"), 9).seconds
    spin = measure([sys.executable, "benches/peers/spin.py"]).output["compile_seconds"]
    row("`cas_counter.sl`, from source to result", f"{ours * 1000:.2g} ms", f"{spin:.2g} s", f"1/{spin / ours:.0f}")


def against_porcupine(folder: Path) -> None:
    heading("Histories", "slc", "porcupine-rs 0.3", "slc / porcupine-rs")
    logs = [str(path.resolve()) for path in sorted(folder.glob("*.log"))]
    ours = median(partial(slc, "history", REGISTER, *logs, statuses=(0, 1)), 5)
    theirs = median(partial(peer, "porcupine", *logs), 5)
    if [file["linearizable"] for file in ours.output["files"]] != theirs.output:
        raise SystemExit("slc and porcupine-rs disagree")
    times = [f"{found.seconds:.3g} s" for found in (ours, theirs)]
    row(f"{len(logs)} logs in `{folder.name}`", *times, f"{ours.seconds / theirs.seconds:.2f}")


def write_log(path: Path, calls: int) -> None:
    """Four processes on a register, each call taking effect when it returns."""
    dice, value, lines = random.Random(1), "nil", []
    pending: dict[int, str | None] = {}
    while calls or pending:
        process = dice.randrange(4)
        if process in pending:
            written = pending.pop(process)
            value = written or value
            lines.append(f"{process} :ok {':write' if written else ':read'} {value}\n")
        elif calls:
            calls -= 1
            written = pending[process] = dice.choice([None, str(dice.randrange(1000))])
            lines.append(f"{process} :invoke {':write' if written else ':read'} {written or 'nil'}\n")
    path.write_text("".join(lines))


def long_histories() -> None:
    heading("Calls in one history", "Time", "Memory")
    with tempfile.TemporaryDirectory() as folder:
        for calls in (100_000, 1_000_000):
            # In a process of its own, since a child's peak memory counts its parent's.
            script = f"import native, pathlib; native.write_log(pathlib.Path({folder!r}, 'long.log'), {calls})"
            subprocess.run([sys.executable, "-c", script], cwd=ROOT / "benches", check=True)
            found = median(partial(slc, "history", REGISTER, f"{folder}/long.log"))
            row(f"{calls:,}", f"{found.seconds:.3g} s", f"{found.megabytes:,.0f} MB")


if __name__ == "__main__":
    subprocess.run(["cargo", "build", "--release", "--examples", "--quiet", "--locked"], cwd=PEERS, check=True)
    print(machine())
    against_rust()
    start_up()
    for argument in sys.argv[1:]:
        against_porcupine(Path(argument))
    long_histories()
