"""Two MPI hosts on one machine: network namespaces that are joined only to each other."""

import contextlib
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from support import processes

# From the block that is reserved for examples.
ADDRESSES = ("192.0.2.1", "192.0.2.2")
LINK = "link0"
VARIABLES = {
    "HYDRA_IFACE": LINK,
    "FI_TCP_IFACE": LINK,
    "UCX_NET_DEVICES": LINK,
    "UCX_TLS": "self,tcp",
}
_OWN = ("--net", "--uts", "--ipc", "--mount")
# MPI looks for the network's devices under /sys. Each host also has a /dev/shm of its own.
_SET_UP = "mount -t sysfs sysfs /sys && mount -t tmpfs tmpfs /dev/shm && ip link set lo up"


class Hosts(NamedTuple):
    """The process ids that hold the namespaces, and the program that stands in for ssh."""

    holders: list[int]
    remote_shell: Path

    def mpiexec(self, ranks_on_each):
        """MPICH's launcher, on the first host."""
        hosts = ",".join(f"{address}:{ranks_on_each}" for address in ADDRESSES)
        return [
            *_enter(self.holders[0]),
            Path(sys.executable).with_name("mpiexec"),
            *("-launcher", "rsh", "-launcher-exec", self.remote_shell),
            *("-hosts", hosts, "-n", 2 * ranks_on_each),
        ]

    def traffic(self):
        """The bytes that the first host has received and sent over the link."""
        table = Path(f"/proc/{self.holders[0]}/net/dev").read_text()
        counts = table.partition(f"{LINK}:")[2].split()
        return int(counts[0]), int(counts[8])


def _enter(holder):
    return ["nsenter", f"--target={holder}", *_OWN]


@contextlib.contextmanager
def two_hosts(folder):
    processes.mpich(1)
    if not processes.loopback_only():
        processes.absent("network namespaces cannot be made here")
    with contextlib.ExitStack() as stack:
        holders = []
        for address in ADDRESSES:
            # A holder ends when its input is closed, also if the test is killed.
            hold = f"hostname {address} && {_SET_UP} && echo ready && exec cat"
            command = ["unshare", *_OWN, "sh", "-c", hold]
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
            holder = stack.enter_context(subprocess.Popen(command, **pipes))
            assert holder.stdout.readline() == b"ready\n"
            holders.append(holder.pid)

        def ip(holder, words):
            subprocess.run([*_enter(holder), "ip", *words.split()], check=True)

        ip(holders[0], f"link add name {LINK} type veth peer name {LINK} netns {holders[1]}")
        cases = ""
        for holder, address in zip(holders, ADDRESSES, strict=True):
            ip(holder, f"address add {address}/30 dev {LINK}")
            ip(holder, f"link set {LINK} up")
            cases += f'{address}) shift; exec {" ".join(_enter(holder))} sh -c "$*" ;;\n'
        states = [Path(f"/proc/{pid}/root/sys/class/net/{LINK}/operstate") for pid in holders]
        processes.wait_for(lambda: all(state.read_text() == "up\n" for state in states))
        shell = folder / "remote-shell"
        shell.write_text(f"#!/bin/sh\ncase $1 in\n{cases}esac\nexit 1\n")
        shell.chmod(0o755)
        yield Hosts(holders, shell)
