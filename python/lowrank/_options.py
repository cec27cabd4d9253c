"""The keywords that every fit takes."""
from collections.abc import Mapping, Sequence
from ctypes import c_char_p
from typing import Any, TypedDict

from ._model import Model
from ._native import Handle, library

Range = tuple[float | None, float | None]
Labels = Mapping[str, Sequence[str | None]]


class Options(TypedDict, total=False):
    """All may be left out, or None. docs/python.md explains them."""

    rank: int | None
    solver: str | None
    tolerance: float | None
    max_iterations: int | None
    time_limit: float | None
    threads: int | None
    seed: int | None
    noise: float | None
    center: str | None
    structure: str | None
    robust: bool | None
    denoise: bool | None
    infer_bounds: bool | None
    bounds: Range | Mapping[Any, Range] | None
    kinds: Mapping[Any, str] | None
    warm_start: Model | None


def build(options: Options, labels: Labels) -> Handle | None:
    """Columns are named by their labels, or without any by their 0-based positions."""
    if not options and not labels:
        return None
    handle = Handle()
    library.lowrank_options_new(handle)
    for name, texts in labels.items():
        encoded = [None if text is None else text.encode(errors="replace") for text in texts]
        library.lowrank_set_labels(handle, name.encode(errors="replace"), len(encoded), (c_char_p * len(encoded))(*encoded))

    def column(key: Any) -> str:
        return f":{key if 'column_ids' in labels else int(key) + 1}"

    given: dict[str, Any] = dict(options)
    for name, value in given.items():
        if name not in Options.__annotations__:
            raise TypeError(f"There is no option {name!r}. The options are {', '.join(Options.__annotations__)}.")
        if value is None:
            continue
        if name == "warm_start":
            library.lowrank_set_start(handle, value._handle)
        elif name == "kinds":
            for key, kind in value.items():
                _set(handle, "kind" + column(key), kind)
        elif name == "bounds":
            ranges = {column(key): ends for key, ends in value.items()} if isinstance(value, Mapping) else {"": value}
            for suffix, (lower, upper) in ranges.items():
                _set(handle, "lower_bound" + suffix, float("-inf") if lower is None else lower)
                _set(handle, "upper_bound" + suffix, float("inf") if upper is None else upper)
        else:
            _set(handle, name, value)
    return handle


def _set(handle: Handle, name: str, value: Any) -> None:
    if isinstance(value, str):
        library.lowrank_set_text(handle, name.encode(), value.encode())
    else:
        library.lowrank_set_number(handle, name.encode(), float(value))
