#!/usr/bin/env python3
"""Times `slc history` beside porcupine-rs and on long histories, for docs/internals/performance.md.

    benches/histories.py [ETCD KV]

ETCD and KV are the folders `jepsen` and `kv` of the Porcupine project's test data. Needs a release build.
"""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from measure import ROOT, build_peers, heading, machine, median, peer, row, slc

TYPES = {"queue": "Queue<int>()", "stack": "Stack<int>()", "register": "Register<int?>(none)"}
KINDS = {"Good": [], "Spoiled": ["--spoil"], "1% unanswered": ["--crashes", "0.01"]}
PROCESSES = 50


def beside_porcupine(name: str, files: list[Path], object_type: str, program: str) -> None:
    paths = [str(path.resolve()) for path in sorted(files)]
    ours = median(partial(slc, "history", f"--type={object_type}", *paths, statuses=(0, 1)), 5)
    theirs = median(partial(peer, program, *paths), 5)
    if [file["linearizable"] for file in ours.output["files"]] != theirs.output:
        raise SystemExit("slc and porcupine-rs disagree")
    times = [f"{found.seconds:.3g} s" for found in (ours, theirs)]
    row(f"{len(paths)} {name}", *times, f"{ours.seconds / theirs.seconds:.2f}")


def long_history(shape: str, calls: int, flags: list[str]) -> str:
    with tempfile.NamedTemporaryFile(suffix=".edn") as file:
        generate = [sys.executable, str(ROOT / "benches/generate_history.py"), shape, str(PROCESSES), str(calls)]
        subprocess.run([*generate, *flags], stdout=file, check=True)
        found = median(partial(slc, "history", f"--type={TYPES[shape]}", file.name, statuses=[int("--spoil" in flags)]))
    return f"{found.seconds:.2g} s, {found.megabytes:,.0f} MB"


if __name__ == "__main__":
    print(machine())
    if sys.argv[1:]:
        etcd, store = map(Path, sys.argv[1:])
        build_peers()
        heading("Histories", "slc", "porcupine-rs 0.3", "slc / porcupine-rs")
        beside_porcupine("logs of etcd", list(etcd.glob("*.log")), "Cas<int?>(none)", "porcupine")
        beside_porcupine("key-value histories", list(store.glob("*.txt")), "Text()", "porcupine_store")
    heading("100,000 calls", *KINDS, "Good, 1,000,000 calls")
    for shape, name in TYPES.items():
        cells = [long_history(shape, 100_000, flags) for flags in KINDS.values()]
        row(f"`{name}`", *cells, long_history(shape, 1_000_000, []))
