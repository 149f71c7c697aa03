"""Each way of saving a file gives the verdicts of its clean twin, or a message."""

import gzip
import math
import os
import pty
import random
import subprocess
from datetime import UTC, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import pytest
from harness import (
    EDITQ,
    SHARED,
    needs_shared,
    noisy,
    records,
    rows_of,
    run,
    run_json,
    simulate,
    verdicts,
    write,
)

# Hourly from 11 March 2024, which takes it past the 12th.
TIMES = [datetime(2024, 3, 11, 20, tzinfo=UTC) + timedelta(hours=i) for i in range(90)]
TEMP = [f"{v:.2f}" for v in noisy([12 + math.sin(i / 9) + 9 * (i == 40) for i in range(90)])]
LEVEL = [
    f"{v:.1f}" if i != 60 else "" for i, v in enumerate(noisy([1500 + i for i in range(90)], 0.3))
]


def saved(
    header="time,temp,level",
    stamp="%Y-%m-%d %H:%M:%S",
    row="{t},{a},{b}",
    missing="",
    zone=UTC,
    times=TIMES,
):
    """The same data each time. `stamp` is a strftime format, or a function of the time."""
    write_time = stamp if callable(stamp) else lambda time: time.astimezone(zone).strftime(stamp)
    lines = [
        row.format(t=write_time(t), a=a, b=b or missing, i=i + 1)
        for i, (t, a, b) in enumerate(zip(times, TEMP, LEVEL, strict=True))
    ]
    return "".join(line + "\n" for line in ([header] if header else []) + lines)


def edited(change, text=None):
    return "".join(change((text or saved()).splitlines(keepends=True)))


def offset(hours):
    return timezone(timedelta(hours=hours))


def end_of_day(time):
    return (
        (time - timedelta(days=1)).strftime("%Y-%m-%d 24:00")
        if time.hour == 0
        else time.strftime("%Y-%m-%d %H:%M")
    )


EUROPEAN = saved("time;temp;level", "%d/%m/%Y %H:%M", "{t};{a};{b}").replace(".", ",")
TOA5 = '"TOA5","st","CR1000"\n"TIMESTAMP","RECORD","temp","level"\n"TS","RN","C","mm"\n"","","Avg","Smp"'
SEA_BIRD = "* Sea-Bird SBE 37 Data File:\n# nquan = 4\n# name 0 = timeS: Elapsed\n# name 1 = temp: T\n# name 2 = level: L\n# name 3 = flag: 0\n# start_time = Mar 11 2024 20:00:00 [header]\n# bad_flag = -9.990e-29\n*END*"
RDB = "# USGS\nagency_cd\tsite_no\tdatetime\ttz_cd\ttemp\ttemp_cd\tlevel\n5s\t15s\t20d\t6s\t14n\t10s\t14n"

