"""Keywords as the filter's configuration."""

import datetime
import os
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import tomli_w

FilePath = str | os.PathLike[str]

_TABLES = ("channels", "compare", "defaults", "input", "limits", "output", "quantities", "run")
_INPUT_KEYS = """columns date_order decimal format key names prefix separator skip stamp time
    time_unit timezone""".split()
# Any other keyword is a setting for every channel.
_HOMES = dict.fromkeys(_INPUT_KEYS, "input") | {
    "field_log": "run",
    "max_delay": "run",
    "provisional": "output",
    "strict": "run",
}


class Settings(NamedTuple):
    file: bytes
    toml: str


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items() if item is not None}
    if isinstance(value, datetime.timedelta | np.timedelta64):
        return float(np.timedelta64(value) / np.timedelta64(1, "s"))
    if isinstance(value, os.PathLike):
        return os.path.abspath(value)
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    if isinstance(value, list | tuple):
        # None leaves an end of a range open.
        ends = (-np.inf, np.inf)
        return [ends[i > 0] if item is None else _plain(item) for i, item in enumerate(value)]
    return value


def settings_of(config: FilePath | None, options: Mapping[str, Any]) -> Settings:
    document = _plain({key: value for key, value in options.items() if key in _TABLES})
    for key, value in options.items():
        if key not in _TABLES and value is not None:
            setting = os.path.abspath(value) if key == "field_log" else _plain(value)
            document.setdefault(_HOMES.get(key, "defaults"), {})[key] = setting
    return Settings(os.fsencode(config or ""), tomli_w.dumps(document))
