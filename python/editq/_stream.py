"""Samples as they come."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from . import _native
from ._filter import event_table
from ._frame import Choices, Column, Frame, as_table, frame_of, nanoseconds
from ._settings import FilePath, settings_of


class Verdict(NamedTuple):
    time: pd.Timestamp  # In UTC.
    channel: str
    value: float
    flag: int
    reason: str
    clean: float
    uncertainty: float
    revision: int  # With provisional=True: above 0, it replaces an earlier verdict.


class Filter:
    """Judges samples as they are pushed, with the verdicts that a whole frame would get.

    The options are those of `editq.filter`. `units` has channels' units, by their names. With a
    `state` from `save`, it goes on from there. With `live`, the clock releases the samples of a
    channel that falls silent, and faults are reported when they open as well as when they close.
    """

    def __init__(
        self,
        *,
        config: FilePath | None = None,
        units: Mapping[str, str] | None = None,
        state: bytes = b"",
        live: bool = False,
        **options: Any,
    ) -> None:
        settings = settings_of(config, options)
        self._choices = Choices.of(settings)
        self._units = dict(units or {})
        self._stream = _native.Stream(*settings, live, state)

    def push(self, time: Any, values: Mapping[str, float | None]) -> None:
        """One row. `time` is a datetime, ISO text, or a number of seconds since 1970."""
        if isinstance(time, int | float | np.integer | np.floating):
            time = pd.Timestamp(time, unit="s", tz="UTC")
        numbers = np.array(list(values.values()), np.float64)
        columns = [Column(str(name), numbers[i : i + 1]) for i, name in enumerate(values)]
        self._push(Frame(nanoseconds([time], self._choices.timezone), columns, [len(columns)]))

    def push_frame(self, data: pd.DataFrame | pd.Series) -> None:
        """Many rows, with a time index."""
        self._push(frame_of(as_table(data), self._choices))

    def _push(self, frame: Frame) -> None:
        columns = [c._replace(unit=self._units.get(c.name, c.unit)) for c in frame.columns]
        self._stream.push(frame._replace(columns=columns))

    def finish(self) -> None:
        """The record has ended: judges every sample that is held, and closes the open faults."""
        self._stream.finish()

    def verdicts(self) -> list[Verdict]:
        """Those that have become ready since the last call. `pd.DataFrame` takes the list."""
        taken = self._stream.take_verdicts()
        return [Verdict(pd.Timestamp(row[0], tz="UTC"), *row[1:]) for row in taken]

    def events(self) -> pd.DataFrame:
        """The lasting faults found since the last call."""
        return event_table(self._stream.take_events())

    def save(self) -> bytes:
        """A checkpoint, with the samples still held. Take the verdicts and events after this."""
        return self._stream.save()
