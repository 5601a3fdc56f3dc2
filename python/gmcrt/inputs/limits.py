"""The physical ranges that the kernel supports, where more than one input is bound by them."""

from gmcrt.errors import InputError
from gmcrt.inputs.key import show

TEMPERATURE = (1.0, 1e8)  # K; also bounds the Doppler parameter with turbulence
TURBULENCE = (0.0, 1284.0)  # km/s, the thermal velocity at the highest temperature
SPEED = 3e4  # km/s; Doppler shifts are first order in v/c
VELOCITY = (-SPEED, SPEED)
TAU0 = (1e-6, 1e12)
CONTINUUM_DEPTH = (0.0, 1e4)
CAVITY = (1e-6, 0.999)  # in R, when there is one
TABLE_ROWS = 20_000
# In cm. No astronomical cloud is smaller, and radii in pc, au or stellar radii fall below it.
LEAST_LIKELY_RADIUS = 1e7


def check(
    name: str, value: float, bounds: tuple[float, float], unit: str = "", hint: str = ""
) -> None:
    """Refuse a value that follows from the keys and is out of range."""
    if not bounds[0] <= value <= bounds[1]:
        raise InputError(
            f"this model has {name} = {show(value)}{unit}, outside the supported range of "
            f"{show(bounds[0])} to {show(bounds[1])}{unit}{hint}"
        )
