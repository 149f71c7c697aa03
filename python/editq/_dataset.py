"""xarray's Datasets, with the CF conventions' attributes."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import Error
from ._frame import Choices, Column, Frame, as_doubles, chosen, is_measurement, nanoseconds

_FLAGS = {
    "standard_name": "aggregate_quality_flag",
    "flag_values": np.array([1, 2, 3, 4, 9], np.int8),
    "flag_meanings": "GOOD UNKNOWN SUSPECT FAIL MISSING",
    "valid_min": np.int8(1),
    "valid_max": np.int8(9),
}


def is_xarray(data: object) -> bool:
    return any(base.__module__.startswith("xarray.") for base in type(data).__mro__)


class DatasetColumns:
    """A variable with dimensions besides time is a channel for each place along them."""

    def __init__(self, data: Any, choices: Choices) -> None:
        if not hasattr(data, "data_vars"):
            data = data.to_dataset(name="value" if data.name is None else data.name)
        self._dataset = data
        time = self._find_time(choices)
        self._dimension = time.dims[0]
        self._variables = {
            name: data[name].transpose(..., self._dimension) for name in self._choose(choices)
        }
        groups: dict[str, list[tuple[Any, Column]]] = {}
        for name, variable in self._variables.items():
            values = variable.to_numpy()
            unit, standard_name = (
                str(variable.attrs.get(k, "")) for k in ("units", "standard_name")
            )
            for place in np.ndindex(values.shape[:-1]):
                prefix = "".join(
                    f"{self._label(dimension, i)}."
                    for dimension, i in zip(variable.dims, place, strict=False)
                )
                column = Column(f"{prefix}{name}", as_doubles(values[place]), unit, standard_name)
                groups.setdefault(prefix, []).append(((name, place), column))
        self._places = [place for group in groups.values() for place, _ in group]
        self.frame = Frame(
            nanoseconds(
                time.to_index() if time.name in data.indexes else time.values, choices.timezone
            ),
            [column for group in groups.values() for _, column in group],
            [len(group) for group in groups.values()],
        )

    def _find_time(self, choices: Choices) -> Any:
        data = self._dataset
        for names in (choices.time, data.dims, data.coords, data.data_vars):
            found = [data[n] for n in names if n in data and data[n].dtype.kind == "M"]
            if found := [times for times in found if times.ndim == 1]:
                return found[0]
        raise Error("the dataset has no coordinate of datetimes: open it with decode_times=True")

    def _choose(self, choices: Choices) -> list[Any]:
        data = self._dataset
        keys = [
            key
            for key, variable in data.data_vars.items()
            if self._dimension in variable.dims and variable.dtype.kind in "fiu"
        ]
        names = [str(key) for key in keys]
        places = chosen(names, choices.columns) or [
            i
            for i, key in enumerate(keys)
            if not {"flag_values", "flag_masks"} & data[key].attrs.keys()
            and is_measurement(names[i], data[key].values.ravel(), set(names))
        ]
        if not places:
            raise Error("no variable holds measurements: name those to check with columns=")
        return [keys[i] for i in places]

    def _label(self, dimension: Any, place: int) -> str:
        index = self._dataset.indexes.get(dimension)
        return f"{dimension}{place}" if index is None or not index.is_unique else str(index[place])

    def names(self) -> tuple[list[str], set[str]]:
        """Those of the variables that are checked, and of all."""
        return list(map(str, self._variables)), set(map(str, self._dataset.variables))

    def with_verdicts(self, fields: Mapping[str, Sequence[NDArray[Any]]]) -> Any:
        """`fields` has an array for each column of the frame, by the suffix of its name."""
        arrays = {
            (name, suffix): np.empty(variable.shape, columns[0].dtype)
            for name, variable in self._variables.items()
            for suffix, columns in fields.items()
            if columns
        }
        for suffix, columns in fields.items():
            for (name, place), column in zip(self._places, columns, strict=True):
                arrays[name, suffix][place] = column
        result = self._dataset.copy()
        for (name, suffix), array in arrays.items():
            source = self._dataset[name]
            added = f"{name}_{suffix}"
            result[added] = (self._variables[name].dims, array, _attributes(source, suffix))
            result[added] = result[added].transpose(*source.dims)
        for name in self._variables:
            others = str(self._dataset[name].attrs.get("ancillary_variables", "")).split()
            result[name].attrs["ancillary_variables"] = " ".join([*others, f"{name}_flag"])
        return result


def _attributes(source: Any, suffix: str) -> dict[str, Any]:
    title = source.attrs.get("long_name", source.name)
    units = {key: source.attrs[key] for key in source.attrs.keys() & {"units"}}
    if suffix == "flag":
        return _FLAGS | {"long_name": f"{title}: quality flag"}
    if suffix == "reason":
        return {"long_name": f"{title}: the checks that objected"}
    if suffix == "uncertainty":
        return units | {"long_name": f"{title}: standard error of a replacement"}
    kept = {key: source.attrs[key] for key in source.attrs.keys() & {"standard_name"}}
    return (
        units
        | kept
        | {
            "long_name": f"{title}, with failed and missing values replaced",
            "ancillary_variables": f"{source.name}_flag",
        }
    )
