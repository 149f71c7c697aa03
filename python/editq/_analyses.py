"""The five analyses. Their keywords are the program's options, with _ for -."""

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from . import _native
from ._errors import Error
from ._frame import as_doubles, as_table, holds_numbers, is_measurement
from ._page import Page
from ._settings import FilePath

Data: TypeAlias = pd.DataFrame | pd.Series | FilePath


class Result(Page, Mapping[str, Any]):
    """The figures, by the keys of the program's --json. It prints as text, and shows with plots."""

    def __init__(self, text: str, figures: str, page: str) -> None:
        super().__init__(page)
        self._text = text
        self._figures: dict[str, Any] = json.loads(figures)

    def __getitem__(self, key: str) -> Any:
        return self._figures[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._figures)

    def __len__(self) -> int:
        return len(self._figures)

    def __repr__(self) -> str:
        return self._text


def _columns(table: pd.DataFrame, keep_failed: bool) -> list[tuple[str, NDArray[np.float64], bool]]:
    """Each has a name, its values, and whether it is used only if it is asked for."""
    series = {str(name): column for name, column in table.items()}
    if len(series) < table.shape[1]:
        raise Error("two columns have one name")
    columns = []
    for name, column in series.items():
        if not holds_numbers(column):
            continue
        values = as_doubles(column)
        if f"{name}_flag" in series and not keep_failed:
            values = np.where(as_doubles(series[f"{name}_flag"]) == 4, np.nan, values)
        columns.append((name, values, not is_measurement(name, column, set(series))))
    if not columns or len(table) == 0:
        raise Error("nothing readable: the frame has no numbers")
    times = {name: pd.DatetimeIndex(c) for name, c in series.items() if c.dtype.kind == "M"}
    if isinstance(table.index, pd.DatetimeIndex):
        times |= {str(n): table.index for n in ("time", table.index.name) if n and n not in series}
    for name, index in times.items():
        columns.append((name, as_doubles((index - index[0]).total_seconds()), True))
    return columns


def _span(ends: Sequence[float | None]) -> str:
    return ":".join("" if end is None else str(end) for end in ends)


def _words(command: str, options: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    flags = _native.flags_of(command)
    for key, value in options.items():
        flag = "--" + key.replace("_", "-")
        negated = "--no-" + flag[2:]
        if value is None:
            continue
        if negated in flags:
            flag, value = negated, not value
        if flag not in flags:
            raise TypeError(f"{command}() got an unexpected keyword argument {key!r}")
        if not flags[flag]:
            yield from [(flag, "")] if value else []
        elif np.ndim(value) == 0:
            yield flag, str(value)
        elif flags[flag] == "LOW:HIGH":
            yield from ((flag, _span(ends)) for ends in (value if np.ndim(value) > 1 else [value]))
        else:
            yield flag, ",".join(map(str, value))


def _analyse(command: str, sources: Sequence[Data], options: dict[str, Any]) -> Result:
    files: list[bytes] = []
    tables: dict[bytes, Any] = {}
    for number, source in enumerate(sources, 1):
        if isinstance(source, str | os.PathLike):
            files.append(os.fsencode(source))
        else:
            files.append(b"frame %d" % number)
            tables[files[-1]] = _columns(as_table(source), bool(options.get("keep_failed")))
    return Result(*_native.analyse(command, files, tables, list(_words(command, options))))


def fit(data: Data, *, x: str, y: str, **options: Any) -> Result:
    """A quadratic, with wild points edited by EDITQ. An `x` of "time" counts in seconds."""
    return _analyse("fit", [data], options | {"x": x, "y": y})


def esd(data: Data | Sequence[float] | NDArray[Any], **options: Any) -> Result:
    """Outliers in one column, by SOD's iteration or Rosner's test."""
    known = isinstance(data, pd.DataFrame | pd.Series | str | os.PathLike)
    return _analyse("esd", [data if known else pd.Series(data)], options)


def regress(data: Data, *, y: str, **options: Any) -> Result:
    """Multiple regression, with backward elimination."""
    return _analyse("regress", [data], options | {"y": y})


def leverage(data: Data, **options: Any) -> Result:
    """The points, and groups of points, that pull on a regression."""
    return _analyse("leverage", [data], options)


def tank(*runs: Data, **options: Any) -> Result:
    """A tank's calibration from its runs, or volumes `at` readings by a saved `calibration`."""
    if not runs and options.get("calibration") is None:
        raise Error("tank needs runs, or a calibration")
    return _analyse("tank", runs, options)
