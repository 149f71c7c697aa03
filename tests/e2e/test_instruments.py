"""What instruments, loggers and agencies really write is read with no options."""

import functools
import gzip
import json
import operator

import pytest
from harness import ROOT, START, records, rows_of, run

FILES = ROOT / "tests/cases/files"
DAY = "2021-05-17T"
EIGHT = DAY + "20:00:00Z"

# The samples of each channel, and the first and last time.
READINGS = {
    "date_only_at_midnight.tab": ({"Speed": 48, "Temp": 48}, EIGHT, "2021-05-18T03:50:00Z"),
    "year_doy_hhmm.csv": (
        {"Global [W/m^2]": 48, "Air Temp [deg C]": 48},
        DAY + "17:30:00Z",
        DAY + "18:17:00Z",
    ),
    "headerless_year_first.dat": (
        {f"column{i}": 48 for i in range(7, 15)},
        DAY + "09:30:00Z",
        DAY + "10:17:00Z",
    ),
    "hhmmss_date_lines.txt": (
        dict.fromkeys(["Temp", "SpCond", "pH", "Batt"], 48),
        DAY + "10:30:00Z",
        "2021-05-19T09:30:00Z",
    ),
    "yyyymmdd_hh.txt": ({"FF": 48, "T": 48, "P": 48}, DAY + "01:00:00Z", "2021-05-19T00:00:00Z"),
    "campbell_array.dat": (
        {"101.column5": 44, "101.column6": 44} | {f"102.column{i}": 4 for i in range(5, 9)},
        EIGHT,
        "2021-05-18T03:50:00Z",
    ),
    "local_clock_and_epoch.dat": (
        {"JULIAN_DAYS": 48, "CO2": 48},
        DAY + "18:00:00Z",
        DAY + "18:00:47Z",
    ),
    "long_description.csv": (
        dict.fromkeys(["Hum", "Noise", "Temperature", "Tilt angle"], 15),
        EIGHT,
        DAY + "23:56:00Z",
    ),
    "rtl433_two_sensors.json": (
        {"Brand-A1.17.temperature_C": 30, "Brand-B2.201.temperature_C": 30},
        EIGHT,
        DAY + "20:29:30Z",
    ),
    "ini_preamble.mon": (
        dict.fromkeys(["PRESSURE", "TEMPERATURE", "CONDUCTIVITY"], 48),
        DAY + "18:00:00Z",
        "2021-05-18T01:50:00Z",
    ),
    "odf.ODF": (
        dict.fromkeys(["EWCT_01", "NSCT_01", "TEMP_01", "PRES_01"], 48),
        EIGHT,
        "2021-05-19T19:00:00Z",
    ),
    "notes_table_first.csv": (
        {"Conductivity (uS)": 48, "Temperature (C)": 48},
        DAY + "19:00:00Z",
        "2021-05-18T02:50:00Z",
    ),
    "labview.lvm": (dict.fromkeys(["load", "acc_a", "acc_b"], 48), EIGHT, DAY + "20:00:00.470Z"),
    "nmea.txt": (
        {f"GPRMC.{name}": 16 for name in ("latitude", "longitude", "speed", "course", "variation")}
        | {"HCHDT.heading": 16, "WIMWV.R.wind_direction": 16, "WIMWV.R.wind_speed": 16},
        EIGHT,
        DAY + "20:00:30Z",
    ),
    "solinst.xle": ({"ch1": 40}, EIGHT, "2021-05-18T02:30:00Z"),
    "ttn_nested.jsonl": (
        {"node-1.result.uplink_message.decoded_payload.soil_temp": 48},
        DAY + "20:00:00.123456789Z",
        "2021-05-18T03:50:00.123456789Z",
    ),
    "tasmota.jsonl": (
        {"AM2301.Temperature": 48, "AM2301.Humidity": 48},
        EIGHT,
        "2021-05-18T03:50:00Z",
    ),
    "nested_plus_flat.jsonl": (
        {"n0.object.temperature": 24, "n1.object.temperature": 24},
        EIGHT,
        "2021-05-18T03:50:00Z",
    ),
    "influx_annotated.csv": (
        {"room.S1.hum": 28, "room.S1.temp": 28},
        EIGHT,
        "2021-05-18T00:30:00Z",
    ),
    "home_assistant.csv": (
        {"sensor.hall_temp.state": 28, "sensor.hall_hum.state": 28},
        EIGHT,
        "2021-05-18T00:30:00Z",
    ),
}


def read(name, *args):
    return rows_of(run("filter", "--strict", "--to", "records", FILES / name, *args).out)


def counts(result):
    channels = [r["channel"] for r in result]
    return {channel: channels.count(channel) for channel in channels}


def samples(data, *args):
    return [
        (r["time"], r["channel"], None if r["flag"] == "9" else float(r["value"]))
        for r in records(data, "--strict", *args)
    ]


def values(data, *args):
    return [value for _, _, value in samples(data, *args)]


