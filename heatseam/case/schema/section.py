"""What every section of a case has in common."""

from collections.abc import Callable, Iterator
from typing import Any, ClassVar

from pydantic import BaseModel, ConfigDict, GetJsonSchemaHandler, model_validator

from adapters.errors import InputError
from heatseam.inputs.quantities import described
from heatseam.inputs.text import did_you_mean

MAY_BE_EMPTY = ("boundaries", "probes", "coupling", "output")


class KeyFault(InputError):
    """A fault at `key`, which is relative to the section being validated."""

    def __init__(self, key: str, text: str) -> None:
        super().__init__(text)
        self.key = key


def hyphenated(name: str) -> str:
    return name.replace("_", "-")


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", alias_generator=hyphenated, defer_build=True)
    word_schema: ClassVar[dict[str, Any] | None] = None  # of a word that stands for the section

    @classmethod
    def from_word(cls, word: str) -> dict[str, Any] | None:
        """The keys that a single word stands for, if it does."""
        return None

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        keys = [hyphenated(name) for name in cls.model_fields]
        if isinstance(data, str):
            data = cls.from_word(data) or data
        if not isinstance(data, dict):
            word = " or ".join(cls.word_schema.get("enum", ["a name"])) if cls.word_schema else ""
            raise InputError(
                f"expected {word and f'{word}, or '}keys and values, but found {described(data)}. "
                f"Write them as key: value, from {', '.join(keys)}."
            )
        for key, value in data.items():
            if key not in keys:
                raise KeyFault(key, _unknown(key, value, keys))
        for key, value in data.items():
            if value is None and key not in MAY_BE_EMPTY:
                raise KeyFault(key, "has no value. Give one, or remove the key.")
        return {key: value for key, value in data.items() if value is not None}

    @classmethod
    def __get_pydantic_json_schema__(cls, core: Any, handler: GetJsonSchemaHandler) -> Any:
        schema = handler(core)
        section = handler.resolve_ref_schema(schema)
        if cls.word_schema and "properties" in section:
            keys = dict(section)
            section.clear()
            section["anyOf"] = [cls.word_schema, keys]
        return schema

    def given(self, *names: str) -> list[str]:
        """Those of the keys, or of all keys, that the case sets."""
        present = [hyphenated(n) for n in type(self).model_fields if n in self.model_fields_set]
        return [key for key in present if key in names or not names]

    def at_most_one(self, *keys: str) -> None:
        if len(given := self.given(*keys)) > 1:
            raise KeyFault(given[1], f"cannot stand beside {given[0]}. Keep one of the two.")

    def require(self, *keys: str, remedy: str = "") -> None:
        """One of `keys` must be given."""
        if not self.given(*keys):
            raise KeyFault(keys[0], f"is missing. Give {' or '.join(keys)}{remedy}.")


def leaves(
    value: Any, key: str = "", keep: Callable[[Section, str], bool] = lambda section, name: True
) -> Iterator[tuple[str, Any]]:
    """Every value below a section, with its dotted key. `keep` chooses among a section's fields."""
    items: Any
    if isinstance(value, Section):
        items = ((hyphenated(name), item) for name, item in value if keep(value, name))
    elif isinstance(value, dict | list):
        items = value.items() if isinstance(value, dict) else enumerate(value)
    else:
        yield key, value
        return
    for name, item in items:
        yield from leaves(item, f"{key}.{name}" if key else name, keep)


def _unknown(key: str, value: Any, keys: list[str]) -> str:
    if value is None and ":" in key:
        return "is not a known key. Put a space after the colon."
    if value is None and (key[:1].isdigit() or ")" in key):
        return (
            "is not a known key. A comma inside { } begins a new key: write decimals with a "
            "point, and put an expression that holds commas in quotes."
        )
    return f"is not a known key.{did_you_mean(key, keys)} The keys here are {', '.join(keys)}."
