"""A visit to every state that a model can reach, the nearest first.

It suits long counters and programs, whose states are few but deep. Those defeat ABC's searches.
"""

from array import array
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from hdlgen.verify.formal.graph import Graph
from hdlgen.verify.formal.outcome import Fails, Holds, Outcome

_CASES_AT_ONCE = 1 << 16
# These take about 300 MB.
_MOST_STATES = 2_000_000
# A round of even one state takes as long as this many steps.
_LEAST_STEPS = 500


def visit(graph: Graph, most_steps: int) -> Outcome:
    """A step is one state with one value of the inputs."""
    choices = 1 << len(graph.inputs)
    if choices > _CASES_AT_ONCE:
        return Holds(0)
    size = len(graph.registers) // 8 + 1
    states = [bytes(size)]
    # For each state, the step that first led to it.
    seen, origins = set(states), array("q", [0])
    done = steps = clocks = 0
    level_end = 1
    while done < len(states):
        if len(states) > _MOST_STATES or steps > most_steps:
            return Holds(clocks)
        batch = states[done : min(done + _CASES_AT_ONCE // choices, level_end)]
        cases = len(batch) * choices
        values = graph.evaluate(*_cases(graph, batch, size), cases)
        for fault in graph.faults:
            if values[fault]:
                choice, state = divmod(values[fault].bit_length() - 1, len(batch))
                return _traced(graph, origins, (done + state) * choices + choice)
        following = _states([values[signal] for signal in graph.registers.values()], cases, size)
        # Of equal states the first is kept, whose inputs are the quietest.
        for state_after, case in dict(
            zip(following[::-1], range(cases)[::-1], strict=True)
        ).items():
            if state_after not in seen:
                seen.add(state_after)
                states.append(state_after)
                choice, state = divmod(case, len(batch))
                origins.append((done + state) * choices + choice)
        done, steps = done + len(batch), steps + max(cases, _LEAST_STEPS)
        if done == level_end:
            clocks, level_end = clocks + 1, len(states)
    return Holds(None)


def _cases(graph: Graph, batch: list[bytes], size: int) -> tuple[list[int], list[int]]:
    """Return the registers and inputs, for all of `batch` with each choice of inputs in turn."""
    inputs = len(graph.inputs)
    packed = np.frombuffer(b"".join(batch), np.uint8).reshape(-1, size).T
    registers = np.unpackbits(packed, axis=0, count=len(graph.registers))
    choices = (np.arange(1 << inputs) >> np.arange(inputs)[:, None] & 1).astype(np.uint8)
    return _integers(np.tile(registers, 1 << inputs)), _integers(choices.repeat(len(batch), axis=1))


def _integers(bits: NDArray[np.uint8]) -> list[int]:
    rows = np.packbits(bits, axis=1, bitorder="little")
    return [int.from_bytes(row, "little") for row in _rows(rows)]


def _states(registers: Sequence[int], cases: int, size: int) -> list[bytes]:
    length = -(-cases // 8)
    joined = b"".join([value.to_bytes(length, "little") for value in registers])
    rows = np.frombuffer(joined.ljust(8 * size * length, b"\0"), np.uint8).reshape(-1, length)
    bits = np.unpackbits(rows, axis=1, count=cases, bitorder="little")
    return _rows(np.packbits(np.ascontiguousarray(bits.T), axis=1))


def _rows(matrix: NDArray[np.uint8]) -> list[bytes]:
    return np.ascontiguousarray(matrix).view(f"V{matrix.shape[1]}").ravel().tolist()


def _traced(graph: Graph, origins: Sequence[int], step: int) -> Fails:
    inputs = []
    while True:
        state, choice = divmod(step, 1 << len(graph.inputs))
        inputs.append({signal for bit, signal in enumerate(graph.inputs) if choice >> bit & 1})
        if not state:
            return Fails(inputs[::-1])
        step = origins[state]
