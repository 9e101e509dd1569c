"""From a user's data to tables in memory, which the tools' one reader takes as it takes a file."""

import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Optional

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._flags import quoted, to_flags

# A path, a DataFrame or Series, a dict of columns, (times, values), an array, or a list of these.
Data = Any
Columns = list[tuple[str, Any]]

# Of a table that we have written, nothing needs guessing.
OUR_FORM = {"separator": "comma", "decimal_mark": "point", "header_line": 1, "encoding": "UTF-8"}
NO_VALUE = "nan"


def is_pandas(data: object, *kinds: str) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(data, tuple(getattr(pandas, kind) for kind in kinds))


def as_array(column: Any) -> NDArray[Any]:
    """Whatever marks a missing value becomes NaN, NaT or None."""
    if is_pandas(column, "Series", "Index") and not isinstance(column.dtype, np.dtype):
        column = column.to_numpy(dtype=object, na_value=None)
    if isinstance(column, np.ma.MaskedArray):
        column = np.where(column.mask, np.array(None), column.data)
    return np.asarray(column)


def spell_cell(value: Any) -> str:
    if value is None or str(value) in ("NaT", "<NA>"):
        return NO_VALUE
    if hasattr(value, "total_seconds"):
        return str(value.total_seconds())
    return quoted(value) if isinstance(value, str) or "," in str(value) else str(value)


def to_cells(column: NDArray[Any]) -> object:
    """Doubles, or else texts that lose nothing: a float32 keeps its short decimal."""
    if column.dtype.kind == "m":
        column = column / np.timedelta64(1, "s")
    if column.dtype == np.float64:
        return np.require(column, requirements=["C", "A"])
    if column.dtype.kind == "M":
        return np.where(np.isnat(column), NO_VALUE, np.datetime_as_string(column)).tolist()
    if column.dtype.kind in "biufS":
        column = column.astype(str)
        return column.tolist()
    if column.dtype.kind == "c":
        raise TypeError("a column has complex numbers; give its two parts as two columns")
    return [spell_cell(value) for value in column]


def array_columns(values: Any, times: Any, names: Optional[Sequence[str]]) -> Columns:
    """`values` has a row for each sample."""
    if not hasattr(values, "ndim"):
        values = np.asarray(values)
    if values.ndim not in (1, 2):
        raise TypeError("expected a path, a DataFrame, a dict of columns, (times, values), an "
                        f"array of one or two dimensions, or a list of them; found {values!r:.60}")
    columns = [values] if values.ndim == 1 else list(values.T)
    if names is None:
        names = ["x"] if len(columns) == 1 else [f"x{i + 1}" for i in range(len(columns))]
    if len(names) != len(columns):
        raise ValueError(f"expected a column for each of {', '.join(names)}, but the values "
                         f"have the shape {values.shape}")
    return [*([] if times is None else [("time", times)]), *zip(names, columns)]


def frame_columns(frame: Any) -> Columns:
    """An index counts if it has a name or holds times; row numbers do not."""
    columns = [(name, column) for name, column in frame.items()]
    for level, name in reversed(list(enumerate(frame.index.names))):
        index = frame.index.get_level_values(level)
        if is_pandas(index, "PeriodIndex"):
            index = index.to_timestamp()
        if name is None and index.dtype.kind in "Mmf":
            name = "time"
        if name is not None and name not in frame.columns:
            columns.insert(0, (name, index))
    return columns


def columns_of(data: Data, names: Optional[Sequence[str]], has_period: bool) -> Columns:
    if is_pandas(data, "Series"):
        return frame_columns(data.to_frame(data.name or (names or ["x"])[0]))
    if is_pandas(data, "DataFrame"):
        return frame_columns(data)
    if isinstance(data, Mapping):
        return list(data.items())
    if isinstance(data, tuple) and len(data) == 2:
        times, values = data
        if is_pandas(values, "DataFrame"):
            return [("time", times), *values.items()]
        return array_columns(values, times, names)
    array = np.asanyarray(data)
    if array.dtype.names:
        return [(name, array[name]) for name in array.dtype.names]
    if has_period or array.ndim not in (1, 2):
        return array_columns(array, None, names)
    if array.ndim == 1:
        raise ValueError("the values have no times; give (times, values) or sample_period=")
    return array_columns(array[:, 1:], array[:, 0], names)


def write_table(columns: Columns) -> bytes:
    arrays = [as_array(column) for _, column in columns]
    shapes = {array.shape for array in arrays}
    if len(shapes) != 1 or arrays[0].ndim != 1:
        found = ", ".join(f"{name} {array.shape}" for (name, _), array in zip(columns, arrays))
        raise ValueError(f"expected columns of one length, but found {found or 'none'}")
    header = ",".join(quoted(name) for name, _ in columns) + "\n"
    return header.encode() + _core.format_rows([to_cells(a) for a in arrays], len(arrays[0]))


def is_path(data: Data) -> bool:
    return isinstance(data, (str, bytes, os.PathLike))


def split_runs(data: Data) -> list[Data]:
    """A list holds runs, unless it holds numbers or rows of them."""
    if isinstance(data, Iterator) and not hasattr(data, "read"):
        data = list(data)
    if isinstance(data, tuple) and all(is_path(item) or is_pandas(item, "DataFrame")
                                       for item in data):
        return list(data)
    if not isinstance(data, list):
        return [] if data is None else [data]
    first = data[0] if data else None
    if isinstance(first, (list, tuple)) and first:
        first = first[0]
    return [data] if isinstance(first, (int, float, np.number)) else data


def to_request(data: Data, names: Optional[Sequence[str]],
               options: Mapping[str, object]) -> tuple[list[tuple[bytes, Optional[bytes]]],
                                                       list[bytes]]:
    """Each input's name with its text, or None for a file; and the flags."""
    runs = split_runs(data)
    has_period = options.get("sample_period") is not None
    sources = [(os.fsencode(run), None) if is_path(run) else
               (f"run{number}".encode(), write_table(columns_of(run, names, has_period)))
               for number, run in enumerate(runs, 1)]
    form = OUR_FORM if runs and not any(map(is_path, runs)) else {}
    return sources, to_flags({**form, **options})