KINDS = {
    "bom": saved().encode("utf-8-sig"),
    "utf-16": saved().encode("utf-16"),
    "utf-16 big-endian, no bom": saved().encode("utf-16-be"),
    "windows-1252": ("Météo – relevé\n" + saved()).encode("cp1252"),
    "crlf": saved().replace("\n", "\r\n"),
    "cr": saved().replace("\n", "\r"),
    "no last line end": saved().rstrip(),
    "gzip": gzip.compress(saved().encode("utf-16")),
    "two gzips": gzip.compress(saved().encode()[:999]) + gzip.compress(saved().encode()[999:]),
    "semicolons and decimal commas": EUROPEAN,
    "sep hint": "sep=;\n" + EUROPEAN,
    "quoted decimal commas": saved(row='{t}|"{a}"|"{b}"').replace(".", ",").replace("|", ","),
    "thousands": saved(row='{t},{a},"{b}"').replace('"15', '"1,5').replace('"14', '"1,4'),
    "tabs": saved().replace(",", "\t"),
    "bars": saved().replace(",", " | "),
    "aligned": saved(
        "time                   temp    level", row="{t}  {a:>6} {b:>8}", missing="NaN"
    ),
    "aligned date and clock": saved(
        "  date time temp level", "%m/%d/%Y %I:%M %p", " {t} {a} {b} ", missing="NA"
    ),
    "double quotes": saved('"time","temp","level"', row='"{t}","{a}","{b}"'),
    "single quotes": saved("'time', 'temp', 'level'", row="'{t}', {a}, {b}"),
    "padding": saved(" time , temp , level ", row=" {t} ,  {a} ,\t{b} "),
    "trailing separators": saved("time,temp,level,", row="{t},{a},{b},,"),
    "short rows": saved().replace(",\n", "\n"),
    "extra cells": edited(
        lambda lines: [
            line.replace("\n", ",7,x\n") if i % 9 == 1 else line for i, line in enumerate(lines)
        ]
    ),
    "titles": "Station 12, Ridge\n\n# exported 2024-04-01\nStart,2024-03-11 20:00\nInterval,3600\n\n"
    + saved(),
    "title from a spreadsheet": "Ridge station,,\n,,\n" + saved() + ",,\n",
    "commented header": "# logger 7\n# " + saved(),
    "units": saved("time,temp,level\nUTC,degC,mm\n,avg,smp"),
    "units in brackets": saved("time,temp,level\n[-],[°C],[mm]"),
    "comments and blanks within": edited(
        lambda lines: [*lines[:30], "# serviced\n", "\n", *lines[30:]]
    ),
    "unnamed time": saved(",temp,level"),
    "time left out of the header": saved("temp,level"),
    "repeated header": edited(lambda lines: [*lines[:30], lines[0], *lines[30:]]),
    "columns change in mid-stream": edited(lambda lines: lines[:31])
    + edited(lambda lines: lines[:1] + lines[31:], saved("level,time,temp", row="{b},{t},{a}")),
    "time last": saved("temp,level,TIMESTAMP", row="{a},{b},{t}"),
    "date and clock": saved("Date,Time,temp,level", "%d.%m.%Y,%H:%M"),
    "clock before date": saved("Time,Date,temp,level", "%H:%M:%S,%Y/%m/%d"),
    "five columns": saved("year,month,day,hour,minute,temp,level", "%Y,%m,%d,%H,%M"),
    "date and hour": saved("date,hour,temp,level", "%Y-%m-%d,%-H"),
    "compact date and clock": saved("date,time,temp,level", "%Y%m%d,%H%M"),
    "compact date by its look": saved(
        "STATIONS_ID;MESS_DATUM;temp;level;eor", "%Y%m%d%H", "  44;{t};{a};{b};eor"
    ),
    "milliseconds apart": saved("Date,Time,ms,temp,level", "%Y/%m/%d,%I:%M:%S %p,0"),
    "day of year": saved("Year,DOY,HHMM,temp,level", "%Y,%j,%-H%M"),
    "fractional day of year": saved(
        "year,doy,temp,level", lambda t: f"{t.year},{int(t.strftime('%j')) + t.hour / 24:.9f}"
    ),
    "ordinal date": saved(stamp="%Y-%jT%H:%M"),
    "compact": saved("TIMESTAMP_START,TIMESTAMP_END,temp,level", "%Y%m%d%H%M,%Y%m%d%H59"),
    "us": saved(stamp="%-m/%-d/%Y %-H:%M"),
    "us, 12 hours, two-digit year": saved(stamp="%m/%d/%y %I:%M:%S %p"),
    "european, two-digit year": saved(stamp="%d/%m/%y %H:%M"),
    "month name": saved(stamp="%d-%b-%Y %H:%M"),
    "long month name": saved(stamp='"%B %-d, %Y %-I:%M %p"'),
    "midnight without a clock": saved().replace(" 00:00:00", ""),
    "24:00": saved(stamp=end_of_day),
    **{
        f"epoch 1e{p}": saved(stamp=lambda t, p=p: int(t.timestamp()) * 10**p) for p in (0, 3, 6, 9)
    },
    "spreadsheet days": saved(stamp=lambda t: f"{t.timestamp() / 86400 + 25569:.10f}"),
    "zone in the value": saved(stamp="%Y-%m-%dT%H:%M:%S%z", zone=offset(5.5)),
    "zone in the header": saved('"Date Time, GMT-08:00",temp,level', zone=offset(-8)),
    "zone in a title": "Time zone: Europe/Berlin\n" + saved(zone=offset(1)),
    "zone in a column": saved("time,tz,temp,level", "%Y-%m-%d %H:%M,PDT", zone=offset(-7)),
    "newest first": edited(lambda lines: lines[:1] + lines[:0:-1]),
    **{word: saved(missing=word) for word in ("NaN", "NAN", "NA", "NULL", "MM")},
    "counters and text": saved(
        "#,time,site_id,temp,note,level,RECORD", row="{i},{t},77,{a},ok,{b},{i}"
    ),
    "index from pandas": saved(",time,temp,level", row="{i},{t},{a},{b}"),
    "toa5": saved(TOA5, row='"{t}",{i},{a},{b}', missing="-7999"),
    "sea-bird": saved(
        SEA_BIRD,
        lambda t: (t - TIMES[0]).total_seconds(),
        "{t:11.3f}{a:>11}{b:>11}  0.000e+00",
        missing="-9.990e-29",
    ),
    "rdb": saved(
        RDB,
        "%Y-%m-%d %H:%M\t%Z",
        "USGS\t1144\t{t}\t{a}\tP\t{b}",
        zone=ZoneInfo("America/Los_Angeles"),
    ),
    "long": saved("time,sensor,reading", row="{t},temp,{a}\n{t},level,{b}"),
    "long, with more columns": saved(
        "Tag;Timestamp;Value;Quality", row="temp;{t};{a};192\nlevel;{t};{b};192"
    ),
    "long, with no header": saved("", row="{t},temp,{a}\n{t},level,{b}"),
    "json, bom and crlf": saved(
        "", row='{{"time":"{t}","temp":{a},"level":"{b}"}}\r', missing="NaN"
    ).encode("utf-8-sig"),
}


