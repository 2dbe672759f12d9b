"""Fixed-width vectors of unsigned integers, for use inside kernels.

Numba widens small integers to 64 bits before LLVM's vectoriser sees them, which costs a
factor of four in the lattice kernels. These types keep the width. LLVM lowers them to whatever
the processor has, with the same results everywhere. Nothing here checks an index: a caller
leaves a whole vector of slack after its arrays.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.datamodel.models import PrimitiveModel
from numba.extending import intrinsic, overload, register_model


class Vector(types.Type):
    """`length` unsigned integers of `bits` bits each. Comparisons give vectors of one bit."""

    def __init__(self, bits: int, length: int) -> None:
        self.bits, self.length = bits, length
        super().__init__(name=f"Vector({bits}, {length})")

    def machine_type(self) -> ir.VectorType:
        return ir.VectorType(ir.IntType(self.bits), self.length)


@register_model(Vector)
class _VectorModel(PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, vector.machine_type())


def _operation(definition: Callable[..., Any]) -> Callable[..., Any]:
    """Make an intrinsic of a function from argument types to (result type, code generator)."""
    return intrinsic(prefer_literal=True)(definition)  # type: ignore[no-any-return]


def _resize(builder: Any, value: Any, old_bits: int, new_bits: int, target: Any) -> Any:
    return builder.zext(value, target) if new_bits > old_bits else builder.trunc(value, target)


def _as_vector(builder: Any, value: Any, kind: Any, vector: Vector) -> Any:
    """`value` itself, or a scalar repeated in every element."""
    if isinstance(kind, Vector):
        return value
    machine = vector.machine_type()
    scalar = _resize(builder, value, kind.bitwidth, vector.bits, machine.element)
    first = builder.insert_element(machine(ir.Undefined), scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), vector.length)(None))


def _address(context: Any, builder: Any, array: Any, arguments: Any, vector: Vector) -> Any:
    data = context.make_array(array)(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), vector.machine_type().as_pointer())


@_operation
def load(_: Any, array: Any, index: Any, length: Any) -> Any:
    """array[index : index + length], where `length` is a constant."""
    vector = Vector(array.dtype.bitwidth, length.literal_value)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, array, arguments, vector)
        return builder.load(address, align=1)

    return vector(array, types.intp, length), generate


@_operation
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """Write `vector` over the array's memory, from `index` on."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, array, arguments, vector), align=1)

    return types.void(array, types.intp, vector), generate


@_operation
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start to fetch array[index] into the cache. Any index is harmless."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address, word = _address(context, builder, array, arguments, Vector(8, 1)), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, word(0), word(3), word(1)])

    return types.void(array, types.intp), generate


@_operation
def convert(_: Any, vector: Any, bits: Any) -> Any:
    """The same elements, widened or truncated to `bits`."""
    result = Vector(bits.literal_value, vector.length)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _resize(builder, arguments[0], vector.bits, result.bits, result.machine_type())

    return result(vector, bits), generate


@_operation
def reinterpret(_: Any, vector: Any, bits: Any) -> Any:
    """The same bits, cut into elements of `bits`."""
    result = Vector(bits.literal_value, vector.length * vector.bits // bits.literal_value)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], result.machine_type())

    return result(vector, bits), generate


@_operation
def where(_: Any, condition: Any, chosen: Any, otherwise: Any) -> Any:
    """Like `numpy.where`. The choices are vectors, or scalars of one type."""
    bits = chosen.bits if isinstance(chosen, Vector) else chosen.bitwidth
    result = Vector(bits, condition.length)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = _as_vector(builder, arguments[1], chosen, result)
        second = _as_vector(builder, arguments[2], otherwise, result)
        return builder.select(arguments[0], first, second)

    return result(condition, chosen, otherwise), generate


@_operation
def bitmask(_: Any, condition: Any) -> Any:
    """An integer whose bit i is element i of a comparison's result."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        packed = builder.bitcast(arguments[0], ir.IntType(condition.length))
        return builder.zext(packed, ir.IntType(64))

    return types.int64(condition), generate


@_operation
def count_ones(_: Any, mask: Any) -> Any:
    """How many bits of an integer are set."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.int64), generate


def _define_operator(function: Callable[[Any, Any], Any], instruction: str) -> None:
    compares = not instruction.strip("_").isalpha()

    @_operation
    def apply(_: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            second = _as_vector(builder, arguments[1], right, left)
            if compares:
                return builder.icmp_unsigned(instruction, arguments[0], second)
            return getattr(builder, instruction)(arguments[0], second)

        return (Vector(1, left.length) if compares else left)(left, right), generate

    @overload(function)
    def choose(left: Any, right: Any) -> Any:
        def implementation(left: Any, right: Any) -> Any:
            return apply(left, right)

        return implementation if isinstance(left, Vector) else None


for _function, _instruction in {
    operator.add: "add",
    operator.iadd: "add",
    operator.sub: "sub",
    operator.mul: "mul",
    operator.and_: "and_",
    operator.or_: "or_",
    operator.xor: "xor",
    operator.lshift: "shl",
    operator.rshift: "lshr",
    operator.eq: "==",
    operator.lt: "<",
    operator.gt: ">",
    operator.ge: ">=",
}.items():
    _define_operator(_function, _instruction)
