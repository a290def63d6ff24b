"""Checks what users pass, and converts it for the native module. Every refusal is a ValueError."""

import copyreg
import math
import weakref
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native

Array: TypeAlias = NDArray[np.float64]

BAND_ENTRIES = 2**13
DOUBLE = np.dtype(np.float64)


class SparseLike(Protocol):
    """A SciPy sparse matrix or array. SciPy itself is not needed."""

    def tocsr(self) -> Any: ...


MatrixLike: TypeAlias = ArrayLike | SparseLike


def _numeric(value: Any, what: str, missing: float = math.nan) -> NDArray[Any]:
    """The value as an array of any real type. `missing` stands for None."""
    if type(value) is np.ndarray and value.dtype is DOUBLE:
        return value
    if hasattr(value, "toarray"):
        value = value.toarray()
    if isinstance(value, np.ma.MaskedArray) and np.ma.is_masked(value):
        raise ValueError(f"{what} has masked entries")
    try:
        array = np.asarray(value)
        if array.dtype.kind == "O":
            entries = [missing if entry is None else _real(entry) for entry in array.flat]
            array = np.array(entries).reshape(array.shape)
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{what} must hold real numbers: {error}") from None
    if array.dtype.kind not in "biuf":
        raise ValueError(f"{what} must hold real numbers, but its type is {array.dtype}")
    return array


def _is_ready(array: NDArray[Any]) -> bool:
    """Whether the native module can read the array as it lies."""
    return array.dtype is DOUBLE and array.flags.c_contiguous and array.flags.aligned


def reals(value: Any, what: str, missing: float = math.nan) -> Array:
    """The value as contiguous doubles, copied only if need be."""
    array = _numeric(value, what, missing)
    return array if _is_ready(array) else np.array(array, DOUBLE, order="C").view(DOUBLE)


