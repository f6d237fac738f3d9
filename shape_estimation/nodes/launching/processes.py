"""Child processes that end with their parent, and a ROS domain to keep them to themselves."""

from __future__ import annotations

import ctypes
import os
import signal
import socket
import subprocess
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from shape_estimation.model.errors import InputError

_PR_SET_PDEATHSIG = 1
# People pick low ids; above 101 the ports of DDS run into those that Linux hands out.
_DOMAINS = range(101, 40, -1)
# DDS gives each domain a block of ports; its first participant takes the eleventh.
_FIRST_PORT, _PORTS_PER_DOMAIN, _FIRST_PARTICIPANT = 7400, 250, 10
_LINKS_TO_OTHER_HOSTS = ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER")


def start_process(
    command: Sequence[str], environment: Mapping[str, str] | None = None, **options: Any
) -> subprocess.Popen[bytes]:
    """Start a child that Linux kills when the calling thread ends, however that ends.

    The child has a session of its own, so Ctrl-C reaches only the parent, which stops it in order.
    It finds this package wherever the parent did. `options` go to `subprocess.Popen`.
    """
    variables = dict(os.environ if environment is None else environment)
    home = Path(__file__).parents[3]
    if home.name not in ("site-packages", "dist-packages"):
        paths = [str(home), variables.get("PYTHONPATH", "")]
        variables["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
    options.setdefault("stdin", subprocess.DEVNULL)
    return subprocess.Popen(
        command, env=variables, start_new_session=True, preexec_fn=_tie_to_parent(), **options
    )


def stop_process(process: subprocess.Popen[bytes], timeout: float = 10.0) -> int:
    """Ask a child to end, kill it after `timeout` seconds, and give its exit status."""
    process.terminate()
    try:
        return process.wait(timeout)
    except subprocess.TimeoutExpired:
        process.kill()
        return process.wait()


def _tie_to_parent() -> Callable[[], None] | None:
    if not sys.platform.startswith("linux"):
        return None
    prctl, parent = ctypes.CDLL(None).prctl, os.getpid()

    def tie() -> None:
        prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))
        if os.getppid() != parent:
            os._exit(1)

    return tie


@contextmanager
def private_domain() -> Iterator[dict[str, str]]:
    """An environment that keeps ROS on this host, in a domain that nothing else here is using.

    Holding the last port of the domain's block reserves it against others who call this.
    """
    for domain in _DOMAINS:
        block = _FIRST_PORT + _PORTS_PER_DOMAIN * domain
        with socket.socket(type=socket.SOCK_DGRAM) as reservation:
            try:
                reservation.bind(("127.0.0.1", block + _PORTS_PER_DOMAIN - 1))
                with socket.socket(type=socket.SOCK_DGRAM) as probe:
                    probe.bind(("127.0.0.1", block + _FIRST_PARTICIPANT))
            except OSError:
                continue
            yield _local_environment(domain)
            return
    raise InputError(f"no ROS domain from {min(_DOMAINS)} to {max(_DOMAINS)} is free on this host")


def _local_environment(domain: int) -> dict[str, str]:
    variables = {k: v for k, v in os.environ.items() if k not in _LINKS_TO_OTHER_HOSTS}
    variables.update(ROS_DOMAIN_ID=str(domain), ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST")
    if variables.get("ROS_DISTRO") == "humble":
        variables["ROS_LOCALHOST_ONLY"] = "1"
    return variables