@pytest.mark.parametrize("name", READINGS)
def test_a_file_has_these_channels_and_times(name):
    result = read(name)
    assert (counts(result), result[0]["time"], result[-1]["time"]) == READINGS[name]


@pytest.mark.parametrize("name", READINGS)
@pytest.mark.parametrize("saved", ["crlf", "utf-16", "gzip"])
def test_a_file_saved_again_reads_the_same(name, saved):
    data = (FILES / name).read_bytes()
    again = {
        "crlf": data.replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"),
        "utf-16": data.decode("latin-1").encode("utf-16"),
        "gzip": gzip.compress(data) + bytes(512),
    }
    assert records(again[saved]) == read(name)


@pytest.mark.parametrize(
    ("name", "time"),
    [
        ("year_doy_hhmm.csv", "Year,DOY,PST"),
        ("headerless_year_first.dat", "1,3,4,5,6"),
        ("campbell_array.dat", "2,3,4"),
    ],
)
def test_the_times_columns_can_be_given(name, time):
    assert {r["time"] for r in read(name, "--time", time)} == {r["time"] for r in read(name)}


@pytest.mark.parametrize(
    ("name", "missing"), [("odf.ODF", 6), ("campbell_array.dat", 5), ("home_assistant.csv", 2)]
)
def test_declared_missing_values(name, missing):
    assert [r["flag"] for r in read(name)].count("9") == missing


def test_the_impossible_nested_reading_fails():
    failed = [r["value"] for r in read("nested_plus_flat.jsonl") if r["flag"] == "4"]
    assert [float(value) for value in failed] == [99]


@pytest.mark.parametrize(
    ("data", "name", "way"),
    [
        ((FILES / "netcdf.nc").read_bytes(), "NetCDF", "xarray"),
        (b"\x89HDF\r\n\x1a\n" + bytes(90), "HDF5", "xarray"),
        (b"PAR1\x15\x04" + bytes(90), "Parquet", "read_parquet"),
        (b'"TOB3","st"\r\n' + bytes(90), "TOB3", "CardConvert"),
    ],
    ids=range(4),
)
def test_a_foreign_format_is_named_with_the_way_to_read_it(data, name, way):
    message = run("filter", data=data, status=1).err
    assert name in message
    assert way in message
    assert "rejected" not in message


def sea_bird(names, rows, interval=1):
    head = "".join(f"# name {i} = {name}: x\n" for i, name in enumerate(names))
    return (
        f"* Sea-Bird SBE 9 Data File:\n# nquan = {len(names)}\n{head}"
        f"# interval = seconds: {interval}\n# start_time = Jan 02 2024 00:00:00\n"
        "# bad_flag = -9.990e-29\n*END*\n"
        + "".join("".join(f"{cell:>11}" for cell in row) + "\n" for row in rows)
    )


def test_sea_bird_fields_that_touch():
    data = sea_bird(["timeS", "t090C", "v"], [(i, "13.5181", "-218.764914") for i in range(3)])
    assert "13.5181-218" in data
    assert values(data) == [13.5181, -218.764914] * 3


def test_sea_bird_at_24_hz_takes_its_times_from_the_interval():
    rows = [(f"{2 + i / 24 / 86400:.6f}", 10 + i / 100) for i in range(48)]
    times = [time for time, _, _ in samples(sea_bird(["timeJ", "t090C"], rows, 0.0416667))]
    assert len(set(times)) == 48
    assert times[24].startswith("2024-01-02T00:00:01.000")


def test_a_scan_that_sea_bird_marked_bad_is_not_good():
    rows = [(i, 10 + i, "-9.990e-29" if i == 1 else "0.000e+00") for i in range(3)]
    assert values(sea_bird(["timeS", "t090C", "flag"], rows)) == [10, None, 12]


@pytest.mark.parametrize(
    "data",
    [
        '"TOA5","st"\n"TIMESTAMP","n1"\n"TS",""\n"","Smp"\n'
        '"2024-01-01 00:00:00",5\n"2024-01-01 00:01:00",-2147483648\n',
        "#YY  MM DD hh mm ss T   HEIGHT\n#yr  mo dy hr mn  s -        m\n"
        "2024 01 01 00 00 00 1 5.000\n2024 01 01 00 15 00 1 9999.000\n",
        "#YY  MM DD hh mm   SAL\n#yr  mo dy hr mn   psu\n"
        "2024 01 01 00 00  5.00\n2024 01 01 01 00 99.00\n",
        "# missing value: -888\ntime,x\n2024-01-01 00:00,5\n2024-01-01 00:01,-888\n",
    ],
    ids=["toa5", "dart", "ocean", "preamble"],
)
def test_a_dialects_missing_value(data):
    assert values(data) == [5, None]


