"""The faulty objects of faults.py, each with its fault and a client that is known to show it."""

from dataclasses import dataclass
from enum import Enum
from pathlib import Path

from measure import ROOT


class Fault(Enum):
    NOT_LINEARIZABLE = "not linearizable"
    DEADLOCK = "deadlock"
    USE_AFTER_FREE = "use after free"


@dataclass
class Mutation:
    """Replaces the first `old` from the start of the object's `impl` on."""

    title: str
    old: str
    new: str


@dataclass
class Faulty:
    path: str
    object: str
    fault: Fault
    calls: str
    mutation: Mutation | None = None
    values: int = 2

    def name(self) -> str:
        return f"`{self.object}` {self.mutation.title}" if self.mutation else f"`{self.object}` in `{self.file()}`"

    def file(self) -> str:
        return Path(self.path).name

    def source(self) -> str:
        text = (ROOT / self.path).read_text()
        if self.mutation is None:
            return text
        impl = self.object.split("(")[0].split("<")[0]
        start = text.index(f"\nimpl {impl}")
        end = text.index("\n}\n", start)
        if self.mutation.old not in text[start:end]:
            raise SystemExit(f"{impl} in {self.path} has no `{self.mutation.old}`")
        return text[:start] + text[start:].replace(self.mutation.old, self.mutation.new, 1)


MODELS = [
    Faulty("benches/faults/epoch.sl", "EpochQueue(false)", Fault.USE_AFTER_FREE, "3,1,1"),
    Faulty("benches/faults/epoch_tail.sl", "EpochQueue(true)", Fault.USE_AFTER_FREE, "6,2"),
    Faulty("benches/faults/rcu.sl", "Rcu(1)", Fault.USE_AFTER_FREE, "2,1"),
    Faulty("benches/faults/resize.sl", "HashMap(4, 2)", Fault.NOT_LINEARIZABLE, "4,1", values=4),
    Faulty("benches/faults/ring.sl", "StampedRing(4)", Fault.NOT_LINEARIZABLE, "2,1"),
    Faulty("benches/programs/hazard.sl", "Reuse(false)", Fault.NOT_LINEARIZABLE, "2,2,2"),
    Faulty("benches/programs/pool.sl", "Pool(3)", Fault.NOT_LINEARIZABLE, "4,4", values=1),
    Faulty("benches/programs/snark.sl", "Snark(7)", Fault.NOT_LINEARIZABLE, "5,1,1"),
    Faulty("benches/faults/condvar.sl", "MasterLock(4)", Fault.DEADLOCK, "4,4,2"),
    Faulty("benches/faults/lost_wakeup.sl", "Ev(true)", Fault.DEADLOCK, "1,1"),
    Faulty("benches/faults/semaphore.sl", "QueuedSemaphore()", Fault.DEADLOCK, "2,1,1"),
]

