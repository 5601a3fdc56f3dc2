"""What the runs of one call share: the communicator, the caught signals and the display."""

import socket
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from gmcrt.driver import launcher, signals
from gmcrt.driver.claims import Claims
from gmcrt.driver.communicator import Communicator
from gmcrt.driver.connect import connected
from gmcrt.driver.progress import Progress, display
from gmcrt.errors import InputError

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm


@dataclass(frozen=True)
class Session:
    """Ranks that run jobs together. Only the root shows `progress` and takes `claims`."""

    comm: Communicator
    stop: signals.StopRequest
    progress: Progress
    claims: Claims = field(default_factory=Claims)

    def threads(self, asked: int | None) -> int:
        """How many threads this rank runs."""
        return asked or launcher.default_threads(self.comm.size > 1 or bool(launcher.detect()))

    def threads_on_node(self, own: int) -> list[int]:
        """For the root, the threads of each rank on its host. All ranks call this together."""
        host = socket.gethostname()
        return [threads for name, threads in self.comm.gather((host, own)) if name == host]

    def check_same(self, request: object, complaint: str, cure: str) -> None:
        """Refuse ranks that each mean to run something of their own."""
        roots = self.comm.broadcast(request)

        def compare() -> None:
            if request != roots:
                raise InputError(f"{complaint}; to let each rank run its own, {cure}")

        self.comm.on_each(compare)


@contextmanager
def open_session(comm: "Intracomm | None", progress: bool | None) -> Iterator[Session]:
    """Join the ranks. Inside, errors have to go through `on_each` or `on_root`, or they abort."""
    with (
        signals.caught() as stop,
        connected(comm) as ranks,
        closing(display(progress if ranks.is_root else False)) as shown,
        closing(Claims(shown.warn)) as claims,
    ):
        yield Session(ranks, stop, shown, claims)
