import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import powermarket
from powermarket.io import load_study
from powermarket.io.matpower.matlab.program import interpret

from .samples import assert_same, case, m_text

TEXT = m_text()
NEXT_LINE = TEXT.count("\n") + 1
CONVERSIONS = """
[PQ, PV, REF, NONE, BUS_I, BUS_TYPE, PD, QD, GS, BS, BUS_AREA, VM, ...
    VA, BASE_KV] = idx_bus;
[F_BUS, T_BUS, BR_R, BR_X] = idx_brch;
ohms = (mpc.bus(1, BASE_KV) * 1e3)^2 / (mpc.baseMVA * 2e6);  % 0.5
mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / ohms;
mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;
pf = 0.8;
mpc.bus(:, QD) = mpc.bus(:, PD) * sin(acos(pf));
if pf < 1
    mpc.bus(:, PD) = mpc.bus(:, PD) * pf;
end
"""


def read(folder, text, encoding="utf-8"):
    path = folder / "small.m"
    path.write_bytes(text.encode(encoding))
    return load_study(path, paper_setup=False)


@pytest.mark.parametrize(
    ("statements", "expected"),
    [
        ("x = [1 -2, 3]", [[1, -2, 3]]),
        ("x = [1 - 2, 3-1 +4]", [[-1, 2, 4]]),
        ("x = [1 2 ... 9 9\n 3 % ] 9\n 4,5,6;]", [[1, 2, 3], [4, 5, 6]]),
        ("x = [Inf -Inf 1d2 .5 5.]", [[np.inf, -np.inf, 100, 0.5, 5]]),
        ("x = [1 2\n 12/sqrt(9) 2^-1]", [[1, 2], [4, 0.5]]),
        ("a = 3; x = [a (1) a' -a]", [[3, 1, 3, -3]]),
        ("x = -2^2 + 2^3^2 - 8/4/2", [[59]]),
        ("x = 1./[2 4]", [[0.5, 0.25]]),
        ("x = (1:2:5)'", [[1], [3], [5]]),
        ("a = [1 2; 3 4]; x = [a(end) a(end, 1) a(2) a(1, end)]", [[4, 3, 3, 2]]),
        ("x = [1 2; 3 4]; x(x(:, 1) > 2, 2) = 0", [[1, 2], [3, 0]]),
        ("x = [1 2; Inf 4]; x(find(isinf(x(:, 1)) & 1), :) = []", [[1, 2]]),
        ("x = [1 2]; x(end + 1, :) = [3 4]", [[1, 2], [3, 4]]),
        ("a = [1 2]; x = a; a(1, 1) = 9", [[1, 2]]),
        ("x = [zeros(1, 2); size([1 2 3]); max([1 5; 4 2])]", [[0, 0], [1, 3], [4, 5]]),
        ("x = 1;\n%{\nx = 2;\n%}", [[1]]),
        ("x = 1; if 0\n for k = 1:2, x = mystery(x(end)); end\n end", [[1]]),
        ("if 0, x = 1; elseif 1, x = 2; else x = 3; end", [[2]]),
        ("if [1 0], x = 1; else if 1, x = 3; end, end", [[3]]),
        ("names = {'a%}'; 'it''s ]'}; x = 1; fprintf('x = %d', x)", [[1]]),
        ("unused = mystery(3); x = 1", [[1]]),
        ("define_constants; x = [ANGMIN PF PC1 MU_PMAX COST]", [[12, 14, 11, 22, 5]]),
        ("[~,~,~,~,~,~,~,~,~,~,~,x] = idx_brch", [[14]]),
    ],
)
def test_statements_mean_what_they_do_in_matlab(statements, expected):
    found = interpret(f"{statements}\nmpc.bus = x;", "t.m")["bus"]
    assert found.tolist() == expected


