"""What the header of a column says: its quantity and its unit."""

# ruff: noqa: RUF001  (names in other scripts)
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass

from heatseam.inputs.units import common_kind, converts

VARIABLE_UNITS = {"T": "K", "t": "s", "x": "m", "y": "m", "z": "m"}
TIME = (
    r"(elapsed|total|run|rel(ative)?|test|step|sim(ulation)?|log|mess|lauf|date|unix|epoch)?"
    r"(time(stamp)?|zeit(punkt|stempel)?|temps|tempo|tiempo|tijd|tid|czas|время|时间|時間|時刻)"
    r"(elapsed|sincestart|écoulé|utc)?|elapsed|duration|dauer|durée|epoch"
)
# What headers call the quantity of each SI unit, as `plain_name` gives it.
NAMES = {
    "K": r"temp(?!s|o).*|.*temp(erat.*|érat.*)?|.*температура.*|.*温度|theta|[θϑ]",
    "s": TIME,
    "kg/m^3": r".*(dens(ity)?|dichte|densit[éà]|densidade?|massevolumique|плотность|密度)|rho|ρ",
    "J/(kg K)": r".*(heatcapacity|spec(ific)?heat|w(ä|ae)rmekapazit|(chaleur|capacité).*(mass|spéc)"
    r"|calore?(espec|specif)|тепло[её]мкость|比热|比熱).*|cp?",
    "W/(m K)": r".*conductivity|(w(ä|ae)rme)?leitf.*|conduc[ti].*|th(erm)?cond|теплопроводность"
    r"|.*(热导率|导热系数|熱伝導率)|k|kxx|lambda.?|λ",
    "Pa s": r"(dyn(amic)?)?viscosi(ty|té|tà|dad)(dynamique)?|(dyn(amische)?)?viskosit.*"
    r"|mu|eta|[μη]",
    "W/(m^2 K)": r".*coefficient|.*koeffizient|htc|h|alpha|α",
    "W/m^2": r".*flux|q",
    "1": r"emissi[ovs].*|eps(ilon)?|ε",
}
# Quantities that a property's name or unit would be mistaken for.
LOOK_ALIKES = re.compile(
    r"cv|.*(entrop|gasconstant|gaskonstante|isochor|constantvolume|volumetric|ele[ck]tri|"
    r"expansion|ausdehnung|kinemati|temperaturleit).*"
)
COUNTER = re.compile(
    r"(index|idx|id|i|n|no|nr|num(ber|mer|éro|ero)?|count(er)?|row|line|zeile|record|rec|scan|"
    r"sweep|sample|reading|point|(time)?step|iter(ation)?|messung|lfd|unnamed\d*)(no|nr|number|id)?"
)
# Words that can only be a unit or part of one.
UNIT_WORD = re.compile(
    r"(?i)btu.*|[km]?[jw]|k?cal|lb[mfs]?\d?|k?g|gcc|pcf|[kmgμu]?pa|psi.?|ksi|m?bar.?|[cmμ]m\d?|"
    r"ft\d?|inch(es)?|deg|grad|°|[km]?w/?m.*|k?j/?k?g.*"
)
FACTOR = re.compile(r"(?<![\w.])(10 ?(\^|\*\*|-)|1e[-+]?\d)|[x×*·/] ?(10+|1e[-+]?\d)|10[⁻²³⁴-⁹]")
BRACKETS = re.compile(r"\[([^][]*)\]|\(((?:[^()]|\([^()]*\))*)\)|\{([^{}]*)\}")
SPLIT = re.compile(r"(.*?)\s*(?:\[(.*)\]|\((.*)\)|(?:\s+(?:in|en)\s+|\s+/\s*|,\s*)(\S.*))")
WORD_START = re.compile(
    r"[\s_]+|(?<=[a-z]{2})(?=[A-Z])|(?<=^t)(?=[A-Z])|(?<=[a-z]{3})[-.](?=[^\W\d])"
)
SCALE_WORD = re.compile(r"[°º˚]?[^\W\d_º]+|[℃℉]")
DEGREE = ("deg", "grad", "degree", "degrees")
# A letter after one of these names a sensor.
LABELS = ("type", "typ", "ch", "channel", "kanal", "probe", "sensor")
NO_UNIT = ("", "-")


