"""What every script in `workflow/scripts/` does around its step.

    with running(snakemake) as job:
        from reservoir_sdp.workflow.steps.bound import bound

        job.call(bound)

The step is imported inside, where NumPy starts with one thread and a fault is explained. All that
it prints goes to the log; only what it passes to `tell` reaches the user.
"""

import gc
import inspect
import json
import os
import shutil
import sys
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from reservoir_sdp.atomic import atomic_path
from reservoir_sdp.errors import InputError
from reservoir_sdp.workflow.receipts import Order, checksum, file_checksum, results_of
from reservoir_sdp.workflow.run_lock import end_with_the_run

# BLAS's thread count changes the last bits. A step that can use threads starts its own.
_ONE_THREAD = ["OMP", "OPENBLAS", "GOTO", "MKL", "NUMEXPR", "NUMBA"]
# A log ends with this and JSON: the CPU seconds of starting and importing, and in all.
TIMES = "cpu seconds: "
# Importing makes many objects and no garbage, and at Python's default is a third collecting.
_ALLOCATIONS_A_COLLECTION = 200_000


@contextmanager
def running(snakemake: Any) -> Iterator["Job"]:
    """Ends the process, with the cause and the log if the step fails."""
    os.environ |= {f"{library}_NUM_THREADS": "1" for library in _ONE_THREAD}
    os.environ["VECLIB_MAXIMUM_THREADS"] = "1"
    gc.set_threshold(_ALLOCATIONS_A_COLLECTION)
    end_with_the_run()
    job, log, status = Job(snakemake), Path(snakemake.log[0]).absolute(), 1
    try:
        descriptor = os.open(log, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o666)
        os.dup2(descriptor, 1)
        os.dup2(descriptor, 2)
        yield job
        status = 0
    except InputError as error:
        job.tell(f"error: {error}\nThe log is {log}")
    except Exception as error:
        with suppress(OSError):
            traceback.print_exc()
        job.tell(f"error: {type(error).__name__}: {error}\nThe log is {log}")
    with suppress(OSError):
        sys.stdout.flush()
    os._exit(status)  # every file is closed, and unloading the libraries takes as long as a fit


class Job:
    def __init__(self, snakemake: Any) -> None:
        self._rule, mark = snakemake, snakemake.input.mark
        self._results, read = results_of(mark), [file for file in snakemake.input if file != mark]
        params = dict(snakemake.params.items())
        self._order = Order.of(self._results, params, read, snakemake.output)
        self._terminal = os.dup(2)

    def tell(self, line: str) -> None:
        with suppress(OSError):
            os.write(self._terminal, f"{line}\n".encode(errors="replace"))
            print(line, flush=True)

    def call(self, step: Callable[..., None]) -> None:
        """Call `step` with the rule's named files and parameters, and with whichever it names of
        the wildcards, `threads`, `tell` and `checkpoint`.

        `checkpoint` is a folder for the progress of this very job, which outlives a failure. An
        output named `seconds` gets the CPU time of the step.
        """
        with self._working(step) as arguments:
            step(**arguments)

    def call_for_each(self, step: Callable[..., None], source: str, target: str) -> None:
        """The same for each file of the input `source`, which gives one of the output `target`.

        Copies are kept, so that one more file in the list costs only its own work.
        """
        order, kept = self._order, self._results / "work" / "kept" / step.__name__
        if order.is_signed(self._results):  # nothing has changed, so the job was forced
            shutil.rmtree(kept, ignore_errors=True)
        with self._working(step) as arguments:
            common = [file_checksum(v) for v in arguments.values() if isinstance(v, Path)]
            unused = set(kept.glob("*"))
            for read, made in zip(arguments[source], arguments[target], strict=True):
                copy = kept / checksum([order.params, common, file_checksum(read)])
                if copy.exists():
                    _copy(copy, made)
                else:
                    step(**arguments | {source: read, target: made})
                    _copy(made, copy)
                unused.discard(copy)
            for copy in unused:
                copy.unlink()

    @contextmanager
    def _working(self, step: Callable[..., None]) -> Iterator[dict[str, Any]]:
        arguments = self._arguments(step)
        seconds = arguments.pop("seconds", None)
        self._order.receipt(self._results).unlink(missing_ok=True)
        starting = time.process_time()
        yield arguments
        total, starting = time.process_time(), starting + _seconds_loading_kernels()
        if seconds:
            with atomic_path(seconds) as partial:
                partial.write_text(f"{total - starting:.3f}\n")
        self._order.sign(self._results, Path(self._rule.input.mark).name)
        print(TIMES + json.dumps({"step": step.__name__, "starting": starting, "total": total}))

    def _arguments(self, step: Callable[..., None]) -> dict[str, Any]:
        rule = self._rule
        arguments: dict[str, Any] = {
            name: [*map(Path, value)] if isinstance(value, list) else Path(value)
            for name, value in (*rule.input.items(), *rule.output.items())
            if value
        }
        arguments |= rule.params.items()
        del arguments["mark"], arguments["code"]
        offered = {"threads": rule.threads, "tell": self.tell} | dict(rule.wildcards.items())
        for name, parameter in inspect.signature(step).parameters.items():
            if name == "checkpoint":
                arguments[name] = self._order.checkpoint(self._results)
            elif name in offered and name not in arguments:
                is_whole = parameter.annotation is int
                arguments[name] = int(offered[name]) if is_whole else offered[name]
        return arguments


def _copy(source: Path, target: Path) -> None:
    with atomic_path(target) as partial:
        shutil.copyfile(source, partial)


def _seconds_loading_kernels() -> float:
    kernels = sys.modules.get("reservoir_sdp.model.kernel_cache")  # or it would bring Numba
    return sum(kernels.SECONDS_LOADING) if kernels else 0.0
