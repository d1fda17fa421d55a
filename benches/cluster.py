#!/usr/bin/env python3
"""Compares several processes on the loopback address with one, and prints the table of docs/internals/performance.md.

    benches/cluster.py [PROCESSES…]

Needs a release build. Every process has one thread.
"""

import socket
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

from measure import SLC, Measurement, heading, machine, measure, row

WORK = "verify std.stack --object Treiber<int>() --procs 3 --calls 3 --values 2 --no-reduce --threads 1 --json"
VERDICTS = ["linearizable", "strongly_linearizable", "points", "wait_free", "lock_free", "obstruction_free"]


def free_ports(count: int) -> list[int]:
    with ExitStack() as stack:
        return [stack.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1] for _ in range(count)]


def run(size: int) -> list[Measurement]:
    """Gives what each rank measured."""
    command = [SLC, *WORK.split()]
    if size == 1:
        return [measure(command)]
    with tempfile.NamedTemporaryFile("w") as hosts, ThreadPoolExecutor(size) as pool:
        print(*(f"127.0.0.1:{port}" for port in free_ports(size)), sep="\n", file=hosts, flush=True)
        return list(pool.map(measure, ([*command, f"--hosts={hosts.name}", f"--rank={rank}"] for rank in range(size))))


def answer(ranks: list[Measurement]) -> list[object]:
    return [ranks[0].output["states"], *(ranks[0].output["objects"][0].get(verdict) for verdict in VERDICTS)]


def cost(ranks: list[Measurement]) -> tuple[float, float]:
    return max(rank.megabytes for rank in ranks), sum(rank.processor_seconds for rank in ranks)


if __name__ == "__main__":
    sizes = [1, *map(int, sys.argv[1:] or ["2", "4", "8"])]
    # In turns, so that a slow spell of the machine falls on every size.
    turns = [[run(size) for size in sizes] for _ in range(3)]
    medians = [sorted(runs, key=lambda ranks: cost(ranks)[1])[1] for runs in zip(*turns, strict=True)]
    states, (one_memory, one_time) = medians[0][0].output["states"], cost(medians[0])
    print(f"{machine()}; {states:,} states")
    heading("Processes", "Most memory in one", "Ratio", "CPU time of all", "Ratio", "Bytes sent for each state")
    for ranks in medians:
        if answer(ranks) != answer(medians[0]):
            raise SystemExit(f"{len(ranks)} processes disagree with one")
        (memory, time), sent = cost(ranks), ranks[0].output.get("bytes_sent", 0)
        cells = [f"{memory:,.0f} MB", f"{memory / one_memory:.2f}", f"{time:.3g} s", f"{time / one_time:.2f}"]
        row(str(len(ranks)), *cells, f"{sent / states:.0f}")
