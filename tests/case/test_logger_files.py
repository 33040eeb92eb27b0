"""Histories as loggers and spreadsheets save them. Each cools from 200 C by 1 K/s."""

# ruff: noqa: E501, RUF001  (whole files on a line, in any script)
import datetime as dt

import openpyxl
import pytest

from heatseam.case import check_case
from tests.case.cases import SOLID, refusal, value, written

KEY = "solid.boundaries.left.temperature"


def overrides(folder, text, name="log.csv", **keys):
    if text is not None:
        (folder / name).write_text(text.replace("|", "\n"), encoding="utf-8")
    return {KEY: {"table": name, **keys} if keys else name, "time.end": 100}


def reading(folder, text, name="log.csv", **keys):
    """The wall's temperature in Celsius at 100 s, and the warnings."""
    case = written(folder, SOLID, overrides(folder, text, name, **keys))
    wall = case.solid_problem().boundaries["left"].temperature
    return value(wall, t=100) - 273.15, " ".join(check_case(case)["warnings"])


@pytest.mark.parametrize(
    "text",
    [
        "Index,Secs,T (°C)|0,0,200|1,60,140|2,120,80",
        "Minutes,T (°C)|0,200|1,140|2,80",
        "Nr.;Zeit in Minuten;Temperatur in Grad Celsius|1;0;200,0|2;1;140,0|3;2;80,0",
        "Scan,Hours,Temp [Deg C]|1,0,200|2,0.025,110|3,0.05,20",
        "#,millis,tempC|1,0,200|2,60000,140|3,120000,80",
        "Temps (mn);Température (°C)|0;200|1;140|2;80",
        "Tempo [s];Temperatura [°C]|0;200|60;140|120;80",
        "Время, мин;Температура, °С|0;200|1;140|2;80",
        "时间（秒）,温度（℃）|0,200|60,140|120,80",
        "seconds since start,T_degF|0,392|60,284|120,176",
        "elapsed_min,TC1 (core) [°C]|0,200|1,140|2,80",
        "Time <min>,T <°C>|0,200|1,140|2,80",
        "Time (decimal minutes),Temperature (°C, type K)|0,200|1,140|2,80",
        "Time,TEMPF|0,392|60,284|120,176",
        "Time,Temp_degF_avg|0,392|60,284|120,176",
        "Time,T (°C)|10:00:00:000,200|10:02:00:000,80",
        "Time,T (°C)|0 days 00:00:00,200|0 days 00:02:00,80",
        "T [°C],time [s]|200,0|140,60|80,120",
        "Time,T (°C)|00:00:00,200|00:01:00,140|00:02:00,80",
        "Time,T (°C)|23:59:30,200|00:00:30,140|00:01:30,80",
        "Time,T (°C)|00:01:30,80|00:00:30,140|23:59:30,200",
        "Time,T (°C)|11:59:00 AM,200|12:00:00 PM,140|12:01:00 PM,80",
        "Time,T (°C)|11:59 PM,200|12:00 AM,140|12:01 AM,80",
        "Time [mm:ss],T (°C)|00:00,200|01:00,140|02:00,80",
        "Time (hh:mm),T (°C)|10:00,200|10:01,140|10:02,80",
        "Elapsed,T (°C)|0:00:00,200|0:01:00,140|0:02:00,80",
        "Uhrzeit;T/°C|10:00:00,5;200|10:01:00,5;140|10:02:00,5;80",
        "Timestamp,T (°C)|2025-03-04 10:00:00,200|2025-03-04 10:01:00,140|2025-03-04 10:02:00,80",
        "when,T (°C)|2025-03-30T01:59:00+01:00,200|2025-03-30T03:01:00+02:00,80",
        "Datum;Zeit;T [°C]|31.12.2024;23:59:00;200|01.01.2025;00:01:00;80",
        "Date,Time,T [°C]|03/04/2025,23:59:00,200|03/05/2025,00:01:00,80",
        "Date,Time,T [°C]|03/04/25,23:59:00,200|04/04/25,00:01:00,80",
        "Date Time,T [°C]|04-Mar-2025 10:00,200|04-Mar-2025 10:02,80",
        "Timestamp T[°C]|2025-03-04 10:00:00 200|2025-03-04 10:02:00 80",
        "timestamp,T (°C)|1741082400,200|1741082460,140|1741082520,80",
        "No.,Date&Time,ms,CH1 [degC]|1,2025/03/04 10:00:00,500,200|2,2025/03/04 10:02:00,0,80.5",
        "Clock,Elapsed (s),T (°C)|10:00:00,0,200|10:01:00,60,140|10:02:00,120,80",
        ",Time (s),T (°C)|0,0,200|1,60,140|2,120,80",
        "Unnamed: 0,Time (s),T (°C)|0,0,200|1,60,140|2,120,80",
        "t[s] T[degC]|0 200|60 140|120 80",
        "time min  temperature °C|0 200|1 140|2 80",
        '"time (min)" "T (C)"|0 200|1 140|2 80',
        "Time,Temp|min,°C|0,200|1,140|2,80",
        "Time,Temp|,°C|0,200|60,140|120,80",
        "Started,04.03.2025,10:00:00|Channels,1,Rate,60|Time (s),T (°C)|0,200|120,80|End of log",
        "Place,Date,Time,Value,Unit|1,2025/03/04,10:00:00,392,DEGREE F|2,2025/03/04,10:02:00,176,DEGREE F",
        '"#","Date Time, GMT-05:00","Temp, °F (LGR S/N: 123)"|1,03/04/25 10:00:00 AM,392|2,03/04/25 10:02:00 AM,176',
        '"TOA5","Rig","CR1000"|"TIMESTAMP","RECORD","Wall"|"TS","RN","Deg C"|"","","Smp"|"2025-03-04 10:00:00",7,200|"2025-03-04 10:02:00",8,80',
    ],
)
def test_saved_forms_read_alike(tmp_path, text):
    assert reading(tmp_path, text) == (pytest.approx(100), "")


