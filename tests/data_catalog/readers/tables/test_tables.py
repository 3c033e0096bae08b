import gzip
import io
import zipfile
from datetime import datetime

import openpyxl
import pandas as pd
import pytest

from data_catalog.readers.tables import (
    DEPTH_KM,
    ELEVATION_M,
    LATITUDE,
    STATION,
    TIME,
    BadRows,
    Spelling,
    read_table,
)
from data_catalog.writers.tables import write_table
from sssc_core.errors import InputError
from tests.support.bulletins import seconds

COLUMNS = [STATION, LATITUDE, DEPTH_KM, TIME]
CLEAN = """station,latitude,depth_km,time
NA,-33.25,12.5,2020-04-13T12:30:45.5Z
1E5,7.125,0,2020-04-03T01:02:03Z
007,0.5,600,1969-12-06T07:02:59Z
Besançon,47.25,1.5,2020-04-03T00:00:00Z
"""
ROWS = [
    ["NA", -33.25, 12.5, seconds("2020-04-13T12:30:45.5")],
    ["1E5", 7.125, 0, seconds("2020-04-03T01:02:03")],
    ["007", 0.5, 600, seconds("1969-12-06T07:02:59")],
    ["Besançon", 47.25, 1.5, seconds("2020-04-03")],
]
HEADER, BODY = CLEAN.split("\n", 1)


def each_row(change):
    return "".join(",".join(change(line.split(","))) + "\n" for line in CLEAN.splitlines())


def workbook():
    book = openpyxl.Workbook()
    book.active.append(["Notes come first"])
    sheet = book.create_sheet("Data")
    for row in (["Title"], [], ["Sta", "Lat", "Depth (km)", "Time"]):
        sheet.append(row)
    for *row, time_s in ROWS:
        sheet.append([*row, datetime(1970, 1, 1) + pd.Timedelta(seconds=time_s)])
    book.save(content := io.BytesIO())
    return content.getvalue()


SAVED = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "code page": CLEAN.encode("cp1252"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "title": f"Our table of each station and its latitude\n\n{CLEAN}",
    "empty rows": CLEAN.replace("\n", "\n\n,,,\n"),
    "synonyms": f"STA, Lat ,Depth,Date_Time\n{BODY}",
    "row of units": f"{HEADER}\n,deg,km,UTC\n{BODY}",
    "column order": each_row(reversed),
    "quoted": each_row(lambda row: [f'"{cell}"' for cell in row]),
    "more columns": each_row(lambda row: ["remark", *row, ""]),
    "date and time apart": "station,latitude,depth_km,date,time\n" + BODY.replace("T", ","),
    "spaces": CLEAN.replace(",", "   "),
    "gzip": gzip.compress(CLEAN.encode()),
    "xlsx": workbook(),
}


@pytest.fixture
def read(tmp_path):
    def read(content, columns=COLUMNS, **options):
        path = tmp_path / "table.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, columns, **options).drop(columns="line").to_numpy().tolist()

    return read


@pytest.mark.parametrize("form", SAVED)
def test_a_table_reads_the_same_however_it_was_saved(read, form):
    assert read(SAVED[form]) == ROWS


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("2020/04/03 12:30:45.6", "2020-04-03T12:30:45.6"),
        ("2020-04-03T14:30:45+02:00", "2020-04-03T12:30:45"),
        ("03.04.2020 12:30", "2020-04-03T12:30"),
        ("4/13/2020 12:30:45 AM", "2020-04-13T00:30:45"),
        ("3 Apr 2020 1:30 PM", "2020-04-03T13:30"),
        ("2020-094 12:30:45", "2020-04-03T12:30:45"),
        ("20200403123045.6", "2020-04-03T12:30:45.6"),
        ("202004031230", "2020-04-03T12:30"),
        ("1585917045.5", "2020-04-03T12:30:45.5"),
        ("2019-12-31T24:00:03", "2020-01-01T00:00:03"),
        ("2016-12-31T23:59:60.5", "2017-01-01T00:00:00.5"),
    ],
)
def test_times_are_read_in_their_usual_spellings(read, text, meant):
    assert read(f"time\n{text}\n", [TIME]) == [[pytest.approx(seconds(meant), abs=1e-6)]]


def test_an_ambiguous_date_is_refused_with_the_option_that_settles_it(read):
    text = "time\n03/04/2020 12:00\n"
    with pytest.raises(InputError, match=r'line 2: the date "03/04/2020" .* --date-order dmy'):
        read(text, [TIME], spelling=Spelling())
    assert read(text, [TIME], spelling=Spelling("dmy")) == [[seconds("2020-04-03T12:00")]]
    assert read(text, [TIME], spelling=Spelling("mdy")) == [[seconds("2020-03-04T12:00")]]
    assert read(f"{text}13/04/2020 12:00\n", [TIME])[0] == [seconds("2020-04-03T12:00")]


