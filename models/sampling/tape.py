"""Evaluate a PyTensor graph from a list of scalar instructions, with nothing to compile per model.

PyTensor's own backends take about a minute to compile the subarea model's gradient, and several
for the constrained one. Recording the graph for one data set takes milliseconds instead, and one
small cached kernel replays any recording.
"""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..inputs import Floats, Indices
from ..kernels.compiling import compiled_and_cached

# PyTensor's names for the scalar operations, and their codes in the same order.
OPERATIONS = (
    "AddProduct", "Add", "Sub", "Mul", "TrueDiv", "Neg", "Sqr", "Sqrt", "Pow", "Exp", "Expm1",
    "Log", "Log1p", "Log1mexp", "Softplus", "Sigmoid", "ArcSinh", "Abs", "Sign", "Maximum",
    "LT", "GT", "LE", "GE", "EQ", "IsInf", "Switch",
)  # fmt: skip
(
    ADD_PRODUCT, ADD, SUB, MUL, DIVIDE, NEGATE, SQUARE, SQRT, POWER, EXP, EXPM1, LOG, LOG1P,
    LOG1MEXP, SOFTPLUS, SIGMOID, ARCSINH, ABS, SIGN, MAXIMUM, LT, GT, LE, GE, EQ, IS_INF, SWITCH,
) = range(len(OPERATIONS))  # fmt: skip

# These only rearrange their first input, so they can be applied to its addresses.
REARRANGEMENTS = {"Alloc", "DimShuffle", "SpecifyShape", "Subtensor"}


class Tape(NamedTuple):
    """Rows of (operation, result, three operands), addressing a memory that starts with inputs."""

    instructions: NDArray[np.uint32]
    memory: Floats

    def play(self, inputs: Floats) -> Floats:
        """The memory after a run. The tape is not changed, so threads may share it."""
        memory = self.memory.copy()
        memory[: len(inputs)] = inputs
        _play(self.instructions, memory)
        return memory


class Varying(NamedTuple):
    """A tensor that depends on the inputs. Any other is known while recording."""

    addresses: Indices


def record(
    nodes: Sequence[Any],
    inputs: Mapping[Any, int],
    data: Mapping[str, Any],
    outputs: Sequence[Any],
) -> tuple[Tape, list[Indices]]:
    """Record sorted `nodes`, given each input vector's length and each shared variable by name.

    Returns the tape and the addresses of each output.
    """
    recorder = _Recorder()
    values: dict[Any, Any] = {
        variable: Varying(recorder.store(np.zeros(size))) for variable, size in inputs.items()
    }

    def value_of(variable: Any) -> Any:
        if variable in values:
            return values[variable]
        return variable.data if hasattr(variable, "data") else np.asarray(data[variable.name])

    with np.errstate(all="ignore"):
        for node in nodes:
            values[node.out] = recorder.apply(node, [value_of(each) for each in node.inputs])
    addresses = [recorder.addresses(value_of(output)).ravel() for output in outputs]
    instructions = np.concatenate(recorder.instructions).astype(np.uint32)
    return Tape(instructions, np.concatenate(recorder.memory)), addresses


