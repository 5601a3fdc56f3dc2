"""What Model and Settings share: frozen values built from keys."""

import inspect
import math
from collections.abc import Iterable, Mapping
from typing import Any, ClassVar, Self, dataclass_transform

from gmcrt.errors import InputError
from gmcrt.inputs.key import Key
from gmcrt.support.messages import quote, show, suggestion

_TABLES: dict[str, dict[str, Key[Any]]] = {}

# Other codes' names for our keys. They are suggested, never accepted: conventions differ.
_SYNONYMS = {
    "t": "temperature",
    "temp": "temperature",
    "b": "doppler_b",
    "n_hi": "column_density",
    "taumax": "tau0",
    "velocity": "v_max",
    "albedo": "dust_albedo",
    "g": "dust_asymmetry",
    "z": "redshift",
    "h0": "hubble_constant",
    "table": "profile",
    "geometry": "medium",
    "grid": "mesh",
    "ew": "equivalent_width",
    "doublet_ratio": "source_doublet_ratio",
    "spectrum": "source_spectrum",
    "line_id": "line",
    "ion": "line",
    "dtoh": "deuterium_abundance",
    "deuterium": "deuterium_abundance",
    "p_destruction": "destruction_probability",
    "random_seed": "seed",
    "walltime": "wall_time",
}


def key_name(spelling: object) -> str:
    """The key that a spelling such as "V-Max" stands for."""
    return str(spelling).strip().casefold().replace("-", "_").replace(" ", "_")


def table_of(spelling: object) -> str:
    """The table, "model" or "run", that has this key. An unknown key is refused."""
    name = key_name(spelling)
    for table, keys in _TABLES.items():
        if name in keys:
            return table
    known = [name for keys in _TABLES.values() for name in keys]
    raise InputError(f"unknown key {quote(spelling)}{suggestion(name, known, _SYNONYMS)}")


def file_keys(table: str) -> list[str]:
    """The keys of a table that may name a file."""
    return [name for name, key in _TABLES[table].items() if key.names_file]


def own_keys(cls: type) -> dict[str, Key[Any]]:
    """The keys that a class defines in its own body."""
    return {name: key for name, key in vars(cls).items() if isinstance(key, Key)}


