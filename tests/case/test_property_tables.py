"""Property tables and their units: each column is used, or named."""

import pytest

from adapters.errors import InputError
from heatseam.case import check_case
from heatseam.inputs.units import conversion
from tests.case.cases import CAVITY, SOLID, refusal, value, written

BTU, POUND, FOOT, INCH, HOUR, RANKINE = 1055.056, 0.45359237, 0.3048, 0.0254, 3600, 5 / 9
SPELLINGS = [
    ("W/(m K)", 1, "W/m-K|W/m-°C|W/m°C|W/m.K|W/m*K|w/mk|Wm-1K-1|W·m⁻¹·K⁻¹|W per m K|Вт/(м·К)"),  # noqa: RUF001
    ("W/(m K)", 1e3, "W/mm-K|W/mmK|kW/m-K|W/(MM K)"),
    ("W/(m K)", 1, "mW/mm-K|mW/(mm °C)"),
    ("W/(m K)", 418.4, "cal/(s cm °C)|cal/cm-s-K|cal/s/cm/K"),
    (
        "W/(m K)",
        BTU / HOUR / FOOT / RANKINE,
        "Btu/hr-ft-F|Btu/h·ft·°F|BTU/(HR FT F)|Btu/hr/ft/degF|btu/(ft h R)|Btu-ft/hr-ft2-F"
        "|Btuh/ft-F",
    ),
    (
        "W/(m K)",
        BTU * INCH / HOUR / FOOT**2 / RANKINE,
        "Btu-in/hr-ft²-°F|Btu in/(h sq ft F)|Btu/(hr ft2 F/in)|Btu·in/(ft^2·hr·°F)",
    ),
    ("J/(kg K)", 1, "J/kg-K|J kg^-1 C^-1|J/kg/°C|J/Kg K|Jkg-1K-1|J/(kg.degC)|J kg^(-1) K^(-1)"),
    ("J/(kg K)", 1e3, "J/g-°C|J/g*K|KJ/KG-K|kJ/kgC"),
    ("J/(kg K)", BTU / POUND / RANKINE, "Btu/lb-F|Btu/lbm-R|BTU/lb·°F|Btu/(lbm deg F)"),
    ("kg/m^3", 1e3, "g/cc|g/cm³|kg/dm3|t/m3|kg/L|10^3 kg/m3|10³ kg/m³"),
    ("kg/m^3", POUND / FOOT**3, "lb/ft3|lbm/ft³|pcf|lb/cu ft|lbs/cu.ft"),
    ("kg/m^3", POUND / INCH**3, "lb/in³|LB/IN3"),
    ("W/(m^2 K)", BTU / HOUR / FOOT**2 / RANKINE, "Btu/hr-ft2-F|Btu/(h·ft²·°F)|BTU/hr sq ft F"),
    ("W/m^2", BTU / HOUR / FOOT**2, "Btu/hr-ft2|Btu/hr/ft^2"),
    ("Pa s", 1e-6, "uPa*s|µPa·s|1e-6 Pa s|10^-6 kg/m-s|10⁻⁶ N-s/m²"),
    ("Pa s", POUND / FOOT / HOUR, "lb/ft-hr|lbm/(ft·h)"),
    ("Pa", 6894.757, "psi|PSI|psia|lbf/in2"),
    ("1/K", 1e-6 / RANKINE, "µin/in-°F|10^-6/°F|ppm/F"),
    ("m/s", FOOT / 60, "fpm|ft/min"),
    ("m", INCH / 1000, "mil"),
    ("s", 1e-3, "ms|Ms|msec"),
]


@pytest.mark.parametrize(("target", "factor", "spellings"), SPELLINGS)
def test_usual_spellings(target, factor, spellings):
    for unit in spellings.split("|"):
        assert conversion(unit, target) == (pytest.approx(factor, rel=1e-6), 0), unit


@pytest.mark.parametrize("unit", ["Deg C", "deg. C", "DEGC", "degrees Celsius", "Grad C", "˚C"])
def test_spellings_of_celsius(unit):
    assert conversion(unit, "K") == (1, 273.15)


@pytest.mark.parametrize(
    ("unit", "target"),
    [("psig", "Pa"), ("mpa", "Pa"), ("MBtu/hr-ft2", "W/m^2"), ("mw/mk", "W/(m K)"), ("deg", "K")],
)
def test_doubtful_units_are_refused(unit, target):
    with pytest.raises(InputError):
        conversion(unit, target)


