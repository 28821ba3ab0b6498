"""Running the workflow as a user does, on studies that take seconds."""

import multiprocessing
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from unittest import mock

import pandas as pd

ROOT = Path(__file__).parents[1]
BIN = Path(sys.executable).parent
ODD_NAME = "my étude $HOME 'one' \"two\" {three} <4>"

# One reservoir and one stage, for tests of the machinery. `edit` adds to it.
POND = """\
designs: [MC]
points: [16]
hidden_nodes: [1]
realizations: 2
paths: 4
refined: false
sddp: false
baselines: []
evaluation: {paths: 4, bound_paths: 2}
problem:
  stages: 1
  reservoirs:
    - {name: Pond, capacity: 100, initial_storage: 50, target: 50, release_max: 30}
  inflows:
    autoregression:
      - {sites: [Pond], mean: 10, std: 2}
"""


def write_study(folder, text):
    folder.mkdir(parents=True)
    (folder / "config.yaml").write_text(text, encoding="utf-8")
    return folder


def edit(file, old, new):
    text = file.read_text(encoding="utf-8")
    assert old in text
    file.write_text(text.replace(old, new), encoding="utf-8")


def tiny_paper_study(folder):
    """The paper's problem with one small design, which stands in for SB-1849 in the replay."""
    write_study(folder, (ROOT / "config.yaml").read_text(encoding="utf-8"))
    file = folder / "config.yaml"
    edit(file, "designs: [OA, LH, SB, NX]", "designs: [SB]")
    edit(file, "points: [961, 1849]", "points: [64]")
    edit(file, "hidden_nodes: [10, 15]", "hidden_nodes: [2]")
    edit(file, "SB-1849:", "SB-64:")
    others = "refined: false\nbaselines: [hold-target]\nevaluation: {paths: 8, bound_paths: 2}\n"
    edit(file, "\npaths: 100", f"\n{others}paths: 5")
    return folder


def copy_study(folder, parent):
    return shutil.copytree(folder, parent / folder.name)


def command(folder, *options):
    return [BIN / "reservoir-sdp", "run", folder, *options]


def attempt(arguments, **options):
    """The finished process, with all that it printed as `stdout`."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "stdin": subprocess.DEVNULL}
    return subprocess.run(arguments, text=True, timeout=1500, check=False, **pipes, **options)


def succeed(arguments, **options):
    process = attempt(arguments, **options)
    assert process.returncode == 0, process.stdout
    return process.stdout


def run(folder, *options):
    """`reservoir-sdp run`, from a process that has imported everything."""
    status, output = forked(Path.cwd(), "reservoir-sdp", "run", folder, *options)
    assert status == 0, output
    return output


def job_counts(output):
    """How many jobs of each rule a run had to do."""
    if "Nothing to be done" in output:
        return {}
    table = output.partition("Job stats:")[2].partition("total")[0]
    counts = {rule: int(count) for rule, count in re.findall(r"^(\w+) +(\d+)$", table, re.M)}
    assert counts, output
    return {rule: count for rule, count in counts.items() if rule not in ("all", "publish")}


def forked(folder, *words, prepare=None, stdout=""):
    """The exit status and the output of `reservoir-sdp …` or `snakemake …`, run in `folder`.

    It is a fork of a process that has done the importing, which is most of a small run's time.
    `prepare` is called in it first.
    """
    with tempfile.NamedTemporaryFile("r", encoding="utf-8") as output:
        process = _fork(folder, words, (stdout or output.name, output.name), prepare)
        process.join(600)  # only ends a test that hangs
        if process.is_alive():
            os.killpg(process.pid, signal.SIGKILL)
            raise TimeoutError(output.read())
        return process.exitcode, output.read()


def _fork(folder, words, outputs, prepare=None):
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["warm_start"])
    process = context.Process(target=_start, args=(folder, [*map(str, words)], outputs, prepare))
    with mock.patch.dict(os.environ, PYTHONPATH=os.pathsep.join(sys.path)):  # for the preload
        process.start()
    return process


def _start(*arguments):
    sys.modules["warm_start"].main(*arguments)


def snakemake(folder, *arguments, snakefile=ROOT / "Snakefile", prepare=None):
    return forked(folder, "snakemake", *arguments, "--snakefile", snakefile, prepare=prepare)


def shell(commands, folder):
    """What a page's commands print, one a line. They may be `reservoir-sdp` and `cd`."""
    printed = []
    for line in commands.replace("\\\n", "").splitlines():
        words = shlex.split(line, comments=True)
        if words[:1] == ["cd"]:
            folder = folder / words[1]
        elif words:
            *words, file = words if words[-2:-1] == [">"] else [*words, ">", ""]
            status, output = forked(folder, *words[:-1], stdout=file)
            assert status == 0, output
            printed.append(output)
    return "".join(printed)


def blocks(page, language):
    text = (ROOT / "docs" / "how-to" / f"{page}.md").read_text("utf-8")
    return re.findall(rf"(?s)```{language}\n(.*?)```", text)


def follow(page, parts, parent):
    """Write a how-to page's study, and run its commands."""
    folder = write_study(parent / "pond", "".join(blocks(page, "yaml")[:parts]))
    (folder / "mine.py").write_text("".join(blocks(page, "python")))
    output = shell("".join(blocks(page, "sh")), parent)
    (folder / "output.txt").write_text(output)
    return folder


def plainly(folder, *arguments, **options):
    status, output = snakemake(folder, *arguments, **options)
    assert status == 0, output
    return output


def planned(folder, *options):
    return job_counts(plainly(folder, "--dry-run", *options))


@contextmanager
def started(folder, *options, cold=False):
    """A run in a process group of its own, which is killed at the end. A `cold` one is no fork."""
    file = folder / "output.txt"
    with file.open("w") as output:
        if cold:
            pipes = {"stdout": output, "stderr": output}
            process = subprocess.Popen(command(folder, *options), **pipes, start_new_session=True)
        else:
            process = _fork(folder, ["reservoir-sdp", "run", folder, *options], (file, file))
            process.poll, process.wait = lambda: process.exitcode, process.join
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def wait_until(condition, process=None):
    """The limit only ends a test that hangs; it leaves time to compile on a busy machine."""
    deadline = time.monotonic() + 600
    while not condition():
        assert process is None or process.poll() is None, "the run ended too soon"
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.005)


def table(folder, name):
    with (folder / "results" / f"{name}.parquet").open("rb") as file:
        return pd.read_parquet(file)


def assert_same_tables(one, other, names):
    for name in names:
        pd.testing.assert_frame_equal(table(one, name), table(other, name), check_exact=True)
