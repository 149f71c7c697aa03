"""Columns of numbers with their times, as the compiled filter takes them."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from . import _native
from ._errors import Error
from ._settings import Settings


class Column(NamedTuple):
    name: str
    values: NDArray[np.float64]
    unit: str = ""
    standard_name: str = ""


class Frame(NamedTuple):
    times: NDArray[np.int64]  # Nanoseconds since 1970, in UTC.
    columns: list[Column]
    group_sizes: list[int]  # Columns of one group are a station.


class Choices(NamedTuple):
    """What the settings say about reading a frame."""

    timezone: str
    time: list[str]
    columns: list[str]

    @classmethod
    def of(cls, settings: Settings) -> "Choices":
        return cls(*_native.input_settings(*settings))


def as_doubles(values: Any) -> NDArray[np.float64]:
    """A column or an array as doubles, with NaN for whatever is no number."""
    if isinstance(values, pd.Series):
        if not pd.api.types.is_numeric_dtype(values):
            values = pd.to_numeric(values.astype(object), errors="coerce")
        if not isinstance(values.dtype, np.dtype):
            single = str(values.dtype).lower().startswith(("float32", "float["))
            values = values.to_numpy(np.float32 if single else np.float64, na_value=np.nan)
    array = np.asarray(values)
    if array.dtype != np.float32:
        return np.ascontiguousarray(array, np.float64)
    wide = np.empty(len(array))
    _native.widen(np.ascontiguousarray(array), wide)
    return wide


def nanoseconds(times: Any, timezone: str) -> NDArray[np.int64]:
    index = pd.DatetimeIndex(times)
    if index.hasnans:
        raise Error(f"row {index.isna().argmax() + 1} has no time")
    try:
        if index.tz is None and timezone:
            index = index.tz_localize(timezone, ambiguous="infer")
        return np.ascontiguousarray(index.as_unit("ns").asi8)
    except Exception as cause:  # Each library of zones has errors of its own.
        raise Error(f"the times can't be used: {cause}") from cause


def is_measurement(name: str, values: Any, names: set[str]) -> bool:
    """Whether it is other than a counter, a code or an earlier verdict."""
    if _native.flag_name_beside(name) in names:
        return False
    if not _native.is_code_name(name):
        return True
    numbers = as_doubles(values)
    return bool((numbers != np.round(numbers))[np.isfinite(numbers)].any())


def holds_numbers(column: pd.Series) -> bool:
    """A column of text counts if a quarter of it reads as numbers, as in a file."""
    if column.dtype.kind in "fiu":
        return True
    if column.dtype.kind not in "OU" or isinstance(column.dtype, pd.CategoricalDtype):
        return False
    sample = column.iloc[:: len(column) // 1000 + 1].dropna()
    return len(sample) > 0 and bool(np.isfinite(as_doubles(sample)).mean() >= 0.25)


def chosen(names: list[str], wanted: list[str]) -> list[int]:
    for name in wanted:
        if name not in names:
            raise Error(f"there is no column {name!r}; there are {', '.join(names)}")
    return [i for i, name in enumerate(names) if name in wanted]


def as_table(data: pd.DataFrame | pd.Series) -> pd.DataFrame:
    if isinstance(data, pd.Series):
        return data.to_frame("value" if data.name is None else data.name)
    if not isinstance(data, pd.DataFrame):
        raise TypeError(
            f"editq takes a DataFrame, a Series or a Dataset, not {type(data).__name__}"
        )
    return data


def times_of(table: pd.DataFrame, choices: Choices) -> Any:
    if isinstance(table.index, pd.DatetimeIndex):
        return table.index
    if isinstance(table.index, pd.PeriodIndex):
        return table.index.to_timestamp()
    dated = [name for name, dtype in table.dtypes.items() if dtype.kind == "M"]
    dated = [name for name in dated if not choices.time or str(name) in choices.time]
    if len(dated) != 1:
        raise Error(
            "the frame needs a time index, or one column of datetimes: "
            "use pd.to_datetime and set_index, or name the column with time="
        )
    return table[dated[0]]


def frame_of(table: pd.DataFrame, choices: Choices) -> Frame:
    times = nanoseconds(times_of(table, choices), choices.timezone)
    names = [str(name) for name in table.columns]
    everything, series = set(names), [column for _, column in table.items()]
    places = chosen(names, choices.columns) or [
        i
        for i, column in enumerate(series)
        if holds_numbers(column) and is_measurement(names[i], column, everything)
    ]
    if not places:
        raise Error("no column holds measurements: name those to check with columns=")
    units = table.attrs.get("units")
    if not isinstance(units, dict):
        units = {names[0]: units} if len(names) == 1 and units else {}
    columns = [
        Column(names[i], as_doubles(series[i]), str(units.get(names[i], ""))) for i in places
    ]
    return Frame(times, columns, [len(columns)])