@pytest.fixture(scope="module")
def twin():
    result = verdicts(run("filter", "--to", "records", data=saved()).out)
    assert (result["temp"][40][1], result["level"][60][1]) == ("4", "9")
    return result


@pytest.mark.parametrize("kind", KINDS)
def test_a_file_gives_the_verdicts_of_its_clean_twin(tmp_path, twin, kind):
    done = run("filter", "--to", "records", write(tmp_path, "in", KINDS[kind]))
    assert verdicts(done.out) == twin
    assert "rejected" not in done.err
    assert run("filter", "--to", "records", data=KINDS[kind]).out == done.out


@pytest.mark.parametrize("kind", KINDS)
def test_its_output_is_read_by_the_analyses(kind):
    result = run_json(
        "regress", "--y", "level", "--x", "temp", data=run("filter", data=KINDS[kind]).stdout
    )
    assert (result["rows_used"], result["rows_left_out"]) == (88, 2)


def test_no_header(twin):
    assert list(verdicts(run("filter", "--to", "records", data=saved("")).out).values()) == list(
        twin.values()
    )
    assert (
        verdicts(run("filter", "--to", "records", "--names", "t,temp,level", data=saved("")).out)
        == twin
    )


def test_several_files_are_one_feed(tmp_path):
    lines = saved(TOA5, row='"{t}",{i},{a},{b}').splitlines(keepends=True)
    parts = [
        "".join(lines[:44]),
        "".join([lines[0].replace("CR1000", "CR1000X"), *lines[1:4], *lines[44:]]),
    ]
    whole = run("filter", data="".join(lines)).out
    assert (
        run("filter", write(tmp_path, "a", parts[0]), write(tmp_path, "b", parts[1])).out == whole
    )
    assert run("filter", data="".join(parts)).out == whole


@pytest.mark.parametrize(
    "start", [datetime(2024, 3, 29, tzinfo=UTC), datetime(2024, 10, 25, tzinfo=UTC)]
)
@pytest.mark.parametrize("newest_first", [False, True])
def test_timezone_through_daylight_saving_changes(start, newest_first):
    times = [start + timedelta(hours=i) for i in range(90)]
    local = edited(
        lambda lines: lines[:1] + lines[:0:-1] if newest_first else lines,
        saved(times=times, zone=ZoneInfo("Europe/Berlin")),
    )
    assert records(local, "--timezone", "Europe/Berlin") == records(saved(times=times))