# Not declared frozen: mypy would then give inherited attributes the type of the keyword.
@dataclass_transform(kw_only_default=True, eq_default=False)
class Keyed:
    """A frozen object whose keywords and attributes are the `Key`s of its class."""

    _table: ClassVar[str]
    _keys: ClassVar[dict[str, Key[Any]]] = {}
    # Giving the first key decides the second.
    _selects: ClassVar[Mapping[str, str]] = {}
    # Where the first key stops applying, its value passes to the second.
    _stands_for: ClassVar[Mapping[str, str]] = {}
    __signature__: ClassVar[inspect.Signature]

    def __init_subclass__(cls, table: str | None = None) -> None:
        cls._keys = cls._keys | own_keys(cls)
        if table is not None:
            cls._table = table
            _TABLES[table] = cls._keys
        keyword = inspect.Parameter.KEYWORD_ONLY
        keywords = [inspect.Parameter(name, keyword, default=None) for name in cls._keys]
        cls.__signature__ = inspect.Signature(keywords)

    def __init__(self, /, **keys: object) -> None:
        given = {name: value for name, value in self.parse_keys(keys).items() if value is not None}
        groups: dict[str, str] = {}
        for name in given:
            first = groups.setdefault(self._keys[name].group or name, name)
            if first != name:
                raise InputError(f"give {first} or {name}, not both: they set the same quantity")
        unused = self._unused(given)
        for name in given:
            if name in unused:
                raise InputError(f"{name} {unused[name]}")
        vars(self).update(self._defaults(given) | given, _given=given)
        vars(self).update(self._resolve())

    @classmethod
    def parse_keys(cls, keys: Mapping[str, object]) -> dict[str, Any]:
        """The checked value of each key, taken on its own."""
        parsed: dict[str, Any] = {}
        for spelling, value in keys.items():
            name, table = key_name(spelling), table_of(spelling)
            if table != cls._table:
                raise InputError(f"{name} belongs in [{table}], not in [{cls._table}]")
            if name in parsed:
                raise InputError(f"{name} is given twice")
            parsed[name] = cls._keys[name].parse(value)
        return parsed

    @classmethod
    def _defaults(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        """The value that each key has when it is left out of these."""
        return {name: key.default for name, key in cls._keys.items()}

    @classmethod
    def _unused(cls, given: Mapping[str, Any]) -> dict[str, str]:
        """The keys that could have no effect beside these, each with the reason."""
        raise NotImplementedError

    def _resolve(self) -> dict[str, Any]:
        """Check the keys together, and return the attributes that follow from them."""
        raise NotImplementedError

    @classmethod
    def overridden(cls, old: Mapping[str, object], new: Mapping[str, object]) -> Self:
        """Build from `old` with `new` on top, less the old keys that the new ones displace."""
        changes = cls.parse_keys(new)
        active = [name for name, value in changes.items() if value is not None]
        groups = {cls._keys[name].group for name in active} - {""}
        displaced = {name for name, key in cls._keys.items() if key.group in groups}
        displaced |= {cls._selects[name] for name in active if name in cls._selects}
        # An overridden value need not be valid, nor an overridden file exist.
        kept = cls.parse_keys({k: v for k, v in old.items() if key_name(k) not in changes})
        before = {key_name(k): v for k, v in old.items()} | kept
        for name in changes.keys() & before.keys():
            if cls._keys[name].kind == "choice":
                before[name] = cls._keys[name].choice(before[name]) or key_name(before[name])
        kept = {name: value for name, value in kept.items() if name not in displaced}

        def idle(keys: Mapping[str, Any]) -> set[str]:
            return set(cls._unused(_without_none(keys)))

        idle_before = idle(before)
        for name, heir in cls._stands_for.items():
            if name in kept.keys() - idle_before and name in idle(kept | changes):
                kept[heir] = kept.pop(name)
        # Dropping one key can leave another without effect.
        while dropped := idle(kept | changes) & (kept.keys() - idle_before):
            kept = {name: value for name, value in kept.items() if name not in dropped}
        return cls(**kept | changes)

    @property
    def given(self) -> dict[str, Any]:
        """The keys that were given, as opposed to defaulted or derived."""
        return dict(vars(self)["_given"])

    def replace(self, /, **keys: object) -> Self:
        """A copy with these keys changed; None restores a default.

        An old key is dropped if a new one is its alternative or leaves it without effect.
        """
        return self.overridden(self.given, keys)

    def to_dict(self) -> dict[str, Any]:
        """The given keys and the defaults in effect, as plain values fit for JSON."""
        given = self.given
        unused = self._unused(given)
        groups = {self._keys[name].group for name in given} - {""}
        values = {
            name: given.get(name, default)
            for name, default in self._defaults(given).items()
            if name in given or not (name in unused or self._keys[name].group in groups)
        }
        return {
            name: _plain(getattr(self, name)) if self._keys[name].names_file else value
            for name, value in _without_none(values).items()
        }

    @classmethod
    def from_dict(cls, keys: Mapping[str, object]) -> Self:
        """The inverse of `to_dict`."""
        # Defaults become defaults again, so that `replace` acts as it did on the original.
        given = cls(**keys).given
        for name in reversed(list(given)):
            rest = {other: value for other, value in given.items() if other != name}
            unchanged = cls._defaults(rest) | rest == cls._defaults(given) | given
            if unchanged and rest.keys().isdisjoint(cls._unused(rest)):
                given = rest
        return cls(**given)

    def _compared(self) -> Iterable[str]:
        return self._keys

    def differences(self, other: Self) -> list[str]:
        """The names of the resolved values that differ by more than rounding."""
        names = dict.fromkeys([*self._compared(), *other._compared()])
        return [name for name in names if not _same(getattr(self, name), getattr(other, name))]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, type(self)):
            return NotImplemented
        return not self.differences(other)

    def __hash__(self) -> int:
        # Array are left out because equality forgives their rounding.
        values = (getattr(self, name) for name in self._compared())
        return hash(tuple(value for value in values if isinstance(value, str | int)))

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a {type(self).__name__} is frozen; use .replace({name}=...)")

    def __delattr__(self, name: str) -> None:
        raise AttributeError(f"a {type(self).__name__} is frozen; use .replace({name}=None)")

    def __repr__(self) -> str:
        keys = ", ".join(f"{name}={_brief(value)}" for name, value in self.given.items())
        return f"{type(self).__name__}({keys})"


def _without_none(keys: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in keys.items() if value is not None}


def _brief(value: object) -> str:
    return show(value) if isinstance(value, tuple) and len(value) > 10 else repr(value)


def _plain(value: Any) -> Any:
    """A table's columns, or the record that stands for a mesh's arrays."""
    return getattr(value, "record", value).to_dict()


def _same(first: object, second: object) -> bool:
    if isinstance(first, float) and isinstance(second, float):
        return math.isclose(first, second, rel_tol=1e-13)
    if isinstance(first, tuple) and isinstance(second, tuple):
        return first == second or (len(first) == len(second) and all(map(_same, first, second)))
    if hasattr(first, "matches"):
        return bool(first.matches(second))
    return first == second
