import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from adapters.errors import InputError
from heatseam.case import check_case
from heatseam.inputs.curves import table_curve
from heatseam.inputs.tables import read_table
from tests.case.cases import SOLID, refusal, value, written

SEEDED = settings(
    max_examples=120,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)


def conductivity(folder, text, encoding="utf-8", decimal=None):
    (folder / "k.csv").write_bytes(text.encode(encoding))
    return table_curve(read_table(folder / "k.csv", decimal), "W/(m K)", "Ttxyz")


@pytest.mark.parametrize(
    "text",
    [
        "293.15,41.5\n1273.15,27\n",
        "T,k\r\n293.15,41.5\r\n1273.15,27",
        "Temperatur [°C];Wärmeleitfähigkeit [W/(m·K)]\n20;41,5\n1.000;27\n",
        "Steel 51CrV4, batch 7;;\n;;\n;T (°C);k (W/mK)\n;20;41,5\n;;\n;1000;27\n;;\n",
        'sep=;\n"T / °C";"k / W/(m K)"\n"20";"41,5"\n"1 000";"27"\n',
        "Temperature\tConductivity\n°C\tW/m K\n20\t41.5\n1000\t27\n",
        "TEMPERATURE [°C],CONDUCTIVITY [W/(M K)]\n20,41.5\n1000,27\n",
        '"Temp in degC","k in W/(m K)",note\n"1,000",27,"hot, dry"\n20,41.5,\n',
        "# T [°C]  k [W/(m K)]\n  20  4.15E+01\n# a gap\n1000  27\n",
        "k,temp_C,rho\n41.5,20,7800\n,500,7700\n27,1000,7600\n",
        "T °F,k W/(cm K)\n68,0.415\n1832,0.27\n",
        "T/°C,k/(W/mK)\n20,41.5\n1000,27\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16"])
def test_saved_forms_read_alike(tmp_path, text, encoding):
    curve = conductivity(tmp_path, text, encoding)
    assert curve.variable == "T"
    assert curve.knots == pytest.approx([293.15, 1273.15])
    assert curve.values == pytest.approx([41.5, 27])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("T;k\n900;41\n1.200;27\n", "line 3: '1.200' is ambiguous: it may be 1.2 or 1200"),
        ('T,k\n900,41\n"1,200",27\n', "line 3: '1,200' is ambiguous"),
        ("T;k\n300;41,5\n400;27.5\n", "line 3: '27.5' is not a finite number with ','"),
        ("T,k\n300,41,5\n400,27,5\n", "line 2: '5' stands in a column with no header"),
        ("T,k\n300,41\n400,#N/A\n500,27\n", "line 3: '#N/A' is not a finite number"),
        ("T,k\n#N/A,41\n400,30\n500,27\n", "line 2: the row '#N/A | 41' has only one number"),
        ("T,k\n300,n/a\n400,30\n500,27\n", "line 2: the row"),
        ("T,k\n300,41\n,30\n500,27\n", "line 3: has a value but no T"),
        ("T,k\n300,41\n400,30\nmean,35\n", "line 4: 'mean'"),
        ("T,k\n300,41\n300,30\n500,27\n", "line 3: T = 300 K repeats"),
        ("T,k\n300,41\n600,30\n500,27\n", "line 4: T = 500 K is out of order"),
        ("T,k\n300,41\n", "two rows"),
        ("T,k\n", "no row with two numbers"),
        ("T,a,b\n300,1,2\n400,1,2\n", "Name one with"),
        ("T,density\n300,1\n400,1\n", "no column"),
        ("T,value [kg]\n300,1\n400,1\n", "'kg' is not a unit"),
        ("t,k\n20,41\n400,30\n", "does not tell whether"),
        ("All in °C\nT,k\n20,41\n400,30\n", "have no unit"),
        ("T [°C],k [W/mK]\nset,measured\n20,41\n400,30\n", "line 1: seems to give units"),
    ],
)
def test_ambiguity_is_named(tmp_path, text, words):
    with pytest.raises(InputError) as caught:
        conductivity(tmp_path, text)
    assert words in str(caught.value)


def test_decimal_mark_may_be_stated(tmp_path):
    text = "T;k\n900;41\n1.200;27\n"
    assert conductivity(tmp_path, text, decimal=",").knots.tolist() == [900, 1200]
    assert conductivity(tmp_path, text, decimal=".").knots.tolist() == [1.2, 900]