def test_table_output_keeps_the_separator_the_decimal_mark_and_the_order():
    lines = run("filter", data=EUROPEAN).out.splitlines()
    assert (
        lines[0]
        == "time;temp;level;temp_flag;temp_reason;temp_clean;level_flag;level_reason;level_clean"
    )
    assert lines[41].split(";")[3:5] == ["4", "spike"]
    assert "." not in "".join(lines)
    backwards = run("filter", data=KINDS["newest first"]).out.splitlines()
    assert backwards[:0:-1] == run("filter", data=saved()).out.splitlines()[1:]


def test_ambiguous_dates_are_settled_further_on_or_refused(tmp_path):
    minutes = [datetime(2024, 2, 1) + timedelta(minutes=i) for i in range(18_000)]
    text = "time,x\n" + "".join(f"{time:%d/%m/%Y %H:%M},1\n" for time in minutes)
    for done in (
        run("filter", "--to", "records", write(tmp_path, "in", text)),
        run("filter", "--to", "records", data=text),
    ):
        assert done.out.splitlines()[1].startswith("2024-02-01T00:00")
        assert "--date-order" not in done.err
    assert "--date-order" in run("filter", data=text[:3000].rsplit("\n", 1)[0], status=1).err
    assert records(text[:3000].rsplit("\n", 1)[0], "--date-order", "mdy")[0]["time"].startswith(
        "2024-01-02"
    )
    over_midnight = run("filter", data=text[:60_000].rsplit("\n", 1)[0])
    assert "read as dmy" in over_midnight.err
    assert "--date-order" in over_midnight.err


def test_stations_in_one_table_are_kept_apart():
    data = saved("station,time,temp", row="north,{t},{a}\nsouth,{t},{b}")
    assert list(verdicts(run("filter", "--to", "records", data=data).out)) == [
        "north.temp",
        "south.temp",
    ]
    assert run("filter", data=data).out.startswith(
        "station,time,temp,temp_flag,temp_reason,temp_clean\n"
    )
    assert list(
        verdicts(
            run(
                "filter",
                "--to",
                "records",
                "--key",
                "who",
                data=saved("who,time,temp", row="1,{t},{a}\n2,{t},{b}"),
            ).out
        )
    ) == ["1.temp", "2.temp"]


def test_ndbc_nines_are_missing_only_in_their_own_columns():
    data = "#YY  MM DD hh mm WDIR WSPD   PRES\n#yr  mo dy hr mn degT m/s     hPa\n2019 08 01 00 00  99 99.0  999.0\n2019 08 01 00 10 999  9.9 9999.0\n"
    assert [r["flag"] for r in records(data)] == list("192919")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("a,b\n3,1\n1,2\n2,7\n", "--time"),
        ('time,x\n1,"1,234"\n2,"2,345"\n', "--decimal"),
        ("time,x\n2024-01-01 00:00 IST,1\n", "--timezone"),
        ("time,note\n2024-01-01 00:00,fine\n", "--columns"),
        (b"PK\x03\x04" + bytes(30), "save or unpack it as CSV"),
        (gzip.compress(saved().encode())[:-30], "gzip data is cut short"),
    ],
    ids=range(6),
)
def test_what_cannot_be_read_gets_a_message(data, message):
    assert message in run("filter", data=data, status=1).err


def test_check_shows_what_was_detected(tmp_path):
    path = write(tmp_path, "in.csv", KINDS["counters and text"].replace(",", ";").encode("utf-16"))
    shown = run("check", path).out
    for part in (
        "UTF-16",
        "semicolons",
        "passed through: text",
        "90, from 2024-03-11T20:00:00Z to 2024-03-15T13:00:00Z",
    ):
        assert part in shown
    assert run("filter", path).err.count("\n") == 3


