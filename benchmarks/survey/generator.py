"""The cases of a seed. Each depends only on the seed, its family and its number."""

from collections.abc import Sequence
from itertools import count
from random import Random

from benchmarks.survey import conditions
from benchmarks.survey.cases import SurveyCase, compose
from benchmarks.survey.families import FAMILIES

DRAWS = 300  # before the coolant is taken not to suit the family


def names(total: int, families: Sequence[str] = tuple(FAMILIES)) -> list[str]:
    """`FAMILY-NUMBER`, with the families in turn."""
    return [f"{families[i % len(families)]}-{i // len(families) + 1}" for i in range(total)]


def generate(seed: int, name: str) -> SurveyCase:
    family_name, _, number = name.rpartition("-")
    family, random = FAMILIES[family_name], Random(f"{seed} {name}")
    starts = conditions.FORCED_STARTS if family.forced else conditions.STILL_STARTS
    start = _in_turn(family.starts or starts, f"{seed} {family_name}", int(number))
    coolant = _in_turn(family.coolants, f"{seed} {family_name}", int(number))
    for attempt in count(1):
        try:
            drawn = conditions.draw(random, coolant, start, family.forced)
            return compose(random, name, family_name, drawn, family.arrange(random, drawn))
        except conditions.Unusual:
            if attempt == 100 * DRAWS:
                break
            if attempt % DRAWS == 0:
                coolant = random.choice(family.coolants)
    raise RuntimeError(f"No ordinary case was found for {name}. Widen its family's ranges.")


def _in_turn(choices: Sequence[str], seed: str, number: int) -> str:
    """Every choice comes once, in a shuffled order, before any comes again."""
    turn, place = divmod(number - 1, len(choices))
    return Random(f"{seed} {turn} {choices}").sample(choices, len(choices))[place]