MUTANTS = [
    Faulty(
        "stdlib/stack.sl",
        "Treiber<int>()",
        Fault.NOT_LINEARIZABLE,
        "2,1",
        Mutation("pops with a write", "if top.cas(old, old!.below) {", "top.write(old!.below); if true {"),
    ),
    Faulty(
        "stdlib/stack.sl",
        "EliminationStack<int>(1)",
        Fault.NOT_LINEARIZABLE,
        "2,2,1",
        Mutation("takes a push that has left", "if !location[him].cas(q, none) { return false; }", ""),
    ),
    Faulty(
        "stdlib/hazard.sl",
        "HazardStack<int>(1)",
        Fault.NOT_LINEARIZABLE,
        "6,1",
        Mutation("does not look at the top again", "if top.read() != t { continue; }", ""),
    ),
    Faulty(
        "stdlib/hazard.sl",
        "HazardStack<int>(1)",
        Fault.NOT_LINEARIZABLE,
        "6,1",
        Mutation("ignores the last hazard pointer", "for q in 0..procs]", "for q in 0..procs - 1]"),
    ),
    Faulty(
        "stdlib/queue.sl",
        "HerlihyWing<int>(4)",
        Fault.NOT_LINEARIZABLE,
        "3,1",
        Mutation("sweeps backwards", "in 0..min(tail.read(), capacity)", "in rev(0..min(tail.read(), capacity))"),
    ),
    Faulty(
        "stdlib/queue.sl",
        "MichaelScott<int>()",
        Fault.NOT_LINEARIZABLE,
        "2,1",
        Mutation("reads the head again for its swap", "head.cas(first, next!)", "head.cas(head.read(), next!)"),
    ),
    Faulty(
        "stdlib/queue.sl",
        "StrongQueue<int>()",
        Fault.NOT_LINEARIZABLE,
        "2,1",
        Mutation(
            "dequeues without checking its swap", "if head.cas(first, next!) {", "if head.cas(first, next!) || true {"
        ),
    ),
    Faulty(
        "stdlib/set.sl",
        "OptimisticList()",
        Fault.NOT_LINEARIZABLE,
        "2,1",
        Mutation("does not search again", "find(k) == (pred, curr)", "true"),
    ),
    Faulty(
        "stdlib/set.sl",
        "LazyList()",
        Fault.NOT_LINEARIZABLE,
        "3,1",
        Mutation("ignores a removed predecessor", "!pred.removed.read() && ", ""),
    ),
    Faulty(
        "stdlib/set.sl",
        "LazyList()",
        Fault.NOT_LINEARIZABLE,
        "2,1",
        Mutation("ignores a new successor", " && pred.next.read() == curr", ""),
    ),
    Faulty(
        "stdlib/set.sl",
        "LockFreeList()",
        Fault.NOT_LINEARIZABLE,
        "3,1",
        Mutation("finds removed keys", " && !curr!.next.read().1", ""),
    ),
    Faulty(
        "stdlib/set.sl",
        "LockFreeList()",
        Fault.NOT_LINEARIZABLE,
        "3,1",
        Mutation("removes without marking", "(succ, true))", "(succ, false))"),
    ),
    Faulty(
        "stdlib/counter.sl",
        "LlScCounter(0)",
        Fault.NOT_LINEARIZABLE,
        "2,1",
        Mutation("links again before it stores", "if value.sc(v + d) {", "value.ll(); if value.sc(v + d) {"),
    ),
    Faulty(
        "stdlib/snapshot.sl",
        "DoubleCollect<int>(0)",
        Fault.NOT_LINEARIZABLE,
        "1,1,1",
        Mutation("collects once", "if now == old {", "if true {"),
    ),
    Faulty(
        "stdlib/snapshot.sl",
        "Afek<int>(0)",
        Fault.NOT_LINEARIZABLE,
        "2,1,1",
        Mutation("borrows a view after one move", "[false; procs]", "[true; procs]"),
    ),
    Faulty(
        "stdlib/snapshot.sl",
        "Jayanti<int>(0)",
        Fault.NOT_LINEARIZABLE,
        "1,1,1",
        Mutation("forwards nothing", "if X.read() { B[self].write(v); }", ""),
    ),
    Faulty(
        "stdlib/max_register.sl",
        "CollectMax(0)",
        Fault.NOT_LINEARIZABLE,
        "1,1,1",
        Mutation("compares with its own cell only", "v > largest()", "v > cell[self].read()"),
        values=3,
    ),
    Faulty(
        "stdlib/max_register.sl",
        "RecursiveMax(4)",
        Fault.NOT_LINEARIZABLE,
        "2,1",
        Mutation("writes left after the switch", "if !switch.read() { left.write(v); }", "left.write(v);"),
        values=4,
    ),
    Faulty(
        "stdlib/deque.sl",
        "ChaseLev<int>(3)",
        Fault.NOT_LINEARIZABLE,
        "2,1",
        Mutation("pops the last value without a race", "if size > 0 {", "if size >= 0 {"),
    ),
    Faulty(
        "stdlib/deque.sl",
        "ChaseLev<int>(3)",
        Fault.NOT_LINEARIZABLE,
        "2,1",
        Mutation(
            "publishes an array before filling it",
            "a = grow(a, b, t);",
            "active_array.write(a + 1); a = grow(a, b, t);",
        ),
    ),
    Faulty(
        "stdlib/deque.sl",
        "HerlihyLuchangcoMoir<int>(2)",
        Fault.NOT_LINEARIZABLE,
        "2,2",
        Mutation("pushes without bumping its neighbour", "A[(k - 1) % size].cas(prev, bumped(prev)) && ", ""),
    ),
    Faulty(
        "stdlib/union_find.sl",
        "JayantiTarjan(3, 1)",
        Fault.NOT_LINEARIZABLE,
        "2,1",
        Mutation("does not look at the root again", "u == parent[u].read()", "true"),
        values=3,
    ),
    Faulty(
        "stdlib/bag.sl",
        "EllenSela(4)",
        Fault.NOT_LINEARIZABLE,
        "3,1",
        Mutation("sweeps once", "d == Done.read()", "d >= 0"),
    ),
    Faulty(
        "stdlib/lock.sl",
        "Bakery(6)",
        Fault.NOT_LINEARIZABLE,
        "1,1",
        Mutation("does not wait for a chooser", "while choosing[j].read() {}", ""),
    ),
    Faulty(
        "stdlib/lock.sl",
        "Peterson()",
        Fault.NOT_LINEARIZABLE,
        "1,1",
        Mutation("makes its rival the victim", "write(seat % 2)", "write(1 - seat % 2)"),
    ),
    Faulty(
        "stdlib/lock.sl",
        "Mcs()",
        Fault.DEADLOCK,
        "2,1",
        Mutation(
            "does not wait for a late link",
            "while behind == none { behind = me.next.read(); }",
            "if behind == none { return; }",
        ),
    ),
    Faulty(
        "stdlib/lock.sl",
        "YangAnderson()",
        Fault.DEADLOCK,
        "1,1",
        Mutation("breaks no tie", "news[rival].write(tie_broken);", ""),
    ),
]
