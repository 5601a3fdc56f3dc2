"""The tables of a fit in the user's cache."""

import hashlib
import json
import math
from typing import NamedTuple

from gmcrt.fitting import response
from gmcrt.fitting.response import Rows
from gmcrt.model import Model
from gmcrt.support.cache import Cache

# Atomic data, defaults and the set-up shape a table as the kernel does, so all the code counts.
CACHE = Cache("fitting", "**/*.py", most_bytes=900_000_000)
MOST_TABLES = int(CACHE.most_bytes // (4 * math.prod(response.SHAPE) + 16))


class Entry(NamedTuple):
    """One table of a gas. Its seed follows from the gas, so the cache changes no result."""

    gas: Model
    name: str
    seed: int

    @classmethod
    def of(cls, gas: Model, repeat: int) -> "Entry":
        keys = {name: value for name, value in gas.to_dict().items() if name in gas.given}
        text = json.dumps([keys, repeat], sort_keys=True, default=lambda array: array.tolist())
        seed = int(hashlib.sha256(text.encode()).hexdigest()[:15], 16)
        return cls(gas, CACHE.name(text, response.SOURCES), seed)

    def read(self) -> Rows | None:
        """The table, unless it is missing or damaged."""
        numbers = CACHE.read(self.name)
        return None if numbers is None else numbers.reshape(response.SHAPE)

    def write(self, table: Rows) -> bool:
        """False if there is a folder, and it did not take the table."""
        return CACHE.write(self.name, table)