def test_a_configuration_may_have_a_bom_and_crlf(tmp_path):
    config = write(
        tmp_path, "c.toml", '[channels."température"]\r\nrange = [0, 1]\r\n'.encode("utf-8-sig")
    )
    assert records("time,température\n1,5\n".encode("cp1252"), "-c", config)[0]["reason"] == "range"


def test_a_long_file_shows_progress_on_a_terminal(tmp_path):
    path = write(tmp_path, "in.csv", simulate("--rows", 100_000))
    terminal, stderr = pty.openpty()
    with subprocess.Popen(
        [EDITQ, "filter", path], stdout=subprocess.PIPE, stderr=stderr
    ) as process:
        os.close(stderr)
        process.stdout.read(1)
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(0.4)
        process.stdout.read()
    assert b"% of 4 MB" in os.read(terminal, 10_000)


@needs_shared
@pytest.mark.parametrize(
    ("name", "channels", "samples", "first"),
    [
        ("hobo_mobile.csv", 3, 3003, "2018-05-03T03:08:23Z 54.23"),
        ("hobo_u23.csv", 4, 4000, "2017-01-13T09:00:00Z 31.440"),
        ("met_toa5_resaved.dat", 19, 25_669, "2015-11-11T00:00:00Z -2.679982"),
        ("ndbc_46097.txt", 13, 58_032, "2019-08-01T00:00:00Z 231"),
        ("river_mainstreet.csv", 12, 310_572, "2019-01-01T00:00:00Z 0.76"),
        ("salinity_single_quotes.csv", 1, 24_436, "2001-08-16T03:06:55Z 27.37"),
        ("ship_tsg.cnv", 5, 13_155, "2011-08-12T03:23:53.981Z -23.08482"),
        ("sonic_20hz_toa5.dat", 8, 144_000, "2012-06-07T12:45:00.050Z 2.00875"),
        ("tide_us_dates.csv", 1, 18_735, "2016-10-01T00:00:00Z 7.402"),
        ("usgs_freeport.rdb", 1, 8810, "2019-11-01T07:00:00Z 12700"),
    ],
)
def test_real_files(name, channels, samples, first):
    path = SHARED / "data/files" / name
    result = rows_of(run("filter", "--strict", "--to", "records", path).out)
    assert (
        len({r["channel"] for r in result}),
        len(result),
        f"{result[0]['time']} {result[0]['value']}",
    ) == (channels, samples, first)
    used = run_json("esd", path, "--column", result[0]["channel"])
    assert used["rows_used"] + used["rows_left_out"] == samples // channels


@pytest.mark.parametrize("seed", range(12))
def test_reading_by_blocks_gives_what_the_scalar_reader_does(tmp_path, seed):
    pick = random.Random(seed)
    separator, mark = pick.choice([",.", ";,", "\t.", "|."])
    end, time_at = pick.choice(["\n", "\r\n", "\r"]), pick.randrange(5)
    odd = [
        "",
        "-",
        "NaN",
        "1e3",
        " 7",
        '"8"',
        "-0",
        "1.2.3",
        "123456789012",
        "#",
        "é",
        separator,
        end,
    ]

    def row(time, cells):
        return separator.join([*cells[:time_at], time, *cells[time_at:]]) + end

    text = row("time", ["a", "b", "note", "c"])
    for i in range(3000):
        cells = [f"{pick.gauss(0, 99):.{pick.randrange(6)}f}".replace(".", mark) for _ in range(4)]
        cells[2] = "ok"
        if i > 500 and pick.random() < 0.03:
            cells[pick.randrange(4)] = pick.choice(odd)
        text += row(f"2024-01-01 {i // 60 % 24:02}:{i % 60:02}:{i // 1440:02}", cells)
    path = write(tmp_path, "t.csv", text)
    scalar, best = (
        run("filter", path, "--to", "records", env=os.environ | {"EDITQ_KERNELS": kernels})
        for kernels in ("scalar", "")
    )
    assert (best.out, best.err) == (scalar.out, scalar.err)
    assert best.out.count("\n") > 8500