def test_closing_statements_convert_kilowatts_ohms_and_power_factor(tmp_path):
    study = read(tmp_path, TEXT + CONVERSIONS)
    assert study.demand[0] == pytest.approx([0, 0.04, 2.024])
    assert study.lines.reactance == pytest.approx([0.002, 0.004])


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TEXT, "utf-8-sig"),
        (TEXT, "utf-16"),
        (TEXT, "utf-16-be"),
        (TEXT.replace("\n", "\r\n"), "cp1252"),
        (TEXT.replace("\n", "\r"), "utf-8"),
        (TEXT.replace("mpc", "grid") + "end\n", "utf-8"),
        (TEXT + "return;\nmpc.bus = 1;", "utf-8"),
        (TEXT + "mpc.bus_name = cellstr(names);", "utf-8"),
        (TEXT.split("\n", 1)[1], "utf-8"),
        (
            TEXT.replace("mpc =", "[baseMVA, bus, gen, branch, areas, gencost] =").replace(
                "mpc.", ""
            ),
            "utf-8",
        ),
    ],
    ids=range(10),
)
def test_other_forms_of_a_file_read_the_same(tmp_path, text, encoding):
    assert_same(read(tmp_path, text, encoding), load_study(case(), paper_setup=False))


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ("mpc = scale_load(2, mpc);", "scale_load"),
        ("mpc.bus(:, 3) = rand(3, 1);", "rand"),
        ("k = mystery(1); mpc.bus(k, 3) = 0;", "mystery"),
        ("for k = 1:3, mpc.bus(k, 3) = 0; end", "for"),
        ("system('echo hello');", "system"),
        ("x = evalc('mpc.baseMVA = 1');", "evalc"),
        ("mpc.bus(:, 3) = mpc.bus(:, 99);", "index 99"),
        ("mpc.bus(:, 3) = [1 2];", "does not fit"),
        ("mpc.bus = mpc.bus * mpc.bus;", "whole matrices"),
        ("mpc.bus = zeros(1e6, 1e6);", "limit"),
        ("mpc.bus = [1 2; 3];", "has 1 entries"),
        ("mpc.bus = [1 2.5.1];", "expected"),
        ("mpc.areas = [1 2", "never closed"),
        ("if 1, mpc.baseMVA = 1;", 'no "end"'),
        pytest.param("mpc.bus = " + "(" * 2000 + "1" + ")" * 2000, "too deeply", id="nested"),
    ],
)
def test_a_statement_that_is_not_understood_names_its_line(tmp_path, statement, cause):
    with pytest.raises(powermarket.InputError, match=f"small.m, line {NEXT_LINE}: .*{cause}"):
        read(tmp_path, TEXT + statement)


def test_a_bad_entry_names_its_own_line(tmp_path):
    with pytest.raises(powermarket.InputError, match=r"line 7: .*5O"):
        read(tmp_path, TEXT.replace("\t50\t", "\t5O\t"))


PIECES = [*"[](){};,:'\"%.=+-*/^~ \n019e", "...", "end", "if ", "Inf", "NaN", "1e308", "mpc", ""]
EDITS = st.tuples(st.integers(0, 10_000), st.integers(0, 4), st.sampled_from(PIECES))


@pytest.mark.filterwarnings("error")
@settings(max_examples=16 * settings().max_examples)
@given(st.lists(EDITS, min_size=1, max_size=3))
def test_a_mutated_file_reads_or_raises_our_error(tmp_path_factory, edits):
    text = TEXT + CONVERSIONS
    for place, length, piece in edits:
        place %= len(text)
        text = text[:place] + piece + text[place + length :]
    try:
        study = read(tmp_path_factory.getbasetemp(), text)
    except powermarket.Error as error:
        assert "small.m" in str(error)
    else:
        assert np.isfinite(study.demand).all() and np.isfinite(study.lines.reactance).all()
        assert (study.offers.lower <= study.offers.upper).all()
        assert (study.lines.lower <= study.lines.upper).all()
