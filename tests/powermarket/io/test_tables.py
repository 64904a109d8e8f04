import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import powermarket
from powermarket.io import load_study, read_schedule
from powermarket.io.series.read import read_series

STUDY = load_study("three-bus")
CLEAN = "hour,3,1\n1,1250.5,2\n2,-20.25,0\n"


def read_profile(path, rows=None):
    return read_series(path, None, rows=rows).values[:, 0]


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "a.csv").write_bytes(text.encode(encoding))
        return tmp_path / "a.csv"

    return save


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(saved, encoding, line_end):
    path = saved(("Été\n" + CLEAN).replace("\n", line_end), encoding)
    assert read_schedule(path, STUDY).tolist() == [[2, 0, 1250.5], [0, 0, -20.25]]


@pytest.mark.parametrize(
    "text",
    [
        "3,1\n1250.5,2\n-20.25,0",
        "Stunde;3;1\n1;1.250,5;2\n2;-20,25;0\n",
        "sep=;\nhour;3;1\n1;1250.5;2\n2;-20.25;0\n",
        "hour\tBus 3 (MW)\tbus_1\n0\t1 250,5\t2\n1\t−20,25\t0\n",
        'Plan,2024\n\n,,,\nhour,3,1,\n1,"1,250.5",2,\n\n2,(20.25),0,\n,,,\n',
        ",3,1\n0,1250.5,2\n1,-20.25,0\n",
        "час,3,1,remark\n1,1250.5,2,full\n2,-20.25,0,\n",
        "hour,3,1\n2,-20.25,0\n1,1250.5,2\n",
        "time,3,1\n2024-01-01 23:00,1250.5,2\n2024-01-02 00:00,-20.25,0\n",
        "time,3,1\n2024-03-31T01:00+01:00,1250.5,2\n2024-03-31T03:00+02:00,-20.25,0\n",
        "date,time,3,1\n1/2/24,12:00 PM,1250.5,2\n1/2/24,1:00 PM,-20.25,0\n",
        '"","X3","X1"\n"1",1250.5,2\n"2",-20.25,0\n',
        "hour,3,1\nh,MW,MW\n1,1250.5,2\n2,-20.25,0\n",
        "hour,3,1,Total\n1,1250.5,2,1252.5\n2,-20.25,0,-20.25\nTotal,1230.25,2,1232.25\n",
        "hour,3,2,,1\n1,1250.5,,,2\n2,-20.25,,,0\n",
        "Schedule in kW\nhour,3,1\n1,1250500,2000\n2,-20250,0\n",
        "# unit: kW\nhour,3,1 (MW)\n1,1250500,2\n2,-20250,0\n",
        "hour,3,1\n1,1250500,2000\n2,-20250,0\n\nAll values in kilowatts\n",
        "hour,3,1\n,kW,GW\n1,1250500,0.002\n2,-20250,0\n",
        "A 2 GW grid with 5% growth\nhour,3,1\n1,1250.5 MW,2000 kW\n2,20.25-,0\n",
        "time,3,1\n45292,1250.5,2\n45292.04167,-20.25,0\n",
        "time,3 (MWh),1\n0:00,1000,1\n0:30,250.5,3\n1:00,-20.25,0\n1:30,0,0\n",
        "time,Load,Load\n,3,1\n0:00,1250.5,2\n1:00,-20.25,0\n",
        "name,3,1\nsnapshot,,\n2024-01-01 00:00,1250.5,2\n2024-01-01 01:00,-20.25,0\n",
        "hour,bus,mw\n1,3,1250.5\n1,1,2\n2,1,0\n2,3,-20.25\n",
        "hour,3,1\nHE01,1250.5,2\nHE02,-20.25,0\n",
        'hour,3,1,remark\n1,1250.5,2,"two\nlines"\n2,-20.25,0,day off\n',
        "hour,3.0e+00,1.0\n1.0e+00,1.2505e+03,2\n2.0e+00,-20.25,0\n",
    ],
)
def test_schedules_as_people_save_them(saved, text):
    assert read_schedule(saved(text), STUDY).tolist() == [[2, 0, 1250.5], [0, 0, -20.25]]