def test_an_rdb_file_that_starts_under_ice():
    rows = "".join(
        f"USGS\t1\t2024-01-{1 + i // 24:02} {i % 24:02}:00\tUTC\t{'Ice' if i < 450 else 7}\n"
        for i in range(460)
    )
    head = "# USGS\nagency_cd\tsite_no\tdatetime\ttz_cd\tflow\n5s\t15s\t20d\t6s\t14n\n"
    assert values(head + rows) == [None] * 450 + [7] * 10


@pytest.mark.parametrize("space", [" ", "\xa0", "\u202f"])
def test_thousands_with_a_space(space):
    assert values(f"time;x\n{START};1{space}234,5\n{START + 1};999,5\n") == [1234.5, 999.5]


@pytest.mark.parametrize("code", ["10", "10.0"])
def test_a_quality_code_is_no_channel(code):
    assert values(f"time,x,x_qual\n{START},1.5,{code}\n{START + 1},2.5,{code}\n") == [1.5, 2.5]


def test_a_quoted_cell_may_hold_line_breaks():
    data = f'time,note,x\n{START},"cleaned\nthe probe",1\n{START + 1},,2\n'
    assert values(data) == [1, 2]
    assert [row["note"] for row in rows_of(run("filter", data=data).out)] == [
        "cleaned\nthe probe",
        "",
    ]


@pytest.mark.parametrize("first", ["%", "#N/A", "#DIV/0!"])
def test_a_row_that_starts_like_a_comment_is_read(first):
    assert values(f"note,time,x\n{first},{START},1\nfine,{START + 1},2\n") == [1, 2]


def test_influx_annotations_may_be_quoted():
    lines = (FILES / "influx_annotated.csv").read_text().splitlines()
    quoted = "".join('"' + line.replace(",", '","') + '"\n' for line in lines if line)
    assert records(quoted) == read("influx_annotated.csv")


def test_spaces_in_a_heading_do_not_outvote_tabs():
    data = (FILES / "date_only_at_midnight.tab").read_text().replace("deg. C", "1 2, 3 4, 5 6")
    assert {r["time"] for r in records(data)} == {
        r["time"] for r in read("date_only_at_midnight.tab")
    }


def sentence(body, damage=0):
    return f"${body}*{functools.reduce(operator.xor, body.encode()) ^ damage:02X}\r\n"


def test_nmea_takes_its_times_from_its_fixes_and_checks_its_sums():
    data = "".join(
        sentence(f"GPZDA,23595{i}.00,31,12,2023,00,00") + sentence(f"WIMTW,1{i}.5,C", i == 1)
        for i in range(4)
    )
    done = run("filter", "--to", "records", data=data)
    assert [(r["time"], r["value"]) for r in rows_of(done.out)] == [
        (f"2023-12-31T23:59:5{i}Z", f"1{i}.5") for i in (0, 2, 3)
    ]
    assert "line 4: rejected" in done.err
    assert "checksum" in done.err


@pytest.mark.parametrize("extra", ["", ',"note":"a\\"b"', ',"meta":{"by":"me"}'])
def test_odd_json_numbers_read_the_same_on_any_line(extra):
    data = f'{{"time":{START},"a":NaN,"b":12345678901234567890{extra}}}\n'
    assert values(data) == [None, 12345678901234567890.0]


@pytest.mark.parametrize("indent", [None, 2])
def test_one_json_array(indent):
    data = json.dumps([{"time": START + i, "x": i} for i in range(3)], indent=indent)
    assert values(data) == [0, 1, 2]


SENDERS = {
    "chirpstack": (
        {
            "deduplicationId": "a1",
            "time": "2024-01-01T00:00:00+00:00",
            "deviceInfo": {"deviceName": "well", "devEui": "0101"},
            "fCnt": 7,
            "dr": 5,
            "object": {"level": 1.5},
            "rxInfo": [{"rssi": -57, "snr": 10}],
        },
        ["well.object.level"],
    ),
    "things stack": (
        {
            "end_device_ids": {"device_id": "well"},
            "received_at": "2024-01-01T00:00:00Z",
            "uplink_message": {"f_cnt": 7, "decoded_payload": {"level": 1.5}},
        },
        ["well.uplink_message.decoded_payload.level"],
    ),
    "zigbee2mqtt": ({"temperature": 21.5, "linkquality": 80}, ["temperature", "linkquality"]),
}


@pytest.mark.parametrize("sender", SENDERS)
def test_a_known_sender_needs_no_options(sender):
    message, channels = SENDERS[sender]
    assert [channel for _, channel, _ in samples(json.dumps(message))] == channels


def test_dotted_names_in_options_and_verdicts_beside_their_values():
    data = json.dumps({"m": {"at": START, "who": 7}, "r": {"a": -1, "b": 2}})
    options = "--time", "m.at", "--key", "m.who", "--columns", "r.a", "--range", "0:"
    assert samples(data, *options) == [("2023-11-14T22:13:20Z", "7.r.a", -1)]
    judged = json.loads(run("filter", *options, data=data).out)
    assert judged["r"] == {"a": -1, "a_flag": 4, "a_reason": "range", "a_clean": None, "b": 2}