@dataclass(frozen=True)
class Header:
    text: str  # empty if the file has none
    name: str
    unit: str  # where the text sets one apart
    stated: bool = False  # the unit comes from the case, and the text has no say

    @classmethod
    def of(cls, text: str) -> "Header":
        """`k [W/(m K)]`, `k (W/mK)`, `k in W/mK`, `k / W/mK`, `k, W/mK`, `T °C` or `T/K`."""
        plain = text.translate(str.maketrans("（）［］", "()[]"))
        found = SPLIT.fullmatch(plain) or re.fullmatch(r"(.*?)[\s/_]*([°º˚℃℉].*)", plain)
        if not found or "/" in found[1]:  # the brackets of W/(m K) are part of the unit
            found = re.fullmatch(r"(.*?)(?:\s+in)?[\s,_]+(\S+/.*)", plain) or re.fullmatch(
                r"([^/]*)/(.*)", plain
            )
        if not found:
            return cls(text, plain, "")
        unit = next(unit for unit in found.groups()[1:] if unit is not None)
        return cls(text, found[1], bare(unit.strip()))

    def unit_as(self, target: str) -> str:
        """The unit, wherever the header gives one of this kind; else what looks like a unit."""
        if self.stated:
            return self.unit
        fitting = (unit for unit in self._units(target) if converts(unit, target))
        if found := next(fitting, None):
            return found
        if self.unit not in NO_UNIT:
            return self.unit
        words = WORD_START.split(self.name)
        first = next((at for at, word in enumerate(words) if at and UNIT_WORD.fullmatch(word)), 0)
        inner = [unit for unit in _bracketed(self.name) if "/" in unit]
        return " ".join(words[first:]) if first else "".join(inner[:1])

    def names(self, target: str) -> bool:
        """Whether the name is one for the quantity of this SI unit."""
        if self.name in VARIABLE_UNITS:
            return VARIABLE_UNITS[self.name] == target
        if target not in NAMES or self.is_look_alike:
            return False
        names = [self.name]
        if target not in ("K", "s"):  # also with a unit or a remark behind, as in k_W_mK
            names.append(WORD_START.split(self.name)[0] if self.unit_word else self.name)
            names.append(re.split(r"[\[(,]", self.name)[0])
        return any(re.fullmatch(NAMES[target], plain_name(name)) for name in names)

    def is_of(self, target: str) -> bool:
        if self.is_look_alike and target in ("K", "J/(kg K)", "W/(m K)"):
            return False
        unit = self.unit_as(target)
        return _converts(unit, target) if unit else self.names(target)

    @property
    def unit_word(self) -> bool:
        return any(map(UNIT_WORD.fullmatch, WORD_START.split(self.name)[1:]))

    @property
    def is_look_alike(self) -> bool:
        return bool(LOOK_ALIKES.fullmatch(plain_name(self.name)))

    @property
    def is_counter(self) -> bool:
        name = plain_name(self.name)
        counts = COUNTER.fullmatch(name) or (self.text and not plain_name(self.text))  # as # does
        return bool(counts) and self.unit in (*NO_UNIT, "RN", "#")

    def has_factor(self, unit: str) -> bool:
        """Tables differ on whether `mu x 10^6` multiplies the quantity or the unit."""
        rest = self.text.replace(unit, "") if unit else self.text
        return not self.stated and bool(FACTOR.search(rest))

    def _units(self, target: str) -> Iterator[str]:
        """Each part of the header that may be the unit, the likeliest first."""
        if self.unit not in NO_UNIT and _converts(self.unit, target):
            yield self.unit
        text = unicodedata.normalize("NFKC", self.text)
        yield from (unit for unit in _bracketed(text) if "/" in unit or common_kind(unit))
        if target in ("K", "s"):
            yield from self._scales(target)
        elif self.unit in NO_UNIT and target != "1":
            words = [word for word in WORD_START.split(self.name) if word]
            for first in range(1, len(words)):
                yield (tail := " ".join(words[first:]))
                if "/" not in tail and first + 1 < len(words):  # k_W_mK
                    yield f"{words[first]}/{' '.join(words[first + 1 :])}"
                elif tail.lower() == "gcc":
                    yield "g/cc"

    def _scales(self, target: str) -> Iterator[str]:
        """`temp_C`, `Minutes` or `seconds since start`; but not `T min`, `type K` or `W/m °C`."""
        text = re.sub(r"(?<=[(,]) ?[^(,]*S/N.*", "", self.text)  # a serial number
        words = [word for part in WORD_START.split(text) for word in SCALE_WORD.findall(part)]
        is_compound = any(UNIT_WORD.fullmatch(w) and w.lower() not in DEGREE for w in words[1:])
        has_other = re.search(r"[/\d]", self.unit) and "S/N" not in self.unit
        if is_compound or has_other or common_kind(self.unit):
            return
        if glued := re.fullmatch(r"(?i)(temp(?:erature?)?)([cfk])", words[0] if words else ""):
            words[:1] = glued.groups()
        head = Header(self.text, " ".join(words[:-1]), "")
        is_extreme = head.name[:1] == "T" and not head.names("s") and words[-1].lower() == "min"
        if is_extreme or head.names("K" if target == "s" else "s"):
            return
        for at, word in reversed(list(enumerate(words))):
            before = words[at - 1].lower() if at else ""
            is_last = at == len(words) - 1 and (at or word in "KCFs" or len(word) > 1)
            is_last = is_last and not (len(word) == 1 and text[-1:].isdigit())  # channel C1
            is_sure = len(word) > 3 or word[0] in "°º˚℃℉" or before in DEGREE or word == "min"
            is_label = before in LABELS or (before == "t" and word in "cf")  # T_f is a fluid's
            if common_kind(word) == target and (is_last or is_sure) and not is_label:
                yield word

    def hints_at_scale(self) -> bool:
        """Whether a letter, as in `TC` or `Temp_F_1`, may be a temperature scale."""
        words = [word for part in WORD_START.split(self.text) for word in SCALE_WORD.findall(part)]
        pairs = zip(["", *words], words, strict=False)
        lone = any(
            w.lower() in ("c", "f", "of") and w != "of" and before.lower() not in LABELS
            for before, w in pairs
        )
        return lone or self.text.lower() in ("tc", "tf")


def plain_name(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.casefold())


def bare(unit: str) -> str:
    return unit[1:-1] if BRACKETS.fullmatch(unit) else unit


def _bracketed(text: str) -> list[str]:
    return ["".join(found) for found in BRACKETS.findall(text)]


def _converts(unit: str, target: str) -> bool:
    """Without starting pint for the many columns that are plainly no time or temperature."""
    if target in ("K", "s") and "/" in unit:
        return False
    return converts(unit, target)
