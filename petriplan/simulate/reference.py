"""Pass a named tuple of arrays between kernels as one pointer.

Numba passes such a tuple by value, seven words an array, and spends most of its compile time doing so.
`refer(x)` has the same fields as `x`, and is valid until the function that made it returns. `view(x)` is the same,
but gives its one-dimensional arrays as vectors, which compile and run faster.
"""

from typing import TYPE_CHECKING, Any, TypeVar

from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

from petriplan.simulate.vector import Vector, load_vector

T = TypeVar("T")


class Reference(types.Type):  # type: ignore[misc]
    def __init__(self, target: Any, has_vectors: bool) -> None:
        self.target, self.has_vectors = target, has_vectors
        super().__init__(f"Reference({target}, {has_vectors})")

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        tuple_class = self.target.instance_class
        return f"{tuple_class.__module__}.{tuple_class.__name__}.{self.has_vectors}", ()

    def field(self, name: str) -> tuple[int, Any]:
        """Return the position and type of a field. A named tuple inside is referred to in turn."""
        position = self.target.fields.index(name)
        kind = self.target[position]
        if isinstance(kind, types.BaseNamedTuple):
            return position, Reference(kind, self.has_vectors)
        if self.has_vectors and isinstance(kind, types.Array) and kind.ndim == 1 and kind.layout == "C":
            return position, Vector(kind.dtype)
        return position, kind


class _Pointer(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, kind: Reference, name: str) -> Any:
        return kind.field(name)[1] if name in kind.target.fields else None


def _load_field(context: Any, builder: Any, kind: Reference, pointer: Any, name: str) -> Any:
    position, field = kind.field(name)
    address = cgutils.gep_inbounds(builder, pointer, 0, position)
    if isinstance(field, Vector):
        return load_vector(context, builder, kind.target[position], address)
    return address if isinstance(field, Reference) else builder.load(address)


def _store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return cgutils.alloca_once_value(builder, arguments[0])


def _refer(typing_context: Any, target: Any) -> Any:
    return Reference(target, False)(target), _store


def _view(typing_context: Any, target: Any) -> Any:
    return Reference(target, True)(target), _store


register_model(Reference)(_Pointer)
infer_getattr(_Fields)
lower_getattr_generic(Reference)(_load_field)

if TYPE_CHECKING:

    def refer(target: T) -> T: ...

    def view(target: T) -> T: ...

else:
    refer, view = intrinsic(_refer), intrinsic(_view)