class _Recorder:
    def __init__(self) -> None:
        self.instructions: list[Indices] = []
        self.memory: list[Floats] = []
        self.size = 0

    def store(self, values: Any) -> Indices:
        self.memory.append(np.asarray(values, dtype=float).ravel())
        start, self.size = self.size, self.size + self.memory[-1].size
        return np.arange(start, self.size).reshape(np.shape(values))

    def addresses(self, value: Any) -> Indices:
        return value.addresses if isinstance(value, Varying) else self.store(value)

    def apply(self, node: Any, operands: list[Any]) -> Any:
        kind, first = type(node.op).__name__, operands[0]
        if not any(isinstance(operand, Varying) for operand in operands):
            return _perform(node, operands)
        if kind in ("Shape", "Shape_i"):
            return _perform(node, [np.asarray(first.addresses)])
        if kind == "ViewOp":
            return first
        if kind in REARRANGEMENTS:
            moved = _perform(node, [np.asarray(first.addresses, dtype=float), *operands[1:]])
            return Varying(np.asarray(moved).astype(np.intp))
        if kind == "Sum":
            summed = np.zeros(np.shape(first.addresses)).sum(axis=node.op.axis, keepdims=True)
            result = self.store(summed)
            self._emit(ADD_PRODUCT, result, first.addresses, self.store(1.0))
            return Varying(result.squeeze(node.op.axis))
        if kind == "Dot":
            return self._dot(*operands)
        if kind == "Elemwise":
            return self._elementwise(type(node.op.scalar_op).__name__, operands)
        raise NotImplementedError(f"the tape cannot record {node.op}")

    def _dot(self, left: Any, right: Any) -> Varying:
        rows, columns = self.addresses(left), self.addresses(right)
        result = self.store(np.zeros((len(rows), columns.shape[1])))
        is_used = np.ones((*rows.shape, columns.shape[1]), dtype=bool)
        if not isinstance(left, Varying):
            is_used &= left[..., None] != 0
        if not isinstance(right, Varying):
            is_used &= right != 0
        row, inner, column = np.nonzero(is_used)
        self._emit(ADD_PRODUCT, result[row, column], rows[row, inner], columns[inner, column])
        return Varying(result)

    def _elementwise(self, name: str, operands: list[Any]) -> Varying:
        addresses = np.broadcast_arrays(*map(self.addresses, operands))
        if name in ("Identity", "Second"):
            return Varying(addresses[-1])
        if name not in OPERATIONS:
            raise NotImplementedError(f"the tape cannot record {name}")
        if name in ("Add", "Mul") and len(operands) > 2:
            operands = [self._elementwise(name, operands[:-1]), operands[-1]]
            return self._elementwise(name, operands)
        result = self.store(np.zeros(addresses[0].shape))
        self._emit(OPERATIONS.index(name), result, *addresses)
        return Varying(result)

    def _emit(self, operation: int, result: Indices, *operands: Indices) -> None:
        unused = [0] * (3 - len(operands))
        columns = np.broadcast_arrays(operation, result, *operands, *unused)
        self.instructions.append(np.stack(columns, axis=-1).reshape(-1, 5))


def _perform(node: Any, operands: list[Any]) -> Any:
    # NumPy would take the logarithm of a small integer in half precision.
    if type(node.op).__name__ == "Elemwise" and node.out.dtype.startswith("float"):
        operands = [np.asarray(operand, dtype=float) for operand in operands]
    storage: list[list[Any]] = [[None]]
    node.op.perform(node, operands, storage)
    return storage[0][0]


# A replay takes microseconds: giving up the interpreter's lock would mean waiting for it each time.
@partial(compiled_and_cached, nogil=False)
def _play(instructions: NDArray[np.uint32], memory: Floats) -> None:
    for row in range(len(instructions)):
        operation, result = instructions[row, 0], instructions[row, 1]
        a, b = memory[instructions[row, 2]], memory[instructions[row, 3]]
        if operation == ADD_PRODUCT:
            value = memory[result] + a * b
        elif operation == ADD:
            value = a + b
        elif operation == SUB:
            value = a - b
        elif operation == MUL:
            value = a * b
        elif operation == DIVIDE:
            value = a / b
        elif operation == NEGATE:
            value = -a
        elif operation == SQUARE:
            value = a * a
        elif operation == SQRT:
            value = math.sqrt(a)
        elif operation == POWER:
            value = a if b == 1 else a * a if b == 2 else a**b
        elif operation == EXP:
            value = math.exp(a)
        elif operation == EXPM1:
            value = math.expm1(a)
        elif operation == LOG:
            value = math.log(a)
        elif operation == LOG1P:
            value = math.log1p(a)
        elif operation == LOG1MEXP:
            value = math.log(-math.expm1(a))
        elif operation == SOFTPLUS:
            value = max(a, 0.0) + math.log1p(math.exp(-abs(a)))
        elif operation == SIGMOID:
            value = 1 / (1 + math.exp(-a))
        elif operation == ARCSINH:
            value = math.asinh(a)
        elif operation == ABS:
            value = abs(a)
        elif operation == SIGN:
            value = np.sign(a)
        elif operation == MAXIMUM:
            value = max(a, b)
        elif operation == LT:
            value = a < b
        elif operation == GT:
            value = a > b
        elif operation == LE:
            value = a <= b
        elif operation == GE:
            value = a >= b
        elif operation == EQ:
            value = a == b
        elif operation == IS_INF:
            value = math.isinf(a)
        else:
            value = b if a != 0 else memory[instructions[row, 4]]
        memory[result] = value