def test_a_command_without_the_option_takes_it_from_the_environment(read, monkeypatch):
    with pytest.raises(InputError, match="SSSC_DATE_ORDER=dmy"):
        read("time\n03/04/2020 12:00\n", [TIME])
    monkeypatch.setenv("SSSC_DATE_ORDER", "mdy")
    assert read("time\n03/04/2020 12:00\n", [TIME]) == [[seconds("2020-03-04T12:00")]]


def test_a_comma_that_could_group_thousands_is_not_guessed(read):
    with pytest.raises(InputError, match=r"could be 1850 or 1\.850"):
        read("station;elevation\nA;1,850\n", [STATION, ELEVATION_M])
    assert read("elevation;lat\n1,850;33.5\n", [ELEVATION_M, LATITUDE]) == [[1850, 33.5]]


def test_a_unit_in_a_heading_is_converted(read):
    assert read("Depth (m),elev_km\n12500,1.2\n", [DEPTH_KM, ELEVATION_M]) == [[12.5, 1200]]


def test_a_guessed_code_page_is_announced_and_can_be_named(read, caplog):
    content = "station\nПулково\n".encode("cp1251")
    read(content, [STATION], spelling=Spelling())
    assert "--encoding cp1251" in caplog.text
    assert read(content, [STATION], spelling=Spelling(encoding="cp1251")) == [["Пулково"]]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("A,91,0,2020-04-03T00:00", 'latitude "91" is not between -90 and 90'),
        ("A,inf,0,2020-04-03T00:00", 'latitude "inf" is not a number'),
        ("A,1,0,2020-02-30T00:00", "there is no date 2020-02-30"),
        ("A,1,0,30:45.6", "is not a time"),
        (",1,0,2020-04-03T00:00", "station is empty"),
        ("A\tB,1,0,2020-04-03T00:00", 'station "A.B" holds a control character'),
        ("A,1,5,0,2020-04-03T00:00", "this row has 5 cells"),
    ],
)
def test_a_bad_row_is_named_by_line_and_cause_or_set_aside(read, row, cause):
    with pytest.raises(InputError, match=rf"table\.csv, line 6: .*{cause}"):
        read(f"{CLEAN}{row}\n")
    bad = BadRows(skip=True)
    assert read(f"{CLEAN}{row}\n", bad=bad) == ROWS
    assert [(one.line, one.text) for one in bad.rows] == [(6, row)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CLEAN.replace("latitude", "latitdue"), 'no column "latitude".*Is it "latitdue"'),
        (each_row(lambda row: [*row, row[1]]), 'two columns "latitude"'),
        (CLEAN.replace("1E5", '"1E5'), "line 3: a quotation mark is not closed"),
        (CLEAN.replace("1E5", '"1E5\nold"'), "line 3: station .* a line break"),
        (CLEAN[:-3], "line 5: the file is cut short"),
        (gzip.compress(CLEAN.encode())[:-20], "damaged or cut short"),
        (gzip.compress(CLEAN.encode() + bytes(40 * 2**20), 6), "unpacks to more than the limit"),
        (CLEAN + "x" * 2**21, "line 6: this line is over the limit"),
        (workbook()[:-100], r"cannot be read as an \.xlsx"),
    ],
    ids=[
        "misspelt",
        "twice",
        "quote",
        "two lines",
        "cut",
        "cut gzip",
        "packed",
        "long",
        "cut book",
    ],
)
def test_a_damaged_or_outsized_table_is_refused(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_entities_in_a_workbook_are_not_expanded(read):
    with (
        zipfile.ZipFile(io.BytesIO(workbook())) as old,
        zipfile.ZipFile(content := io.BytesIO(), "w") as new,
    ):
        for name in old.namelist():
            part = old.read(name)
            if b">007<" in part:
                part = b'<!DOCTYPE d [<!ENTITY e "007">]>' + part.replace(b">007<", b">&e;<")
            new.writestr(name, part)
    with pytest.raises(InputError, match="cannot be read"):
        read(content.getvalue())


def test_text_that_a_spreadsheet_would_run_is_written_as_text_and_read_back(tmp_path):
    names = ["=1+1", "@A", "-x", "#7", "'=2", 'a,"b"']
    write_table(pd.DataFrame({"station": names, "latitude": -1.5}), path := tmp_path / "out.csv")
    assert not any(line.startswith(tuple("=@-#")) for line in path.read_text().splitlines())
    assert list(read_table(path, [STATION, LATITUDE]).station) == names
