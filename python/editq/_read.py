"""Files, as the program reads them."""

import os
from typing import Any

import numpy as np
import pandas as pd

from . import _native
from ._settings import FilePath, settings_of


def read(
    path: FilePath, *more: FilePath, config: FilePath | None = None, **options: Any
) -> pd.DataFrame:
    """The measurements in the files, with a column for each channel and an index of times.

    Any format that the program reads will do, and the keywords are those of its [input] table.
    `attrs["units"]` has the units that the files state. A line that can't be read gives a warning.
    """
    paths = [os.fsencode(os.path.expanduser(name)) for name in (path, *more)]
    times, zone, columns = _native.read(*settings_of(config, options), paths)
    index = pd.DatetimeIndex(np.frombuffer(times, "datetime64[ns]"), name="time", tz="UTC")
    frame = pd.DataFrame(
        {name: np.frombuffer(values) for name, _, values in columns},
        index.tz_convert(zone or "UTC"),
        copy=False,
    )
    frame.attrs["units"] = {name: unit for name, unit, _ in columns if unit}
    return frame
