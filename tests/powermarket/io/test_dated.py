"""Dated series. In most files here the load of bus 3 counts the hours as they pass."""

import pickle
import re
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook

from powermarket import InputError
from powermarket.io import load_study, open_study, read_schedule

from .samples import m_text

HOUR = timedelta(hours=1)
NETWORK = {
    "line": [{"from": 1, "to": 3, "reactance": 0.1}],
    "generator": [{"bus": 1, "max": 1000}],
}


@pytest.fixture
def read(tmp_path):
    def study(content, **keys):
        path = content
        if isinstance(content, list):
            (path := tmp_path / "a.csv").write_text("\n".join(content) + "\n")
        return load_study(NETWORK | {"bus_loads": path} | keys)

    return study


def loads(study):
    return study.demand[:, 1].tolist()


def hours_from(first, count, zone=None):
    if zone is None:
        return [first + i * HOUR for i in range(count)]
    first = first.replace(tzinfo=ZoneInfo(zone)).astimezone(UTC)
    return [(first + i * HOUR).astimezone(ZoneInfo(zone)) for i in range(count)]


def lines(heading, spell, times):
    spell = spell if callable(spell) else spell.format
    return [f"{heading},3", *(f"{spell(time)},{i}" for i, time in enumerate(times))]


FORMS = {
    "iso": ("time", "{:%Y-%m-%dT%H:%M:%S}"),
    "utc": ("timestamp", "{:%Y-%m-%dT%H:%M}Z"),
    "offset": ("", "{:%Y-%m-%d %H:%M:%S.000}+05:30"),
    "short offset": ("time", "{:%Y-%m-%d %H:%M}-08"),
    "compact": ("time", "{:%Y%m%dT%H%M}"),
    "digits": ("time", "{:%Y%m%d%H}"),
    "day first": ("time", "{:%d/%m/%Y %H:%M}"),
    "month first": ("time", "{:%m/%d/%y %I:%M:%S %p}"),
    "dots": ("Datum,Uhrzeit", "{0:%d.%m.%Y},{0:%H:%M}"),
    "month's name": ("when", '"{:%a, %d %B %Y %H:%M} CET"'),
    "month's name first": ("when", '"{:%b %d, %Y %I %p}"'),
    "interval": ("MTU", lambda t: f"{t:%d.%m.%Y %H:%M} - {t + HOUR:%d.%m.%Y %H:%M}"),
    "end and start": ("end,start", lambda t: f"{t + HOUR},{t}"),
    "UTC and local": ("time_utc,time_local", lambda t: f"{t + 5 * HOUR},{t}"),
    "interval ending": ("Interval Ending", lambda t: f"{t + HOUR}"),
    "hour ending": ("Date,Hour Ending", lambda t: f"{t:%Y-%m-%d},{t.hour + 1}"),
    "hour from 1": ("OPR_DT,OPR_HR", lambda t: f"{t:%Y-%m-%d} 00:00:00,{t.hour + 1}"),
    "hour from 0": ("date,hour", "{0:%Y%m%d},{0.hour}"),
    "HE": ("date,HE", lambda t: f"{t:%m/%d/%Y},HE{t.hour + 1:02}"),
    "24:00": ("date,time", lambda t: f"{t:%Y-%m-%d},{t.hour + 1}:00"),
    "00:00 last": ("date,time", lambda t: f"{t:%Y-%m-%d},{t + HOUR:%H:%M}"),
    "hour 0 last": ("date,hour", lambda t: f"{t:%Y-%m-%d},{(t.hour + 1) % 24}"),
    "date alone": ("date", "{:%Y-%m-%d}"),
    "period": ("Year,Month,Day,Period", lambda t: f"{t.year},{t.month},{t.day},{t.hour + 1}"),
    "minute": ("Year,Month,Day,Hour,Minute", "{0.year},{0:%b},{0.day},{0.hour},0"),
    "serial": ("date", lambda t: f"{(t - datetime(1899, 12, 30)) / timedelta(1):.5f}"),
    "unix": ("timestamp", lambda t: f"{t.replace(tzinfo=UTC).timestamp():.0f}"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_time_finds_the_leap_day(read, form):
    rows = lines(*FORMS[form], hours_from(datetime(2020, 2, 28), 72))
    study = read(rows, start=date(2020, 2, 29))
    assert loads(study) == list(range(24, 48))
    assert study.start == datetime(2020, 2, 29)
    assert loads(read(rows, start=datetime(2020, 2, 29, 23), hours=2)) == [47, 48]


LOCAL = {
    "offsets": ("time", datetime.isoformat),
    "no offsets": ("time", "{:%Y-%m-%d %H:%M}"),
    "abbreviations": ("time", "{:%Y-%m-%d %H:%M %Z}"),
    "hour ending": ("date,hour ending,DSTFlag", lambda t: f"{t:%F},{t.hour + 1},{'NY'[t.fold]}"),
    "02X": ("date,hour", lambda t: f"{t:%F},{t.hour + 1:02}{'X' * t.fold}"),
    "25 in place": ("date,hour", lambda t: f"{t:%F},{25 if t.fold else t.hour + 1}"),
    "counted": (
        "Year,Month,Day,Period",
        lambda t: (
            f"{t:%Y,%m,%d},{(t.timestamp() - t.replace(hour=0, fold=0).timestamp()) / 3600 + 1:g}"
        ),
    ),
    "ends": ("end time", lambda t: f"{(t.astimezone(UTC) + HOUR).astimezone(t.tzinfo):%F %H:%M}"),
}


@pytest.mark.parametrize("form", LOCAL)
@pytest.mark.parametrize(
    ("zone", "day", "length"),
    [
        ("America/Chicago", date(2020, 3, 8), 23),
        ("America/Chicago", date(2020, 11, 1), 25),
        ("Europe/Madrid", date(2021, 3, 28), 23),
        ("Europe/Madrid", date(2021, 10, 31), 25),
    ],
)
def test_days_on_which_the_clocks_change(read, form, zone, day, length):
    before = datetime(day.year, day.month, day.day) - timedelta(1)
    rows = lines(*LOCAL[form], hours_from(before, 48 + length, zone))
    study = read(rows, start=day)
    assert loads(study) == list(range(24, 48))
    assert any("changes within the horizon" in note for note in study.notes)
    assert loads(read(rows, start=day + timedelta(1))) == list(range(24 + length, 48 + length))


def test_a_start_with_an_offset_is_an_instant(read):
    rows = lines("time", datetime.isoformat, hours_from(datetime(2020, 11, 1), 6, "US/Eastern"))
    assert loads(read(rows, start=datetime(2020, 11, 1, 1), hours=1)) == [1]
    assert loads(read(rows, start="2020-11-01T01:00-05:00", hours=1)) == [2]
    assert loads(read(rows, start=datetime(2020, 11, 1, 8, tzinfo=UTC), hours=1)) == [4]


@pytest.mark.parametrize("form", ["iso", "utc", "hour ending", "period", "serial", "day first"])
@pytest.mark.parametrize("row", [3, 30])
def test_a_gap_or_a_repeat_names_its_row(read, form, row):
    rows = lines(*FORMS[form], hours_from(datetime(2020, 3, 14), 72))
    with pytest.raises(InputError, match=rf"a.csv, line {row + 1}: there is a gap"):
        read(rows[:row] + rows[row + 1 :], start=date(2020, 3, 14))
    with pytest.raises(InputError, match=rf"a.csv, line {row + 2}: .* is repeated"):
        read(rows[: row + 1] + rows[row:], start=date(2020, 3, 14))


def test_a_true_gap_is_found_among_changes_of_the_clock(read):
    rows = lines("time", "{:%F %H:%M}", hours_from(datetime(2020, 3, 8), 40, "US/Eastern"))
    with pytest.raises(InputError, match="line 31: there is a gap"):
        read(rows[:30] + rows[31:])


def test_a_year_with_no_leap_day_serves_every_other_day(read):
    times = [t for t in hours_from(datetime(2020, 2, 28), 72) if t.day != 29]
    rows = lines(*FORMS["period"], times)
    assert loads(read(rows, start=date(2020, 2, 28))) == list(range(24))
    assert loads(read(rows, start=date(2020, 3, 1))) == list(range(24, 48))
    for start in (date(2020, 2, 29), datetime(2020, 2, 28, 1)):
        with pytest.raises(InputError, match=r"line 26: .*29 February"):
            read(rows, start=start)


def test_day_and_month(read):
    one_day = lines(*FORMS["day first"], hours_from(datetime(2020, 2, 1), 24))
    with pytest.raises(InputError, match=r"a.csv, line 2: .*1 February 2020 or 2 January 2020"):
        read(one_day, start=date(2020, 2, 1))
    assert loads(read(one_day)) == list(range(24))
    for form in ("day first", "month first"):
        study = read(lines(*FORMS[form], hours_from(datetime(2020, 2, 1), 48)), start="2020-02-02")
        assert loads(study)[0] == 24 and form in study.notes[0]
    with pytest.raises(InputError, match="ambiguous"):  # three days, or three months
        read(["date,3", "01/01/2020,1", "02/01/2020,2", "03/01/2020,3"])


@given(
    st.sampled_from([5, 15, 20, 60, 180]),
    st.sampled_from([10, 15, 30, 60, 120]),
    st.integers(0, 300),
    st.randoms(),
)
def test_any_step_gives_the_mean_of_its_minutes(step, minutes, late, random):
    values = [random.randrange(100) for _ in range(720 // step)]
    times = pd.date_range("2021-06-01", periods=len(values), freq=f"{step}min")
    shuffled = pd.DataFrame({3: values}, times).sample(frac=1, random_state=late)
    start = datetime(2021, 6, 1) + timedelta(minutes=late)
    study = load_study(
        NETWORK | {"bus_loads": shuffled, "start": start, "hours": 6, "minutes": minutes}
    )
    by_minute = np.repeat(values, step)[late : late + 360]
    assert loads(study) == pytest.approx(by_minute.reshape(-1, minutes).mean(axis=1))


def test_a_year_of_five_minutes_is_within_the_limits(read):
    days = pd.date_range("2021", periods=365).strftime("%Y,%m,%d")
    rows = [f"{day},{n + 1},{n}" for day in days for n in range(288)]
    study = read(["Year,Month,Day,Period,3", *rows], start=date(2021, 12, 31))
    assert loads(study)[-1] == pytest.approx(281.5)


@pytest.mark.parametrize(
    ("heading", "spell"),
    [
        ("hour,minute", lambda n: f"{n // 4},{n % 4 * 15}"),
        ("hour,minute", lambda n: f"{n // 4 + 1},{n % 4 * 15}"),
        ("hour,minute", lambda n: f"{n // 4 + 1},{n % 4 * 15 + 15}"),
        ("hour,minute", lambda n: f"{(n + 1) // 4},{(n + 1) % 4 * 15}"),
        ("hour", lambda n: n / 4),
        ("period", lambda n: n),
    ],
)
def test_quarter_hours(read, heading, spell):
    rows = [f"date,{heading},3", *(f"2020-01-01,{spell(n)},{n}" for n in range(96))]
    assert loads(read(rows, start=date(2020, 1, 1), minutes=15)) == list(range(96))


def test_days_with_few_periods_or_only_some_hours(read):
    rows = ["date,period,3", *(f"2020-01-0{n // 6 + 1},{n % 6 + 1},{n}" for n in range(12))]
    assert loads(read(rows, start=datetime(2020, 1, 2, 3), hours=2)) == [6, 7]
    assert loads(read(rows[:7], minutes=30)) == list(range(6))
    with pytest.raises(InputError, match="line 8: this day ends with period 7"):
        read([*rows[:7], "2020-01-01,7,0", *rows[7:]])
    rows = lines(*FORMS["iso"], hours_from(datetime(2020, 1, 1, 5), 3))
    assert loads(read(rows, start=datetime(2020, 1, 1, 6), hours=1)) == [1]


def test_periods_days_and_months(read):
    rows = ["Year,Month,Day,Period,3", *(f"2020,1,1,{n + 1},{n}" for n in range(288))]
    assert loads(read(rows, start=date(2020, 1, 1), hours=2)) == pytest.approx([5.5, 17.5])
    rows = [
        "date,hour,interval,3",
        *(f"2020-01-01,{n // 4 + 1},{n % 4 + 1},{n}" for n in range(96)),
    ]
    assert loads(read(rows, start=datetime(2020, 1, 1, 1), hours=0.5, minutes=15)) == [4, 5]
    late = {"start": datetime(2020, 2, 29, 23), "hours": 2}
    assert loads(read(["date,3", "2020-02-29,1", "2020-03-01,2"], **late)) == [1, 2]
    assert loads(read(["date,3", "2020-01-01,7", "2020-02-01,1", "2020-03-01,2"], **late)) == [1, 2]


@pytest.mark.parametrize(
    "header", ["time,name,value", "timestamp,Bus,MW", "time,site,load", "a,b,c", ""]
)
@pytest.mark.parametrize("by_name", [False, True])
def test_long_files(read, header, by_name):
    times = hours_from(datetime(2020, 11, 1), 5, "US/Eastern")
    rows = [f"{t:%F %H:%M},{bus},{bus * i}" for i, t in enumerate(times) for bus in (3, 1)]
    rows = [header, *(rows[::2] + rows[1::2] if by_name else rows)]
    study = read(rows, start=datetime(2020, 11, 1, 1), hours=3)
    assert study.demand.tolist() == [[1, 3], [2, 6], [3, 9]]
    with pytest.raises(InputError, match=r'a.csv, line \d+: there is a gap: "1" has 4 rows'):
        read(rows[:-1])
    with pytest.raises(InputError, match=r"a.csv, line 12: the network has no bus 4"):
        read([*rows, "2020-11-01 00:00,4,0"])


@pytest.mark.parametrize("day", ["01/31", "Jan 31", "31. März 2020"])
def test_dates_that_cannot_be_read_matter_only_with_a_start(read, day):
    rows = ["Year,2020", "time,3", f"{day} 01:00,4", f"{day} 02:00,5"]
    assert loads(read(rows)) == [4, 5]
    with pytest.raises(InputError, match=r'line 3: .* "start" cannot be found'):
        read(rows, start=date(2020, 1, 31), hours=1)


def test_an_unknown_name_is_not_taken_for_a_part_of_the_time(read):
    with pytest.raises(InputError, match='line 1: the heading "Day Creek" of column 3'):
        read(["time,3,Day Creek", "2020-01-01 00:00,1,4.2", "2020-01-01 01:00,1,3"])


def test_what_the_file_does_not_cover(read):
    rows = lines(*FORMS["iso"], hours_from(datetime(2020, 1, 1), 30))
    for day in (date(2019, 12, 31), date(2020, 1, 2), date(2021, 1, 1)):
        with pytest.raises(
            InputError, match=r"a.csv runs from 2020-01-01 00:00 to 2020-01-02 06:00"
        ):
            read(rows, start=day)
    with pytest.raises(InputError, match="line 3: there is no day 30 in month 2"):
        read(["Year,Month,Day,Period,3", "2020,2,29,24,1", "2020,2,30,1,1"])
    with pytest.raises(InputError, match=r'line 3: "2020-13-01" is not a date'):
        read(["time,3", "2020-12-01 00:00,1", "2020-13-01 01:00,1"])


def saved_book(path, **sheets):
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_workbooks(read, tmp_path):
    times = hours_from(datetime(2020, 2, 28), 48)
    wide = [["Loads"], [], [None, "time", 3], *([None, t, i] for i, t in enumerate(times))]
    ends = [["date", "time", 3], *([t.date(), (t.hour + 1) * HOUR, 2 * t.hour] for t in times)]
    path = saved_book(tmp_path / "a.xlsx", notes=[["Made in", 2020]], wide=wide)
    assert loads(read(path, start=date(2020, 2, 29))) == list(range(24, 48))
    saved_book(path, wide=wide, ends=ends)
    with pytest.raises(InputError, match=r'"a.xlsx#wide"'):
        read(path)
    study = read(f"{path}#ends", start=date(2020, 2, 29))
    assert loads(study) == list(range(0, 48, 2)) and study.files == (path,)
    with pytest.raises(InputError, match=r"a.xlsx, row 9: there is a gap"):
        read(saved_book(path, wide=wide[:8] + wide[9:]))


def test_a_stray_cell_far_away_in_a_workbook(read, tmp_path):
    book = Workbook()
    book.active["A1"], book.active["ZZ90000"] = "time", 1
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="over the limit"):
        read(tmp_path / "a.xlsx")


def test_a_dated_schedule_follows_the_start(read, tmp_path):
    study = read(lines(*FORMS["iso"], hours_from(datetime(2020, 1, 1), 48)), start="2020-01-02")
    assert read_schedule(tmp_path / "a.csv", study)[:, 1].tolist() == list(range(24, 48))


def test_files_are_read_once_for_all_dates(tmp_path):
    rows = lines(*FORMS["iso"], hours_from(datetime(2020, 1, 1), 120))
    (path := tmp_path / "a.csv").write_text("\n".join(rows))
    scenarios = [{"probability": 0.5}, {"probability": 0.5, "start": date(2020, 1, 1)}]
    keys = NETWORK | {"bus_loads": path, "start": datetime(2020, 1, 2, 6), "scenario": scenarios}
    source = pickle.loads(pickle.dumps(open_study(keys)))
    path.unlink()
    study = source.study(date(2020, 1, 4))
    assert [loads(scenario.study)[0] for scenario in study.scenarios] == [78, 48]
    assert source.dates == (date(2020, 1, 2), date(2020, 1, 4))
    assert open_study("three-bus").dates is None


def test_the_fingerprint_follows_the_data_and_not_the_folder(tmp_path):
    def fingerprint(folder, file="s.toml", old="", new=""):
        texts = {
            "s.toml": 'case = "a.m"\nbus_loads = "a.csv"\nstart = 2020-01-01\nhours = 1\n',
            "a.m": m_text(),
            "a.csv": "time,5\n2020-01-01 00:00,7\n2020-01-01 01:00,8\n",
        }
        texts[file] = texts[file].replace(old, new)
        (tmp_path / folder).mkdir(exist_ok=True)
        for name, text in texts.items():
            (tmp_path / folder / name).write_text(text)
        return open_study(tmp_path / folder / "s.toml").fingerprint

    changes = [
        ("s.toml", "hours = 1", "hours = 2"),
        ("a.m", "\t40\t", "\t41\t"),
        ("a.m", "\t35\t", "\t36\t"),
        ("a.csv", ",8", ",9"),
        ("a.csv", "time,5", "time,20"),
        ("a.csv", "01:00", "02:00"),
        ("a.csv", "2020", "2021"),
    ]
    assert fingerprint("one") == fingerprint("other")
    assert len({fingerprint("one"), *(fingerprint("one", *change) for change in changes)}) == 8


def test_the_built_in_example_and_that_it_needs_no_pandas_once_read():
    source = open_study("windy-valley")
    assert source.dates == (date(2025, 3, 3), date(2025, 3, 30))
    assert source.study(date(2025, 3, 30)).notes == ()
    assert b"pandas" not in pickle.dumps(source)


def test_the_manuals_examples_read(tmp_path):
    page = (Path(__file__).parents[3] / "docs" / "series.md").read_text("utf-8")
    found = []
    for example in re.findall(r"```csv\n(.*?)```", page, re.DOTALL):
        (tmp_path / "a.csv").write_text(example)
        found.append(load_study({"case": "case5", "bus_loads": tmp_path / "a.csv"}).demand[:, 1:3])
    assert np.array(found).tolist() == [[[310, 295], [280, 270]]] * 2
