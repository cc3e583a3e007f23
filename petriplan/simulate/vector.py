"""A plain view of a one-dimensional array for kernels: its address and its length.

An access to a NumPy array makes Numba unpack seven words and test for a negative index. That is most of the code that
it has to compile for the simulator. A vector can be indexed from 0, measured with `len`, and looped over.
"""

import operator
from typing import Any

from numba.core import cgutils, types
from numba.core.imputils import RefType, iternext_impl
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import lower_builtin, models, register_model


class Vector(types.IterableType):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Vector({dtype})")

    @property
    def iterator_type(self) -> "_Iterator":
        return _Iterator(self)

    @property
    def mangling_args(self) -> tuple[str, tuple[Any]]:
        return "Vector", (self.dtype,)


class _Iterator(types.SimpleIteratorType):  # type: ignore[misc]
    def __init__(self, vector: Vector) -> None:
        self.vector = vector
        super().__init__(f"iter({vector})", vector.dtype)


@register_model(Vector)
class _VectorModel(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Vector) -> None:
        super().__init__(manager, kind, [("data", types.CPointer(kind.dtype)), ("size", types.intp)])


@register_model(_Iterator)
class _IteratorModel(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Iterator) -> None:
        super().__init__(manager, kind, [("vector", kind.vector), ("index", types.EphemeralPointer(types.intp))])


def load_vector(context: Any, builder: Any, kind: Any, address: Any) -> Any:
    """Return the vector of the array that is stored at an address."""
    model = context.data_model_manager[kind]
    fields = (cgutils.gep_inbounds(builder, address, 0, model.get_field_position(name)) for name in ("data", "nitems"))
    return cgutils.make_anonymous_struct(builder, [builder.load(field) for field in fields])


@infer_global(operator.getitem)
class _GetItem(AbstractTemplate):  # type: ignore[misc]
    def generic(self, arguments: Any, keywords: Any) -> Any:
        if isinstance(arguments[0], Vector) and isinstance(arguments[1], types.Integer):
            return signature(arguments[0].dtype, arguments[0], types.intp)
        return None


@infer_global(operator.setitem)
class _SetItem(AbstractTemplate):  # type: ignore[misc]
    def generic(self, arguments: Any, keywords: Any) -> Any:
        if isinstance(arguments[0], Vector) and isinstance(arguments[1], types.Integer):
            return signature(types.none, arguments[0], types.intp, arguments[0].dtype)
        return None


@infer_global(len)
class _Length(AbstractTemplate):  # type: ignore[misc]
    def generic(self, arguments: Any, keywords: Any) -> Any:
        return signature(types.intp, arguments[0]) if isinstance(arguments[0], Vector) else None


def _address(builder: Any, vector: Any, index: Any) -> Any:
    return builder.gep(builder.extract_value(vector, 0), [index], inbounds=True)


@lower_builtin(operator.getitem, Vector, types.intp)  # type: ignore[untyped-decorator]
def _get_item(context: Any, builder: Any, kinds: Any, values: Any) -> Any:
    return context.unpack_value(builder, kinds.return_type, _address(builder, *values))


@lower_builtin(operator.setitem, Vector, types.intp, types.Any)  # type: ignore[untyped-decorator]
def _set_item(context: Any, builder: Any, kinds: Any, values: Any) -> Any:
    context.pack_value(builder, kinds.args[2], values[2], _address(builder, *values[:2]))
    return context.get_dummy_value()


@lower_builtin(len, Vector)  # type: ignore[untyped-decorator]
def _length(context: Any, builder: Any, kinds: Any, values: Any) -> Any:
    return builder.extract_value(values[0], 1)


@lower_builtin("getiter", Vector)  # type: ignore[untyped-decorator]
def _iterate(context: Any, builder: Any, kinds: Any, values: Any) -> Any:
    index = cgutils.alloca_once_value(builder, context.get_constant(types.intp, 0))
    return cgutils.make_anonymous_struct(builder, [values[0], index])


@lower_builtin("iternext", _Iterator)  # type: ignore[untyped-decorator]
@iternext_impl(RefType.UNTRACKED)  # type: ignore[untyped-decorator]
def _next_item(context: Any, builder: Any, kinds: Any, values: Any, result: Any) -> None:
    vector, cursor = builder.extract_value(values[0], 0), builder.extract_value(values[0], 1)
    index = builder.load(cursor)
    is_valid = builder.icmp_signed("<", index, builder.extract_value(vector, 1))
    result.set_valid(is_valid)
    with builder.if_then(is_valid):
        result.yield_(context.unpack_value(builder, kinds.args[0].yield_type, _address(builder, vector, index)))
        builder.store(builder.add(index, index.type(1)), cursor)