@pytest.mark.parametrize("name", ["log.dat", "log.txt", "LOG.TXT"])
def test_other_names_of_text_files(tmp_path, name):
    assert reading(tmp_path, "t[s] T[degC]|0 200|120 80", name) == (pytest.approx(100), "")


@pytest.mark.parametrize("mark", ["nan", "NaN", "#N/A", "---", "OPEN", "+OVER", "-9999", "9.9E+37"])
def test_drop_outs_are_bridged_and_named(tmp_path, mark):
    text = f"Time (s),T (°C)|-10,{mark}|0,200|90,{mark}|120,80|130,{mark}"
    celsius, warnings = reading(tmp_path, text)
    assert celsius == pytest.approx(100)
    assert f"3 drop-out(s), the first '{mark}' on line 2" in warnings


@pytest.mark.parametrize(
    ("text", "words", "keys"),
    [
        ("Index,T (°C)|0,200|1,140|2,80", "only count the rows", {"argument": 1, "units": {1: "min"}}),
        ("Aika,T (°C)|0,200|1,140|2,80", "not known by its header", {"units": ["min", "-"]}),
        ("Time_yks,T (°C)|0,200|2,80", "not known by its header", {"units": {"Time_yks": "min"}}),
        ("1,0,200|2,60,140|3,120,80", "column", {"units": ["-", "s", "degC"]}),
        ("Time,T (°C)|00:00,200|02:00,80", "hours and minutes, or", {"units": {"Time": "mm:ss"}}),
        ("Time in minutes|Time,T (°C)|0,200|2,80", "names minutes", {"units": {"Time": "min"}}),
        ("Time,T|0,200|120,80|All values in °C", "names °C", {"units": {"T": "degC"}}),
        ("Time,Temp_F_1|0,392|120,176", "a letter in the header", {"units": {2: "degF"}}),
        ("Time,TC|0,200|120,80", "a letter in the header", {"units": {2: "degC"}}),
        ("Interval 60 s|Time,T (°C)|0,200|1,140|2,80", "count the samples", {"units": {1: "min"}}),
        ("Time,T_deg|0,200|120,80", "'deg' is not a unit", {"units": {2: "degC"}}),
        ("Time,T room (°C),TC1|0,20,473.15|120,20,353.15", "several columns", {"column": "TC1"}),
        ("Hours,Minutes,T (°C)|0,0,200|0,2,80", "may be the table's t", {"argument": "Minutes"}),
        ("Date,T (°C)|01/02/2025,200|01/03/2025,-86200", "below absolute zero", None),
        ("Time,T,Unit|0,200,C|120,176,F", "changes between C and F", None),
        ("Time,T (°C)|45720.41,200|45720.42,80", "seem to be dates", None),
        ("Time,T (°C)|10:00:00,200|09:59:00,190|10:02:00,80", "out of order", None),
        ("Time,T (°C)|10:00:00,200|later,140|10:02:00,80", "line 3: 'later'", None),
    ],
)  # fmt: skip
def test_a_guess_is_a_question_that_a_key_answers(tmp_path, text, words, keys):
    assert words in refusal(tmp_path, SOLID, overrides(tmp_path, text))
    if keys:
        assert reading(tmp_path, text, **keys) == (pytest.approx(100), "")


