import math
from dataclasses import replace

import pytest

from benchmarks.survey import correlations, table
from benchmarks.survey.__main__ import main
from benchmarks.survey.coolants import Coolant
from benchmarks.survey.generator import generate
from benchmarks.survey.running import Outcome, run
from benchmarks.survey.verdicts import Verdict, causes, film_coefficients, judge

AIR = Coolant("air", 101325)
LAMINAR = "The Reynolds number is 2e6, but the flow is laminar. Set fluid.turbulence."
WAKE = "The wake would shed vortices, and was treated as steady."
MESH = "The wall cells are too thick: y+ reaches 30."


def first(family, faults):
    drawn = (generate(1, f"{family}-{number}") for number in range(1, 200))
    return next(case for case in drawn if [cause.name for cause in causes(case)] == faults)


def test_a_miss_of_a_sound_case_is_silent_whatever_it_warns_of():
    case = first("plate", [])
    width = case.arrangement.band.width
    assert judge(case, 1 + 0.99 * width, [])[0] == Verdict.INSIDE
    for ratio in 1 - 1.01 * width, 1 + 1.01 * width, math.nan, math.inf:
        assert judge(case, ratio, [LAMINAR, WAKE, MESH])[0] == Verdict.SILENT


def test_a_warning_must_name_the_fault_and_the_fault_must_fit_the_miss():
    case = first("plate", ["laminar"])
    assert judge(case, 0.3, [MESH, LAMINAR]) == (Verdict.WARNED, "laminar")
    assert judge(case, 0.3, [MESH])[0] == Verdict.SILENT
    assert judge(case, 1.5, [LAMINAR])[0] == Verdict.SILENT
    bar = first("cross-flow", ["steady wake"])
    assert judge(bar, 0.6, [WAKE]) == (Verdict.WARNED, "steady wake")
    assert judge(bar, 0.3, [WAKE])[0] == Verdict.SILENT


def test_a_passage_is_judged_on_the_logarithmic_mean_difference():
    case = generate(1, "pipe-5")
    assert case.conditions.coolant.name == "oil"  # of constant heat capacity
    capacity, wall = case.arrangement.throughput * 2000, case.conditions.ambient + 50
    flux = capacity * 50 * (1 - math.exp(-0.7))
    assert film_coefficients(case, flux, wall)[0] == pytest.approx(0.7 * capacity)


@pytest.mark.parametrize(
    ("unfinished", "silent", "passed"), [(3, 0, True), (4, 0, False), (0, 1, False)]
)
def test_the_survey_passes_from_98_percent_and_without_a_silent_miss(unfinished, silent, passed):
    verdicts = [Verdict.UNFINISHED] * unfinished + [Verdict.SILENT] * silent + [Verdict.WARNED]
    verdicts += [Verdict.INSIDE] * (150 - len(verdicts))
    assert table.passed([Outcome(verdict, 1) for verdict in verdicts]) is passed


def test_correlations_reach_their_exact_limits():
    air = AIR.at(300)
    long_pipe = correlations.laminar_pipe(AIR, 300, 300, 0.1, diameter=0.01, length=1e4)
    assert long_pipe * 0.01 / air.conductivity == pytest.approx(3.657, rel=0.005)
    long_channel = correlations.channel(AIR, 300, 300, 0.1, gap=0.01, length=1e4)
    assert long_channel * 0.02 / air.conductivity == pytest.approx(7.541, rel=0.005)
    elenbaas = correlations.rayleigh(AIR, 310, 290, 0.002) * 0.002
    narrow = correlations.free_channel(AIR, 310, 290, gap=0.002, height=1)
    assert narrow * 0.002 / air.conductivity == pytest.approx(elenbaas / 24, rel=0.005)


def test_correlations_agree_with_others_of_the_same_flows():
    air, conductivity = AIR.at(300), AIR.at(300).conductivity
    speed, root = 2e4 * air.kinematic_viscosity, air.prandtl ** (1 / 3)  # Re 2e4 on 1 m
    hilpert, colburn = 0.193 * 2e4**0.618 * root, 0.037 * 2e6**0.8 * root
    dittus_boelter, zukauskas = 0.023 * 2e4**0.8 * air.prandtl**0.4, 0.35 * 4e4**0.6 * root
    rayleigh = correlations.rayleigh(AIR, 305, 295, 0.1)
    pairs = [
        (correlations.cylinder(AIR, 300, 300, speed, 1), hilpert),
        (correlations.turbulent_plate(AIR, 300, 300, 100 * speed, 1), colburn),
        (correlations.turbulent_pipe(AIR, 300, 300, air.density * speed, 1, 1e3), dittus_boelter),
        (correlations.bank(AIR, 300, 300, air.density * speed, 1, 2, 20, True), zukauskas),
        (0.1 * correlations.free_wall(AIR, 305, 295, 0.1), 0.59 * rayleigh**0.25),
        (0.1 * correlations.free_cylinder(AIR, 305, 295, 0.1), 0.48 * rayleigh**0.25),
    ]
    for film, nusselt in pairs:
        assert film / conductivity == pytest.approx(nusselt, rel=0.15)


def test_a_real_run_is_inside_its_band_and_a_wrong_correlation_is_missed_in_silence(tmp_path):
    case = generate(1, "plate-6")
    outcome = run(case, tmp_path, cpu_limit=300)
    assert outcome.verdict == Verdict.INSIDE
    wrong = replace(case, arrangement=replace(case.arrangement, film=lambda *_: 2 * outcome.film))
    ratio = outcome.film / film_coefficients(wrong, 1, 400)[1]
    assert judge(wrong, ratio, outcome.warnings)[0] == Verdict.SILENT


def test_a_run_past_its_limit_or_with_bad_input_is_unfinished(tmp_path):
    case = generate(1, "plate-4")
    long = replace(case, document=case.document | {"time": {"end": 1000, "step": 1e-3}})
    outcome = run(long, tmp_path / "long", cpu_limit=2)
    assert (outcome.verdict, outcome.note) == (Verdict.UNFINISHED, "over 2 s of processor time")
    outcome = run(replace(case, document=case.document | {"tim": 1}), tmp_path / "bad", 60)
    assert outcome.verdict == Verdict.UNFINISHED
    assert "tim" in outcome.note


def test_an_unknown_case_is_refused(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["--case", "plate-0"])
    assert "such as plate-3" in capsys.readouterr().err
