import editq
import numpy as np
import pytest
import xarray as xr
from test_frames import made


def dataset(**attributes):
    frame = made()
    return xr.Dataset({"v1": ("time", frame.temp.values, attributes)}, {"time": frame.index})


def test_the_standard_name_and_the_unit_give_the_limits():
    def out_of_range(**attributes):
        source = dataset(**attributes)
        source.v1.values = np.where(np.arange(600) == 200, 100, source.v1.values)
        return "range" in editq.filter(source).v1_reason.values[200]

    assert not out_of_range()
    assert out_of_range(standard_name="air_temperature", units="degC")
    assert not out_of_range(standard_name="air_temperature", units="degF")


def test_flags_have_cf_attributes_and_survive_netcdf(tmp_path):
    source = dataset(units="degC", ancillary_variables="v1_count")
    editq.filter(source).to_netcdf(tmp_path / "c.nc")
    assert source.v1.attrs["ancillary_variables"] == "v1_count"
    with xr.open_dataset(tmp_path / "c.nc") as checked:
        assert checked.v1.attrs["ancillary_variables"] == "v1_count v1_flag"
        assert checked.v1_flag.attrs["standard_name"] == "aggregate_quality_flag"
        assert list(checked.v1_flag.attrs["flag_values"]) == [1, 2, 3, 4, 9]
        assert checked.v1_flag.attrs["flag_meanings"] == "GOOD UNKNOWN SUSPECT FAIL MISSING"
        assert checked.v1_clean.attrs["units"] == "degC"
        assert (checked.v1_flag[100], checked.v1_reason[100]) == (4, "spike")


def test_each_place_along_another_dimension_is_a_channel():
    first, second = made(), made(seed=2).shift(20)
    values = np.stack([first.temp, second.temp], axis=1)
    source = xr.Dataset(
        {"temp": (("time", "site"), values), "height": ("site", [2, 3])},
        {"time": first.index, "site": ["a", "b"]},
    )
    checked = editq.filter(source)
    assert checked.temp_flag.dims == ("time", "site")
    assert "height_flag" not in checked
    assert np.array_equal(checked.temp_flag.sel(site="b"), editq.filter(second).temp_flag)
    assert list(editq.events(source).channel) == ["a.temp", "b.temp"]
    narrow = editq.filter(source, channels={"temp": {"range": (0, 1)}})
    assert (narrow.temp_flag >= 4).all()


def test_an_array_is_a_dataset_of_one_and_time_is_needed():
    assert editq.filter(dataset().v1).v1_flag[100] == 4
    with pytest.raises(editq.Error, match="no coordinate of datetimes"):
        editq.filter(dataset().drop_vars("time"))
