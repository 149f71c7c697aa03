"""Workbooks and Solinst's XML, whole, damaged and oversized."""

import io
import zipfile

import pytest
from harness import records, rows_of, run

RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def workbook(*sheets, strings=("time", "level"), properties=""):
    """Style 1 is a date and a clock."""
    targets = {"styles": "styles.xml", "sharedStrings": "sharedStrings.xml"}
    links = [(kind, kind, path) for kind, path in targets.items()]
    links += [(f"s{i}", "worksheet", f"worksheets/{i}.xml") for i in range(len(sheets))]
    parts = {
        "_rels/workbook.xml.rels": "<Relationships>"
        + "".join(
            f'<Relationship Id="{name}" Type="{RELATIONS}/{kind}" Target="{path}"/>'
            for name, kind, path in links
        )
        + "</Relationships>",
        "workbook.xml": f'<workbook xmlns:r="{RELATIONS}"><workbookPr {properties}/><sheets>'
        + "".join(f'<sheet name="S{i}" r:id="s{i}"/>' for i in range(len(sheets)))
        + "</sheets></workbook>",
        "styles.xml": '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/></cellXfs>'
        "</styleSheet>",
        "sharedStrings.xml": "<sst>" + "".join(f"<si><t>{s}</t></si>" for s in strings) + "</sst>",
    }
    for i, sheet in enumerate(sheets):
        parts[f"worksheets/{i}.xml"] = f"<worksheet><sheetData>{sheet}</sheetData></worksheet>"
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in parts.items():
            archive.writestr("xl/" + name, text)
    return packed.getvalue()


SHEET = '<row><c t="s"><v>0</v></c><c t="s"><v>1</v></c></row>' + "".join(
    f'<row><c s="1"><v>{45292 + i / 144}</v></c><c><v>{cell}</v></c></row>'
    for i, cell in enumerate(["12.300000000000001", "", "12.5"])
)


def test_a_workbook_is_read_from_its_largest_sheet():
    done = run("filter", "--to", "records", data=workbook("<row/>", SHEET))
    assert [(r["time"], r["channel"], r["value"]) for r in rows_of(done.out)] == [
        ("2024-01-01T00:00:00Z", "level", "12.3"),
        ("2024-01-01T00:10:00Z", "level", ""),
        ("2024-01-01T00:20:00Z", "level", "12.5"),
    ]
    assert "'S1' (the largest of 2; the others are not read)" in done.err


def test_a_workbook_may_count_its_days_from_1904():
    assert records(workbook(SHEET, properties='date1904="1"'))[0]["time"].startswith("2028-01-02")


def xle(logs, root="Body_xle", declaration=""):
    return (
        f'<?xml version="1.0" ?>{declaration}<{root}><Ch1_data_header>'
        "<Identification>TEMPERATURE</Identification><Unit>\xb0C</Unit></Ch1_data_header><Data>"
        + "".join(
            f"<Log><Date>2024/01/01</Date><Time>00:0{i}:00</Time><ch1>{value}</ch1></Log>"
            for i, value in enumerate(logs)
        )
        + f"</Data></{root}>"
    ).encode("cp1252")


def test_solinst_channels_have_their_headers_names_and_units():
    assert [r["channel"] for r in records(xle([5, 6]))] == ["TEMPERATURE"] * 2
    assert run("filter", data=xle([5])).out.splitlines()[1].startswith(",,°C")


def test_the_readings_before_a_cut_come_out():
    done = run("filter", "--to", "records", data=xle([5, 6, 7])[:-40], status=1)
    assert [r["value"] for r in rows_of(done.out)] == ["5", "6"]
    assert "cut short" in done.err


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: workbook(SHEET)[:-40], "no whole .xlsx workbook"),
        (lambda: workbook(SHEET, strings=()), "a cell's text is missing"),
        (lambda: workbook(SHEET + "<x/>" * 5_000_000), "unpacks to more than"),
        (lambda: workbook('<row r="2000000"/>'), "1,048,576 rows"),
        (lambda: workbook("<a>" * 500), "nested more than"),
        (lambda: xle([1], declaration='<!DOCTYPE a [<!ENTITY b "c">]>'), "DOCTYPE"),
        (lambda: xle([1], root="gpx"), "only Solinst's .xle"),
    ],
    ids=range(7),
)
def test_a_damaged_or_oversized_document_is_refused(make, message):
    assert message in run("filter", data=make(), status=1).err