def steel(folder, header, extra="", **keys):
    """Conductivity 41 to 27 W/(m K), from 20 to 900 C."""
    rows = [f"20,7.8,460,41{extra}", f"900,7.6,620,27{extra}"]
    (folder / "steel.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
    return {"solid.material": {"name": "51CrV4", "table": "steel.csv", **keys}}


@pytest.mark.parametrize(
    "header",
    [
        "T [°C],density [g/cc],cp [J/kg-K],k [W/m-K]",
        "T_C,rho_g_cm3,cp_J_kgK,k_W_mK",
        "Temp [Deg C],Dichte in kg/dm³,spez. Wärme J/kgK,Wärmeleitfähigkeit",
        "Température (°C),Masse volumique (g/cm3),Chaleur massique,Conductivité thermique",
        "Temperatura °C,Densidad g/cm3,Calor específico J/kg°C,Conductividad W/m°C",
        "T (°C),rho (g/cc),cp (J kg-1 °C-1),k (W/m °C)",
        "T (°C),a (g/cc),b (J/kg-K),k (W/m-K) measured",
    ],
)
def test_every_column_replaces_the_named_materials(tmp_path, header):
    case = written(tmp_path, SOLID, steel(tmp_path, header))
    found = [value(field, T=733.15) for field in vars(case.solid_problem().material).values()]
    assert found == pytest.approx([7700, 540, 34])
    assert check_case(case)["warnings"] == []


@pytest.mark.parametrize(
    ("last", "words"),
    [
        ("k [W/m]", "'W/m' is not a unit"),
        ("k [furlong]", "4 'k [furlong]'"),
        ("k_btu", "'btu' is not a unit"),
        ("Johtavuus", "column 4 'Johtavuus' is not understood"),
        ("a [mm²/s]", "column 4 'a [mm²/s]' implies a property"),
        ("k x 10^3 [W/m-K]", "the factor may apply"),
        ("T melt [°C]", "column 4 'T melt [°C]' is not understood"),
        ("k [-]", "the quantity is in W/(m K)"),
        ("c [J/kg-K]", "several columns may hold it"),
    ],
)
def test_a_column_that_is_not_understood_is_an_error(tmp_path, last, words):
    overrides = steel(tmp_path, f"T [°C],density [g/cc],cp [J/kg-K],{last}")
    assert words in refusal(tmp_path, SOLID, overrides)
    overrides["solid.material"]["ignore"] = [4]
    assert check_case(written(tmp_path, SOLID, overrides))["warnings"] == []


def test_other_quantities_are_named(tmp_path):
    header = "T [°C],density [g/cc],cp [J/kg-K],k [W/m-K],E [GPa],Cv [J/kg-K],Note"
    case = written(tmp_path, SOLID, steel(tmp_path, header, ",210,450,rolled"))
    (warning,) = check_case(case)["warnings"]
    assert "nothing from the column(s) 5 'E [GPa]', 6 'Cv [J/kg-K]' of" in warning
    assert value(case.solid_problem().material.heat_capacity, T=733.15) == pytest.approx(540)


def test_units_in_a_title_are_not_passed_over(tmp_path):
    overrides = steel(tmp_path, "Conductivity in Btu/hr-ft-F\nT [°C],rho [g/cc],cp [J/kg-K],k")
    assert "names Btu/hr-ft-F" in refusal(tmp_path, SOLID, overrides)
    overrides["solid.material"]["units"] = {"k": "Btu/hr-ft-F"}
    conductivity = written(tmp_path, SOLID, overrides).solid_problem().material.conductivity
    assert value(conductivity, T=293.15) == pytest.approx(41 * 1.730735)


def test_a_customary_table_has_no_default_unit(tmp_path):
    overrides = steel(tmp_path, "T [°F],rho [lb/in3],cp [Btu/lb-F],k")
    assert "uses US customary units" in refusal(tmp_path, SOLID, overrides)


def test_a_property_column_without_values(tmp_path):
    overrides = steel(tmp_path, "T [°C],rho [g/cc],cp [J/kg-K],E [GPa],k [W/m-K]")
    assert "column 'k [W/m-K]'" in refusal(tmp_path, SOLID, overrides)


def test_tables_side_by_side_have_a_temperature_each(tmp_path):
    (tmp_path / "steel.csv").write_text("T [K],k,T [K],cp\n300,40,200,400\n400,30,600,800\n")
    overrides = {"solid.material": {"table": "steel.csv", "density": 7800}}
    material = written(tmp_path, SOLID, overrides).solid_problem().material
    assert [value(material.conductivity, T=350), value(material.heat_capacity, T=350)] == [35, 550]


def test_an_isobar_with_every_thermodynamic_column(tmp_path):
    (tmp_path / "gas.txt").write_text(
        "Temperature (K)\tPressure (MPa)\tDensity (kg/m3)\tVolume (m3/kg)\tEnthalpy (kJ/kg)\t"
        "Entropy (J/g*K)\tCv (J/g*K)\tCp (J/g*K)\tSound Spd. (m/s)\tJoule-Thomson (K/MPa)\t"
        "Viscosity (uPa*s)\tTherm. Cond. (W/m*K)\tPhase\n"
        "250\t0.1\t1.35\t0.74\t259\t6.6\t0.74\t1.04\t322\t3.0\t15.5\t0.022\tvapor\n"
        "350\t0.1\t0.96\t1.04\t363\t7.0\t0.74\t1.04\t381\t1.5\t20.1\t0.029\tvapor\n"
    )
    overrides = {"fluid.material": "gas.txt", "fluid.model": "low-mach"}
    overrides |= {f"fluid.boundaries.{side}.temperature": 300 for side in ("left", "right")}
    material = written(tmp_path, CAVITY, overrides).fluid_problem().material
    assert value(material.heat_capacity) == pytest.approx(1040)
    assert value(material.viscosity) == pytest.approx(17.8e-6)