@pytest.mark.parametrize(
    ("text", "expected"),
    [("3\n50,5\n-7\n", [[0, 0, 50.5], [0, 0, -7]]), ("2,3\n50,5\n7,1\n", [[0, 50, 5], [0, 7, 1]])],
)
def test_the_header_tells_a_decimal_comma_from_a_separator(saved, text, expected):
    assert read_schedule(saved(text), STUDY).tolist() == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("hour,4\n1,5\n2,5\n", r"line 1 .*no bus 4. Did you mean 3\?"),
        ("hour,3,3\n1,5,5\n2,5,5\n", "two columns"),
        ("hour,north,south\n1,2,3\n2,5,5\n3,5,5\n", '"north" of column 2 is not a bus'),
        ("hour,3,bsu 2\n1,2,3\n2,5,5\n", '"bsu 2"'),
        ("hour,3\n1,5\n", "has 1 rows.*2 hours"),
        ("hour,3\n1,5\n3,5\n", "line 3: this is hour 3, but hour 2"),
        ("time,3\n00:00,5\n00:15,5\n", "has 0.5 hours"),
        ("date,3\n2024-01-01,5\n2024-01-02,5\n", "has 48 hours"),
        ("hour,3\n1,\n2,5\n", "line 2: column 2 is empty"),
        ("hour,3\n1,NaN\n2,5\n", "not a number"),
        ("hour,3\n1,1e999\n2,5\n", "too large"),
        ("hour;3\n1;1.250\n2;5\n", "ambiguous"),
        ('hour,3\n1,"1,250"\n2,5\n', "ambiguous"),
        ("hour;3\n1;1.5\n2;2,5\n", "another decimal mark"),
        ("hour,3\n1,50,5\n2,7,5\n", "decimal commas"),
        ("hour,3\n,p.u.\n1,5\n2,5\n", 'in "p.u."'),
        ("Load in kW and wind in MW\nhour,3\n1,5\n2,5\n", "unit is ambiguous"),
        ("hour,3\n1,\n2,\n", "is empty"),
        ("bus,1,2\n1,5,5\n2,5,5\n", '"bus" of column 1'),
        ('hour,3\n1,"5\n2,5\n', "line 2: a quotation mark"),
        ("hour,3\n1,1_0\n2,5\n", "not a number"),
        ("PK\x03\x04", "workbook"),
    ],
)
def test_a_bad_schedule_names_the_cause(saved, text, message):
    with pytest.raises(powermarket.InputError, match=f"a.csv.*{message}"):
        read_schedule(saved(text), STUDY)


@pytest.mark.parametrize(
    "text",
    [
        "0.65\n1\n0.7",
        "0.65,1,0.7\n",
        "0,65\n1\n0,7\n",
        "Winter 2024\n\nfactor\n0,65\n1,0\n0,7\n",
        "1,0.65\n2,1\n3,0.7\n",
        "Load profile\n1;0,65\n2;1\n3;0,7\n",
        "Profile,2024\nhour,multiplier\n1,0.65\n2,1\n3,0.7\n",
        "00:00,65%\n01:00,100%\n02:00,70%\n",
        "hour,load (%)\n1,65\n2,100\n3,70\n",
        "Date,2024-01-01\nTime zone,UTC\nfactor\n0.65\n1\n0.7\n",
        "0\n0.65\n1.0\n0.7\n",
        "0.65\n\n1\n\n0.7\n",
        "Load in percent\n65\n100\n70\n",
        "hour,factor\n,%\n1,65\n\n2,100\n3,70\nAverage,78\n",
        ",0\n0,0.65\n1,1\n2,0.7\n",
    ],
)
def test_profiles_as_people_save_them(saved, text):
    assert read_profile(saved(text)).tolist() == [0.65, 1, 0.7]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,9\n1,1\n", "one number or two"),
        ("hour,low,high\n1,0.5,0.6\n2,0.5,0.7\n", "this has 2"),
        ("0\n0.8\n0.9\n", "line 1: this 0 may be the heading"),
        ("0.8\n0.9\n\n1\n", "line 3: this blank line"),
        ("0.5\n-0.5\n", "line 2: .*negative"),
        *(
            (f"{first}\n0.5\n0.7\n", "line 1")
            for first in ("O.6", "#DIV/0!", "n/a", '""', "about 0.6", "-", "?")
        ),
    ],
)
def test_a_bad_profile_is_never_shortened_in_silence(saved, text, message):
    with pytest.raises(powermarket.InputError, match=message):
        read_profile(saved(text))


@pytest.mark.parametrize(
    ("text", "rows", "expected"),
    [
        ("0\n0.8\n0.9\n", 2, [0.8, 0.9]),
        ("0\n0.8\n0.9\n", 3, [0, 0.8, 0.9]),
        ("0\n0.8\n1\n", None, [0, 0.8, 1]),
        ("0.8\n0.9\n\n1\n", 3, [0.8, 0.9, 1]),
    ],
)
def test_the_number_of_periods_settles_which_lines_count(saved, text, rows, expected):
    assert read_profile(saved(text), rows).tolist() == expected


@pytest.mark.parametrize("timed", ["", "{},", "{:%Y-%m-%d %H:%M},"])
def test_a_file_of_too_many_hours_is_refused_before_its_numbers_are_read(saved, timed):
    times = pd.date_range("2000", periods=100_002, freq="h") if "%" in timed else range(100_002)
    rows = [timed.format(time) + ("5" if i < 100 else "unread") for i, time in enumerate(times)]
    with pytest.raises(powermarket.InputError, match="limit of 100,000 hours"):
        read_schedule(saved("time," * bool(timed) + "3\n" + "\n".join(rows)), STUDY)


def test_hours_takes_the_start_of_a_longer_file(saved):
    path = saved("hour,2\n" + "".join(f"{h % 24 + 1},{h}\n" for h in range(48)))
    study = load_study({"case": "case5", "bus_loads": path, "hours": 30})
    assert study.demand[:, 1].tolist() == list(range(30))
    assert "first 30 of the 48" in study.notes[0]


@settings(max_examples=12 * settings().max_examples)
@given(st.lists(st.sampled_from([*',,;\n\n\n\t".-%# 1230', "hour", "1:00", "e"]), max_size=20))
def test_any_text_reads_or_raises_our_error(tmp_path_factory, pieces):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text("".join(pieces))
    for read in (read_profile, lambda path: read_schedule(path, STUDY)):
        try:
            assert read(path).size
        except powermarket.InputError as error:
            assert "any.csv" in str(error)
