"""Families of models that can be fitted: the gas's parameters, and the keys that stay fixed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from gmcrt.errors import InputError
from gmcrt.keys import MODEL_KEYS
from gmcrt.support.messages import quote, suggestion


@dataclass(frozen=True)
class Parameter:
    """A number of the gas that may be fitted.

    Attributes:
        name: A `Model` key.
        span: The range of the default prior.
        intervals: How many steps the lattice of runs takes across the span. It goes on beyond.
        log: Whether the prior and the steps are even in the logarithm.
        knee: If given, the steps are even below this size and grow in proportion above it.
        power: Spectra are interpolated in the value to this power, with which their features
            should move evenly. Only a `log` parameter can have another than 1.
        fixed: If given, its value unless a fit asks for a range.
    """

    name: str
    span: tuple[float, float]
    intervals: int = 4
    log: bool = False
    knee: float | None = None
    power: float = 1.0
    fixed: float | None = None

    def __post_init__(self) -> None:
        low, high = self.span
        if not low < high or (self.log and low <= 0):
            kind = "positive numbers" if self.log else "numbers"
            raise InputError(f"the span of {self.name} must be two rising {kind}")
        if self.intervals < 1 or (self.knee is not None and self.knee <= 0):
            raise InputError(f"the intervals and the knee of {self.name} must be positive")
        if self.power <= 0 or (self.power != 1 and not self.log):
            raise InputError(f"the power of {self.name} must be positive, and 1 without log")


# Every family has these too. The tables of response.py serve any value of them, but for the
# scattering by dust, which has runs of its own.
DUST = Parameter("tau_dust", (0.0, 3.0), intervals=1)
SHARED = (
    DUST,
    Parameter("source_sigma", (20.0, 500.0)),
    Parameter("equivalent_width", (10.0, 1000.0), log=True),
)


@dataclass(frozen=True)
class Family:
    """Spherical models that differ in a few numbers of their gas.

    A fit adds the dust, the source's spectrum, the redshift and the flux scale.

    Attributes:
        name: What reports call one of its models.
        parameters: The numbers that vary.
        keys: The `Model` keys that do not.
    """

    name: str
    parameters: Sequence[Parameter]
    keys: Mapping[str, object] = field(default_factory=dict)

    def __post_init__(self) -> None:
        taken = {"redshift", *(parameter.name for parameter in SHARED), *self.keys}
        known = [key.name for key in MODEL_KEYS if key.kind == "float" and key.name not in taken]
        for parameter in self.parameters:
            if parameter.name not in known:
                hint = suggestion(parameter.name, known)
                raise InputError(f"{quote(parameter.name)} cannot be a family's parameter{hint}")
            known.remove(parameter.name)


# Peaks move as the cube root of the column in thick gas, and more slowly in thin.
_COLUMN = Parameter("column_density", (1e17, 10**21.5), intervals=9, log=True, power=0.2)
_DOPPLER = Parameter("doppler_b", (10.0, 100.0), intervals=3, log=True)

SHELL = Family(
    "shell",
    (_COLUMN, Parameter("v_exp", (0.0, 500.0), intervals=8, knee=80.0), _DOPPLER),
    {"medium": "shell"},
)
WIND = Family(
    "wind",
    (
        _COLUMN,
        Parameter("v_max", (0.0, 1000.0), intervals=8, knee=160.0),
        _DOPPLER,
        Parameter("velocity_exponent", (0.0, 2.0), fixed=1.0),
        Parameter("density_exponent", (-4.0, 0.0), fixed=-2.0),
    ),
    {"inner_radius": 0.1},
)
FAMILIES = {family.name: family for family in (SHELL, WIND)}
