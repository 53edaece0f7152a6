"""The oracle for random programs: every interleaving, state by state."""

from dataclasses import dataclass, field
from typing import NamedTuple

from random_programs import VARIABLES, Step

NOT_STARTED = -1
ACCESSES = ("read", "test", "write")


class State(NamedTuple):
    positions: tuple[int, ...]
    values: tuple[int, ...]
    holds: frozenset[tuple[int, int, bool]]  # lock, thread, and whether it is for reading
    ready: bool
    units: int


@dataclass
class Truth:
    races: set[str] = field(default_factory=set)
    deadlocks: bool = False  # in a cycle of locks and joins
    hangs: bool = False  # in any way


def replaced(items: tuple[int, ...], index: int, item: int) -> tuple[int, ...]:
    return (*items[:index], item, *items[index + 1:])


def awaited(threads: list[list[Step]], state: State, step: Step) -> set[int]:
    operation, subject = step[:2]
    if operation == "join":
        return {subject} if state.positions[subject] < len(threads[subject]) else set()
    if operation not in ("lock", "read-lock", "try"):
        return set()
    return {holder for lock, holder, reads in state.holds
            if lock == subject and not (reads and operation == "read-lock")}


def take_step(threads: list[list[Step]], state: State, thread: int, step: Step) -> State | None:
    operation, subject, value, otherwise = step
    is_blocked = bool(awaited(threads, state, step))
    if (is_blocked and operation != "try") or (operation == "wait" and not state.units):
        return None
    fails = (is_blocked or (operation == "test" and state.values[subject] != value) or
             (operation == "test-ready" and not state.ready))
    positions = replaced(state.positions, thread,
                         otherwise if fails else state.positions[thread] + 1)
    holds = state.holds
    if operation in ("lock", "read-lock", "try") and not fails:
        holds |= {(subject, thread, operation == "read-lock")}
    elif operation == "unlock":
        holds -= {(subject, thread, False), (subject, thread, True)}
    return State(replaced(positions, subject, 0) if operation == "start" else positions,
                 replaced(state.values, subject, value) if operation == "write" else state.values,
                 holds, state.ready or operation == "set-ready",
                 state.units + (operation == "post") - (operation == "wait"))


def has_cycle(waits: dict[int, set[int]]) -> bool:
    while stuck := {thread: others for thread, others in waits.items() if others & waits.keys()}:
        if len(stuck) == len(waits):
            return True
        waits = stuck
    return False


def explore(threads: list[list[Step]]) -> Truth:
    """A race is two threads whose next steps are conflicting accesses."""
    start = State((0, *[NOT_STARTED] * (len(threads) - 1)), (0,) * len(VARIABLES), frozenset(),
                  False, 0)
    truth, seen, pending = Truth(), {start}, [start]
    while pending:
        state = pending.pop()
        steps = {thread: threads[thread][at] for thread, at in enumerate(state.positions)
                 if 0 <= at < len(threads[thread])}
        truth.races |= {VARIABLES[a[1]] for first, a in steps.items() for second, b in steps.items()
                        if first != second and a[0] == "write" and b[0] in ACCESSES and
                        a[1] == b[1]}
        following = {after for thread, step in steps.items()
                     if (after := take_step(threads, state, thread, step))}
        if steps and not following:
            truth.hangs = True
            truth.deadlocks |= has_cycle({thread: awaited(threads, state, step)
                                          for thread, step in steps.items()})
        pending += following - seen
        seen |= following
    return truth