def test_material_and_histories_in_a_case(tmp_path):
    (tmp_path / "steel.csv").write_text(
        "T [K];cp [J/kgK];Density;lambda\n250;400;7800;50\n450;600;7700;40,5\n"
    )
    (tmp_path / "log.csv").write_text("time [min],oil [degC],gas [degC]\n0,20,60\n1,80,30\n")
    (tmp_path / "boil.csv").write_text("Surface temperature [K],h\n250,100\n450,500\n")
    film = {"coefficient": "boil.csv", "ambient": {"table": "log.csv", "column": "Oil"}}
    overrides = {"solid.material": "steel.csv", "solid.boundaries.top.convection": film}
    case = written(tmp_path, SOLID, overrides | {"solid.material.density": 7000})
    material, top = case.solid_problem().material, case.solid_problem().boundaries["top"]
    assert [value(field, T=350) for field in vars(material).values()] == [7000, 500, 45.25]
    assert (material.conductivity.valid, value(material.conductivity, T=999)) == ((250, 450), 40.5)
    assert value(top.convection.coefficient, T=300) == 200
    assert value(top.convection.ambient, t=10) == pytest.approx(303.15)
    assert check_case(case)["warnings"] == []
    film["ambient"] = "log.csv"
    assert "several columns" in refusal(tmp_path, SOLID, overrides)


def test_film_coefficient_must_say_what_it_runs_over(tmp_path):
    (tmp_path / "h.csv").write_text("300,100\n400,500\n")
    film = {"coefficient": {"table": "h.csv"}, "ambient": 300}
    overrides = {"solid.boundaries.top.convection": film}
    assert "versus" in refusal(tmp_path, SOLID, overrides)
    film["coefficient"]["versus"] = "T"
    top = written(tmp_path, SOLID, overrides).solid_problem().boundaries["top"]
    assert value(top.convection.coefficient, T=350) == 300


def test_adaptive_steps_stop_at_the_corners_of_a_history(tmp_path):
    pulse = [[t / 10, {41: 1e6, 42: 1e6}.get(t, t % 2)] for t in range(101)]  # on a noisy base
    overrides = {"solid.source": {"table": pulse}, "output.times": [7]}
    assert written(tmp_path, SOLID, overrides).time.stops == (4.0, 4.1, 4.2, 4.3, 7)
    assert written(tmp_path, SOLID, overrides | {"time.step": 1}).time.stops == (7,)


def test_likely_celsius_without_a_unit_is_a_warning(tmp_path):
    (tmp_path / "k.csv").write_text("T,k\n20,41\n1000,27\n")
    case = written(tmp_path, SOLID, {"solid.material.conductivity": "k.csv"})
    assert "are read as kelvin" in check_case(case)["warnings"][0]


@SEEDED
@given(
    rows=st.dictionaries(st.integers(1, 300_000), st.integers(1, 10**8), min_size=2, max_size=6),
    locale=st.sampled_from([",.", ";,", ";.", "\t,", "\t.", ",,"]),
    places=st.integers(2, 3),
    grouped=st.booleans(),
    title=st.sampled_from(["", "Données 2024\n\n"]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_random_sheets_read_right_or_are_called_ambiguous(
    tmp_path, rows, locale, places, grouped, title, ending
):
    delimiter, decimal = locale

    def cell(hundredths):
        text = f"{hundredths / 100:{',' if grouped else ''}.{places}f}"
        text = text.translate(str.maketrans(".,", ",.")) if decimal == "," else text
        return f'"{text}"' if delimiter in text else text

    pairs = sorted(rows.items())
    lines = [f"T [K]{delimiter}k", *(delimiter.join(map(cell, pair)) for pair in pairs)]
    try:
        curve = conductivity(tmp_path, (title + "\n".join(lines)).replace("\n", ending), "cp1252")
    except InputError as error:
        assert places == 3
        assert "is ambiguous" in str(error)
    else:
        assert [*zip(curve.knots, curve.values, strict=True)] == [
            (a / 100, b / 100) for a, b in pairs
        ]


@SEEDED
@given(st.text('0123,;.\t\n\n "#-eTk[]/', max_size=40))
def test_random_text_is_a_curve_or_an_input_error(tmp_path, text):
    try:
        curve = conductivity(tmp_path, f"{text}\n1,2\n3,4")
    except InputError as error:
        assert "k.csv" in str(error)
    else:
        assert len(curve.knots) == len(curve.values) >= 2
        assert (curve.knots[1:] > curve.knots[:-1]).all()
