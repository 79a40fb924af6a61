"""Sixteen numbers at a time, inside kernels.

LLVM turns these into whatever vector instructions the processor has. Indices are flat and
unchecked: the caller pads its arrays so that sixteen values are always there.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, overload, register_model

from alignment._util.jit import kernel
from alignment.dtw.dp_problem import LANES

inlined = kernel(_nrt=False, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)
"""For a part of a kernel. Python cannot call it, which saves most of its compiling."""
intrinsic: Any = extending.intrinsic
"""Untyped, because callers leave out the first argument."""


class Lanes(types.Type):
    """numba's type for a vector of LANES numbers."""

    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(name=f"Lanes({dtype})")


@register_model(Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        element = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, LANES))


def _shuffle_mask(*lanes: int) -> Any:
    return ir.Constant(ir.VectorType(ir.IntType(32), LANES), list(lanes))


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = signature.args[0]
    data = context.make_array(array)(context, builder, values[0]).data
    vector = context.get_value_type(Lanes(array.dtype))
    return builder.bitcast(builder.gep(data, [values[1]]), vector.as_pointer())


def _broadcast(context: Any, builder: Any, value: Any, kind: Any, lanes: Lanes) -> Any:
    """`value` as a vector, whether it is one or a single number."""
    if isinstance(kind, Lanes):
        return value
    blank = ir.Constant(context.get_value_type(lanes), ir.Undefined)
    number = context.cast(builder, value, kind, lanes.dtype)
    first = builder.insert_element(blank, number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, blank, _shuffle_mask(*[0] * LANES))


def _lanewise(emit: Callable[..., Any], *kinds: Any) -> Any:
    """An intrinsic's signature and code. Single numbers among the arguments fill every lane."""
    lanes = next(kind for kind in kinds if isinstance(kind, Lanes))

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        given = zip(values, signature.args, strict=True)
        return emit(builder, *(_broadcast(context, builder, *each, lanes) for each in given))

    return lanes(*kinds), generate


def _llvm_call(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *values: Any) -> Any:
        vector = values[0].type
        function = cgutils.get_or_insert_function(
            builder.module,
            ir.FunctionType(vector, [vector] * len(values)),
            f"llvm.{name}.v{LANES}{vector.element.intrinsic_name}",
        )
        return builder.call(function, values)

    return emit


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """The LANES values from `index` on."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=1)

    return Lanes(array.dtype)(array, types.intp), generate


@intrinsic
def gather(_: Any, array: Any, index: Any, stride: Any) -> Any:
    """The values at `index`, `index + stride`, and so on."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        address = builder.gep(data, [values[1]])
        vector = ir.Constant(context.get_value_type(signature.return_type), ir.Undefined)
        for number in range(LANES):
            vector = builder.insert_element(vector, builder.load(address), ir.IntType(32)(number))
            address = builder.gep(address, [values[2]])
        return vector

    return Lanes(array.dtype)(array, types.intp, types.intp), generate


@intrinsic
def store(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    """Write the lanes from `index` on. An array of bytes gets them as whole numbers."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        vector = values[2]
        if array.dtype == types.uint8:
            whole = builder.fptosi(vector, ir.VectorType(ir.IntType(32), LANES))
            vector = builder.trunc(whole, ir.VectorType(ir.IntType(8), LANES))
        builder.store(vector, _address(context, builder, signature, values), align=1)

    return types.void(array, types.intp, lanes), generate


@intrinsic
def splat(_: Any, number: Any) -> Any:
    """One number in every lane."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _broadcast(context, builder, values[0], number, signature.return_type)

    return Lanes(number)(number), generate


@intrinsic
def lane(_: Any, lanes: Any, index: Any) -> Any:
    """The number in one lane."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.extract_element(*values)

    return lanes.dtype(lanes, types.intp), generate


@intrinsic
def shift_lanes(_: Any, lanes: Any, first: Any) -> Any:
    """Every value one lane up, and `first` in the lane that falls free."""
    order = _shuffle_mask(LANES, *range(LANES - 1))
    return _lanewise(lambda builder, a, b: builder.shuffle_vector(a, b, order), lanes, first)


@intrinsic
def fma(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c."""
    return _lanewise(_llvm_call("fmuladd"), a, b, c)


@intrinsic
def sqrt(_: Any, a: Any) -> Any:
    return _lanewise(_llvm_call("sqrt"), a)


@intrinsic
def absolute(_: Any, a: Any) -> Any:
    return _lanewise(_llvm_call("fabs"), a)


@intrinsic
def if_less(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """`then` where a < b, and `otherwise` elsewhere, which includes NaN."""

    def emit(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", a, b), then, otherwise)

    return _lanewise(emit, a, b, then, otherwise)


@intrinsic
def any_less(_: Any, a: Any, b: Any) -> Any:
    """Whether a < b in any lane."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered("<", *values), ir.IntType(LANES))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(a, b), generate


@intrinsic
def minimum(_: Any, a: Any, b: Any) -> Any:
    """The smaller; `b` where either is NaN."""
    return _lanewise(lambda to, a, b: to.select(to.fcmp_ordered("<", a, b), a, b), a, b)


@intrinsic
def maximum(_: Any, a: Any, b: Any) -> Any:
    """The larger; `b` where either is NaN."""
    return _lanewise(lambda to, a, b: to.select(to.fcmp_ordered(">", a, b), a, b), a, b)


@intrinsic
def dot_pairs(_: Any, a: Any, b: Any, total: Any) -> Any:
    """Each lane of `a` and `b` holds two int16. Both products are added to `total`."""

    def emit(builder: Any, a: Any, b: Any, total: Any) -> Any:
        short, wide = (ir.VectorType(ir.IntType(bits), 2 * LANES) for bits in (16, 32))
        products = builder.mul(*(builder.sext(builder.bitcast(v, short), wide) for v in (a, b)))
        halves = (_shuffle_mask(*range(first, 2 * LANES, 2)) for first in (0, 1))
        pairs = builder.add(*(builder.shuffle_vector(products, products, at) for at in halves))
        return builder.add(total, pairs)

    return _lanewise(emit, a, b, total)


@intrinsic
def as_float32(_: Any, whole: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.sitofp(values[0], context.get_value_type(signature.return_type))

    return Lanes(types.float32)(whole), generate


def _overload_operator(symbol: Callable[..., Any], instruction: str) -> None:
    """Let an arithmetic operator take vectors, and a vector with a number."""

    def emit(builder: Any, a: Any, b: Any) -> Any:
        whole = isinstance(a.type.element, ir.IntType)
        return getattr(builder, instruction if whole else f"f{instruction}")(a, b)

    @intrinsic
    def apply(_: Any, a: Any, b: Any) -> Any:
        return _lanewise(emit, a, b)

    @overload(symbol)
    def choose(a: Any, b: Any) -> Any:
        def arithmetic(a: Any, b: Any) -> Any:
            return apply(a, b)

        return arithmetic if isinstance(a, Lanes) or isinstance(b, Lanes) else None


_overload_operator(operator.add, "add")
_overload_operator(operator.sub, "sub")
_overload_operator(operator.mul, "mul")
_overload_operator(operator.truediv, "div")