def test_units_for_a_file_without_a_header(tmp_path):
    assert reading(tmp_path, "0 392|2 176", units=["min", "degF"]) == (pytest.approx(100), "")


def test_day_or_month_first(tmp_path):
    text = "Date,T (°C)|01/02/2025,200|01/03/2025,100"
    assert "dates: day-first" in refusal(tmp_path, SOLID, overrides(tmp_path, text))
    for order, days in ("day-first", 28), ("month-first", 1):
        assert reading(tmp_path, text, dates=order)[0] == pytest.approx(200 - 1e4 / 86400 / days)


def test_doubts_about_the_clock_are_named(tmp_path):
    assert "elapsed time" in reading(tmp_path, "Time,T (°C)|00:00:10,190|00:02:00,80")[1]
    text = "Time,T (°C)|01:58:00,200|01:59:00,140|03:00:00,80|03:01:00,20"
    assert "summer time" in reading(tmp_path, text)[1]


def test_doubts_about_readings_are_named(tmp_path):
    assert "read as kelvin" in reading(tmp_path, "Time,T|0,850|120,400")[1]
    assert "marked 'ERROR'" in reading(tmp_path, "t,T [C],State|0,200,OK|90,0,ERROR|120,80,OK")[1]
    rows = "|".join(f"{10 * n},{-127 if n == 4 else 30 + n}" for n in range(12))
    assert "line 6: the reading -127 lies far" in reading(tmp_path, f"t,T [C]|{rows}")[1]


def test_channels_with_a_time_column_each(tmp_path):
    text = "Time1 [s],A [°C],Time2 [s],B [°C]|0,500,0,200|10,400,120,80"
    assert reading(tmp_path, text, column="B") == (pytest.approx(100), "")


def workbook(folder, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(folder / "log.xlsx")
    return book


@pytest.mark.parametrize(
    "times",
    [
        [0, 120.125],
        [dt.time(23, 59), dt.time(0, 1, 0, 125000)],
        [dt.timedelta(0), dt.timedelta(seconds=120.125)],
        [dt.datetime(2025, 3, 4, 23, 59), dt.datetime(2025, 3, 5, 0, 1, 0, 125000)],
    ],
)
def test_workbooks(tmp_path, times):
    rows = [["Trial 7"], [], ["Time", "T (°C)"], [times[0], 200], [times[1], "79,8750"]]
    workbook(tmp_path, Notes=[["nothing here"]], Data=rows)
    assert reading(tmp_path, None, "log.xlsx") == (pytest.approx(100), "")


def test_what_a_workbook_leaves_open_is_named(tmp_path):
    def refused():
        return refusal(tmp_path, SOLID, overrides(tmp_path, None, "log.xlsx"))

    rows = [["Time (s)", "T (°C)"], [0, 200], [120, 80]]
    workbook(tmp_path, First=[[0, 1], [1, 2]], Second=rows)
    assert "'First', 'Second'" in refused()
    assert reading(tmp_path, None, "log.xlsx", sheet="second") == (pytest.approx(100), "")
    workbook(tmp_path, Data=[*rows, [130, "=B3-10"]])
    assert "cell B4: has a formula but no value" in refused()
    book = workbook(tmp_path, Data=[["Time", "T"], *rows[1:]])
    book["Data"]["B2"].number_format = '0.0 "°C"'
    book.save(tmp_path / "log.xlsx")
    assert "names °C" in refused()
    (tmp_path / "log.xlsx").write_bytes(b"\xd0\xcf\x11\xe0" + bytes(100))
    assert "old format (.xls)" in refused()
    (tmp_path / "log.xlsx").write_bytes(b"PK\3\4" + bytes(100))
    assert "not a whole workbook" in refused()