def _bands(array: NDArray[Any]) -> Iterable[Array]:
    """The rows as doubles. Any conversion works within the cache, and makes no second large copy."""
    if _is_ready(array):
        return [array]
    rows = max(8, BAND_ENTRIES // max(1, array.shape[1]))
    return (reals(array[first : first + rows], "a matrix") for first in range(0, len(array), rows))


def _real(entry: Any) -> float:
    if isinstance(entry, str | bytes | np.complexfloating):
        raise TypeError(f"{entry!r} is not one")
    return float(entry)


def vector(value: Any, what: str, missing: float = math.nan) -> Array:
    """A copy of a row or a column. A number keeps its zero dimensions, for `spread`."""
    if type(value) is float or (type(value) is int and abs(value) < 2**63):
        return np.array(float(value))
    array = reals(value, what, missing)
    if array.ndim > 2 or (array.ndim == 2 and 1 not in array.shape):
        raise ValueError(f"{what} must be a vector, but has the shape {array.shape}")
    return array.flatten() if array.ndim else array.copy()


def spread(values: Array, size: int, what: str) -> Array:
    """A vector of this size, from a number or such a vector."""
    if values.ndim and len(values) != size:
        raise ValueError(f"{what} has size {len(values)}, but {size} is needed")
    return values if values.ndim else np.full(size, values)


def number(value: Any, what: str) -> float:
    array = reals(value, what)
    if array.size != 1 or math.isnan(array.item()):
        raise ValueError(f"{what} must be a number, but is {value!r}")
    return float(array.item())


def count(value: Any, what: str, least: int = 0, most: int = 2**63) -> int:
    """A whole number, which may be written as 1e6."""
    whole = number(value, what)
    if not (least <= whole <= most and whole.is_integer()):
        raise ValueError(f"{what} must be a whole number from {least} to {most}, but is {value!r}")
    return int(whole)


def text(value: Any, what: str) -> str:
    if not isinstance(value, str):
        raise ValueError(f"{what} must be text, but is {value!r}")
    return str(value)


def listed(value: Any, what: str) -> tuple[Any, ...]:
    if isinstance(value, str | bytes | Mapping | set | frozenset) or not isinstance(value, Iterable):
        raise ValueError(f"{what} must be a list, but its type is {type(value).__name__}")
    return tuple(value)


def texts(value: Any, what: str) -> tuple[str, ...]:
    return tuple(text(entry, f"each of {what}") for entry in listed(value, what))


def named(value: Any, what: str, convert: Callable[[Any, str], Any]) -> dict[str, Any]:
    """A mapping from names, with each value converted."""
    if not hasattr(value, "items"):
        raise ValueError(f"{what} must be a dict by name, but its type is {type(value).__name__}")
    return {text(key, f"a key of {what}"): convert(entry, f"{what}[{key!r}]") for key, entry in value.items()}


def function(value: Any, what: str) -> Any:
    if not callable(value):
        raise ValueError(f"{what} must be a function, but its type is {type(value).__name__}")
    return value


def matrix(value: Any, what: str) -> _native.Matrix:
    """The native copy of a dense or sparse matrix."""
    if isinstance(value, _native.Matrix):
        return value
    if callable(value):
        raise ValueError(f"{what} must be a matrix; a function is passed by name, as in F=function")
    is_sparse = hasattr(value, "tocsr")
    if not is_sparse:
        value = _numeric(value, what)
    if len(value.shape) != 2:
        raise ValueError(f"{what} must be a matrix, but has the shape {value.shape}")
    if is_sparse:
        value = value.tocsr()
        if not value.has_canonical_format:
            value = value.copy()
            value.sum_duplicates()
        parts = reals(value.data, what), value.indices.astype(np.uint32), value.indptr.astype(np.uint32)
    try:
        if is_sparse:
            return _native.Matrix.sparse(value.shape[1], *parts)
        return _native.Matrix.dense(value.shape[0], value.shape[1], _bands(value))
    except ValueError as error:
        raise ValueError(f"{what}: {error}") from None


def _load_matrix(rows: int, cols: int, values: Array, *indices: NDArray[np.uint32]) -> _native.Matrix:
    values, indices = reals(values, "a matrix"), tuple(part.astype(np.uint32) for part in indices)
    return (
        _native.Matrix.sparse(cols, values, *indices)
        if indices
        else _native.Matrix.dense(rows, cols, [values])
    )


def _dump_matrix(native: _native.Matrix) -> tuple[Callable[..., _native.Matrix], tuple[Any, ...]]:
    values, *indices = native.parts()
    parts = [np.frombuffer(values), *(np.frombuffer(part, np.uint32) for part in indices)]
    return _load_matrix, (*native.shape, *parts)


copyreg.pickle(_native.Matrix, _dump_matrix)


def returned(value: Any, size: int, what: str) -> Array:
    """The vector that the function `what` returned."""
    if value is None:
        raise ValueError(f"{what} must return its value, but returned None")
    array = reals(value, f"the value of {what}")
    if array.size != size or max(array.shape, default=1) != max(size, min(array.shape, default=1)):
        raise ValueError(f"{what} must return a vector of size {size}, but returned the shape {array.shape}")
    return array.reshape(size)


class Lender(list[Any]):
    """Owns the functions that the native module calls. It gets only weak references, because the
    garbage collector cannot see through it: an object with a problem of its own method would leak."""

    def __call__(self, callback: Any) -> Any:
        self.append(callback)
        return callback and weakref.proxy(callback)


def vector_callback(user: Callable[..., Any], size: int, what: str) -> Callable[..., Array]:
    """Wraps a function of vectors. It gets fresh arrays, which it may keep or change."""
    return lambda *points: returned(user(*map(np.frombuffer, points)), size, what)


def jacobian_callback(
    user: Callable[[Array], Any] | None, size: int
) -> Callable[[bytearray], _native.Matrix | None] | None:
    """Wraps a Jacobian. One that is not finite is undefined at that point, and no error."""

    def call(point: bytearray) -> _native.Matrix | None:
        assert user is not None
        value = user(np.frombuffer(point))
        if value is None:
            raise ValueError("jacobian must return its value, but returned None")
        is_sparse = hasattr(value, "tocsr")
        value = value.tocsr() if is_sparse else np.atleast_2d(reals(value, "the Jacobian"))
        if value.shape != (size, size):
            raise ValueError(f"the Jacobian must be {size} x {size}, but has the shape {value.shape}")
        return (
            matrix(value, "the Jacobian") if np.isfinite(value.data if is_sparse else value).all() else None
        )

    return None if user is None else call
