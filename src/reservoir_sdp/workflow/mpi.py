"""A step on several machines: the first MPI rank runs it, and the others are its workers."""

import pickle
import shlex
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

from reservoir_sdp.errors import InputError
from reservoir_sdp.methods.sddp.processes import Channel, serve

Tell = Callable[[str], None]


def run_on_ranks(
    step: Callable[[list[Channel], Tell], None], launcher: str, ranks: int, folder: Path, tell: Tell
) -> None:
    """`launcher` is a command such as `srun` or `mpiexec`. Every rank must see the `folder`."""
    if not find_spec("mpi4py"):
        raise InputError("the resource `mpi` needs mpi4py; install reservoir-sdp[mpi]")
    folder.mkdir(exist_ok=True)
    (file := folder / "step.pickle").write_bytes(pickle.dumps(step))
    # Under `-m mpi4py`, an error on one rank ends them all.
    python = [sys.executable, "-P", "-m", "mpi4py", "-m", __name__, str(file), str(ranks)]
    command = [*shlex.split(launcher), "-n", str(ranks), *python]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as launched:
        for line in launched.stdout or ():
            tell(line.rstrip())
    if launched.returncode:
        raise RuntimeError(f"{launcher} ended with the status {launched.returncode}")


class _Rank(NamedTuple):
    world: Any
    number: int

    def send(self, message: Any) -> None:
        self.world.send(message, self.number)

    def recv(self) -> Any:
        return self.world.recv(source=self.number)


def _main(file: Path, ranks: int) -> None:
    from mpi4py import MPI

    if (world := MPI.COMM_WORLD).size != ranks:  # or each would write the same files
        sys.exit(f"MPI has {world.size} of {ranks} ranks; the launcher does not fit this mpi4py")
    if world.rank:
        serve(_Rank(world, 0))
        return
    others = [_Rank(world, number) for number in range(1, ranks)]
    pickle.loads(file.read_bytes())(others, partial(print, flush=True))
    for other in others:
        other.send(None)


if __name__ == "__main__":
    _main(Path(sys.argv[1]), int(sys.argv[2]))
