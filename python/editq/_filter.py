"""Whole frames: their verdicts, their faults, and their report."""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, overload

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from . import _native
from ._dataset import DatasetColumns, is_xarray
from ._errors import Error
from ._frame import Choices, Frame, as_table, frame_of
from ._page import Page
from ._read import read
from ._settings import FilePath, Settings, settings_of

if TYPE_CHECKING:
    import xarray as xr

    Data: TypeAlias = pd.DataFrame | pd.Series | xr.Dataset | xr.DataArray | FilePath

_EVENT_TYPES = {
    "channel": str,
    "start": "int64",
    "end": "int64",
    "reason": str,
    "flag": "int8",
    "samples": "int64",
    "evidence": str,
    "open": bool,
}
_FINDING_TYPES = {
    "channel": str,
    "start": "int64",
    "end": "int64",
    "action": str,
    "value": float,
    "note": str,
}


class Arrays(NamedTuple):
    """One column's verdicts."""

    flags: NDArray[np.int8]
    reasons: NDArray[np.int16]  # Places in a list of their texts.
    clean: NDArray[np.float64]
    uncertainty: NDArray[np.float64]  # Empty unless it is asked for.


class _Job:
    """Data of any kind, with its settings, ready for the filter."""

    def __init__(self, data: Any, config: FilePath | None, options: dict[str, Any]) -> None:
        if isinstance(data, str | os.PathLike):
            data = read(data, config=config, **options)
            options = options | {"columns": list(data.columns)}
        self.settings: Settings = settings_of(config, options | {"provisional": False})
        choices = Choices.of(self.settings)
        self.dataset = DatasetColumns(data, choices) if is_xarray(data) else None
        self.table = None if self.dataset else as_table(data)
        frame = self.dataset.frame if self.dataset else frame_of(self.table, choices)
        times = frame.times
        self.newest_first = len(times) > 1 and times[0] > times[-1] and _mostly_falling(times)
        self.frame = _reversed(frame) if self.newest_first else frame

    def judge(self, uncertainty: bool) -> tuple[list[Arrays], list[str], list[Any]]:
        rows = len(self.frame.times)
        outputs = [
            Arrays(
                np.empty(rows, np.int8),
                np.empty(rows, np.int16),
                np.empty(rows),
                np.empty(rows if uncertainty else 0),
            )
            for _ in self.frame.columns
        ]
        reasons, faults = _native.judge(*self.settings, self.frame, outputs)
        if self.newest_first:
            outputs = [Arrays._make(array[::-1] for array in arrays) for arrays in outputs]
        return outputs, reasons, faults


def _mostly_falling(times: NDArray[np.int64]) -> bool:
    steps = np.diff(times)
    return bool((steps < 0).sum() > 9 * (steps > 0).sum())


def _reversed(frame: Frame) -> Frame:
    columns = [column._replace(values=column.values[::-1].copy()) for column in frame.columns]
    return Frame(frame.times[::-1].copy(), columns, frame.group_sizes)


def _refuse_clash(checked: Sequence[str], present: set[str], suffixes: Sequence[str]) -> None:
    for name in (f"{name}_{suffix}" for name in checked for suffix in suffixes):
        if name in present:
            raise Error(f"there is a column {name!r} already: drop it or rename it")


@overload
def filter(
    data: "pd.DataFrame | pd.Series | FilePath",
    *,
    config: FilePath | None = None,
    uncertainty: bool = False,
    **options: Any,
) -> pd.DataFrame: ...
@overload
def filter(  # type: ignore[misc, unused-ignore]  # Without their stubs, both kinds are Any.
    data: "xr.Dataset | xr.DataArray",
    *,
    config: FilePath | None = None,
    uncertainty: bool = False,
    **options: Any,
) -> "xr.Dataset": ...
def filter(
    data: "Data", *, config: FilePath | None = None, uncertainty: bool = False, **options: Any
) -> Any:
    """The data, untouched, with NAME_flag, NAME_reason and NAME_clean for each measurement.

    The flags are 1 pass, 2 not evaluated, 3 suspect, 4 fail and 9 missing. `uncertainty` adds each
    replacement's standard error. `config` is a configuration file, and the other keywords override
    it: `window=21` sets every channel's key, and `channels={"temp": {"range": (-40, 60)}}` one's.
    """
    job = _Job(data, config, options)
    suffixes = ["flag", "reason", "clean", *(["uncertainty"] if uncertainty else [])]
    if job.dataset:
        _refuse_clash(*job.dataset.names(), suffixes)
        outputs, reasons, _ = job.judge(uncertainty)
        texts = np.array(reasons, object)
        fields = [(o.flags, texts[o.reasons], o.clean, o.uncertainty) for o in outputs]
        return job.dataset.with_verdicts(
            dict(zip(suffixes, zip(*fields, strict=True), strict=False))
        )
    assert job.table is not None
    names = [column.name for column in job.frame.columns]
    _refuse_clash(names, set(map(str, job.table.columns)), suffixes)
    outputs, reasons, _ = job.judge(uncertainty)
    kinds = pd.CategoricalDtype(reasons)
    added: dict[str, Any] = {}
    for name, (flags, codes, clean, errors) in zip(names, outputs, strict=True):
        values = (
            flags,
            pd.Categorical.from_codes(codes, dtype=kinds, validate=False),
            clean,
            errors,
        )
        added |= {f"{name}_{suffix}": v for suffix, v in zip(suffixes, values, strict=False)}
    result = pd.concat([job.table, pd.DataFrame(added, job.table.index, copy=False)], axis=1)
    result.attrs = job.table.attrs
    return result


def _table_of(rows: list[Any], types: dict[str, Any]) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=list(types)).astype(types)
    for name in ("start", "end"):
        table[name] = pd.to_datetime(table[name], unit="ns", utc=True)
    return table


def event_table(faults: list[Any]) -> pd.DataFrame:
    return _table_of(faults, _EVENT_TYPES)


def _in_frames_zone(table: pd.DataFrame, job: _Job) -> pd.DataFrame:
    if job.table is not None and isinstance(job.table.index, pd.DatetimeIndex):
        zone = job.table.index.tz
        shown = zone or Choices.of(job.settings).timezone or "UTC"
        for name in ("start", "end"):
            times = table[name].dt.tz_convert(shown)
            table[name] = times if zone else times.dt.tz_localize(None)
    return table


def events(data: "Data", *, config: FilePath | None = None, **options: Any) -> pd.DataFrame:
    """The lasting faults that `filter` finds, one to a row, by their start.

    Their times are in the zone of a frame's index, and are UTC otherwise.
    """
    job = _Job(data, config, options)
    table = _in_frames_zone(event_table(job.judge(False)[2]), job)
    return table.sort_values(["start", "channel"], ignore_index=True)


def audit(data: "Data", *, config: FilePath | None = None, **options: Any) -> pd.DataFrame:
    """The stretches that a person should look at, most doubtful first, as rows of a field log.

    Their times are in the zone of a frame's index, and are UTC otherwise.
    """
    job = _Job(data, config, options)
    return _in_frames_zone(_table_of(_native.audit(*job.settings, job.frame), _FINDING_TYPES), job)


def report(
    data: "Data", *, title: str = "editq report", config: FilePath | None = None, **options: Any
) -> Page:
    """Filters the data, and draws each channel with its verdicts."""
    job = _Job(data, config, options)
    return Page(_native.report(*job.settings, job.frame, title))
