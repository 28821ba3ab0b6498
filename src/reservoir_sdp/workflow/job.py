"""One job: `python -m reservoir_sdp.workflow.job LOG THREADS`, with its call on stdin.

The call is JSON with the rule's named `inputs` and `outputs`, and what else is `offered`, such as
wildcards. The input `settings` names the step. All that the step prints goes to the log; only what
it passes to `tell` reaches the user.
"""

import builtins
import gc
import json
import os
import sys
import time
import traceback
from contextlib import suppress
from pathlib import Path
from typing import Any

from reservoir_sdp.errors import InputError
from reservoir_sdp.workflow.lineage import note_job
from reservoir_sdp.workflow.run_lock import end_with_the_run
from reservoir_sdp.workflow.step_settings import STEPS, use_settings

# BLAS's thread count changes the last bits. A step that can use threads starts its own.
_ONE_THREAD = ["OMP", "OPENBLAS", "GOTO", "MKL", "NUMEXPR", "NUMBA"]
# A log ends with this and JSON: the CPU seconds of starting and importing, and in all.
TIMES = "cpu seconds: "
# The exit status of a job that has told the user why it failed.
EXPLAINED = 3


def main() -> None:
    log, threads = Path(sys.argv[1]), int(sys.argv[2])
    os.environ |= {f"{library}_NUM_THREADS": "1" for library in _ONE_THREAD}
    os.environ["VECLIB_MAXIMUM_THREADS"] = "1"
    end_with_the_run()
    terminal = os.dup(2)

    def tell(line: str) -> None:
        with suppress(OSError):
            os.write(terminal, f"{line}\n".encode(errors="replace"))
            print(line, flush=True)

    status = EXPLAINED
    try:
        call = json.load(sys.stdin)
        descriptor = os.open(log, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o666)
        os.dup2(descriptor, 1)
        os.dup2(descriptor, 2)
        _run(call, call["offered"] | {"threads": threads, "tell": tell})
        status = 0
    except InputError as error:
        tell(f"error: {error}\nThe log is {log.absolute()}")
    except Exception as error:
        with suppress(OSError):
            traceback.print_exc()
        tell(f"error: {type(error).__name__}: {error}\nThe log is {log.absolute()}")
    with suppress(OSError):
        sys.stdout.flush()
    os._exit(status)  # every file is closed, and unloading the libraries takes as long as a fit


def _run(call: dict[str, Any], offered: dict[str, Any]) -> None:
    """Call the step with the files, its settings, and those of `offered` that it names."""
    inputs, outputs = call["inputs"], call["outputs"]
    settings = Path(inputs.pop("settings"))
    name, arguments = use_settings(settings, call["located"])
    note_job(Path(call["results"]), _listed(inputs), _listed(outputs))
    offered |= {"settings_checksum": settings.name}
    module, _, function = name.rpartition(".")
    with _Imports() as imports:
        step = getattr(__import__(f"{STEPS}.{module}", fromlist=[function]), function)
        for key, value in (inputs | outputs).items():
            if value:
                arguments[key] = [*map(Path, value)] if isinstance(value, list) else Path(value)
        for key, kind in step.__annotations__.items():
            if key in offered and key not in arguments:
                arguments[key] = int(offered[key]) if kind is int else offered[key]
        step(**arguments)
    times = {"step": name, "starting": imports.seconds, "total": time.process_time()}
    print(TIMES + json.dumps(times))


def _listed(files: dict[str, str | list[str]]) -> list[str]:
    groups = (value if isinstance(value, list) else [value] for value in files.values())
    return [file for group in groups for file in group]


class _Imports:
    """Adds up the CPU time of starting Python and of every import, and makes those quicker."""

    def __enter__(self) -> "_Imports":
        self.seconds = time.process_time()
        self._plain = builtins.__import__
        builtins.__import__ = self._timed
        return self

    def __exit__(self, *error: object) -> None:
        builtins.__import__ = self._plain

    def _timed(self, name: str, *arguments: Any, **options: Any) -> Any:
        if not gc.isenabled():  # within another import
            return self._plain(name, *arguments, **options)
        start, loaded = time.thread_time(), len(sys.modules)
        gc.disable()  # importing makes many objects and no garbage
        try:
            return self._plain(name, *arguments, **options)
        finally:
            if len(sys.modules) > loaded:
                gc.freeze()
                self.seconds += time.thread_time() - start
            gc.enable()


if __name__ == "__main__":
    main()
