"""The start and the end of a run, in Snakemake's own process."""

import atexit
import logging
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from snakemake.common.configfile import load_configfile
from snakemake.logging import logger
from snakemake.settings.enums import Quietness
from snakemake.utils import update_config

from reservoir_sdp.config.reader import load_study
from reservoir_sdp.config.study import Study
from reservoir_sdp.errors import InputError
from reservoir_sdp.workflow import job
from reservoir_sdp.workflow.lineage import outdate_orphans
from reservoir_sdp.workflow.plan import Plan
from reservoir_sdp.workflow.run_lock import claim, clear_dead_run

# What is printed after each target.
_CLOSING_TEXT = {"all": "summary.txt", "ranking": "ranking.txt"}


def launch(workflow: Any) -> tuple[Study, Plan]:
    """Read the study and claim its results folder, or stop with the cause and no traceback."""
    try:
        file, overrides = _study_file(workflow)
        study = load_study(file, overrides)
        plan = Plan(study, overrides, _results_folder(study))
        if workflow.is_main_process and not workflow.output_settings.dryrun:
            if claim(plan.results / "work" / "run.lock"):
                clear_dead_run(plan.results)
            outdate_orphans(plan.results)
            atexit.register(_close, workflow, plan.results, plan.results.absolute())
    except (InputError, OSError) as error:
        raise SystemExit(f"error: {error}") from None
    if Quietness.RULES in (workflow.output_settings.quiet or ()):
        logger.addFilter(_is_news)
    return study, plan


def _is_news(record: logging.LogRecord) -> bool:
    """Leave out the scheduler's chatter, and the command of a job that has said why it failed."""
    text = str(record.msg)
    explained = job.__name__ in text and f"exit status {job.EXPLAINED}." in text
    chatter = ("Select jobs to execute", "Execute ", "Finished jobid")
    return not (explained or text.startswith(chatter))


def _study_file(workflow: Any) -> tuple[Path, dict[str, Any]]:
    """The study, and what `--configfile` and `--config` lay over it.

    `configfile:` is of no use here. It knows no line numbers, and would merge one network into
    another. So a `--configfile` that has its own network is the study itself.
    """
    file = Path("config.yaml")
    if not file.exists():
        file = Path(workflow.basedir, file)
    overrides: dict[str, Any] = {}
    for given in workflow.config_settings.configfiles:
        content = load_configfile(given)
        problem = content.get("problem")
        if isinstance(problem, dict) and {"reservoirs", "inflows"} <= set(problem):
            file, overrides = Path(given), {}
        else:
            update_config(overrides, content)
    update_config(overrides, workflow.config_settings.config)
    return file, overrides


def _results_folder(study: Study) -> Path:
    name = os.path.normpath(os.path.expanduser(study.settings.results.replace("\\", "/")))
    with study.blaming("results"):
        if "{" in name or "}" in name:
            raise InputError("Snakemake takes { and } for wildcards; name the folder without them")
    return Path(name)


def _close(workflow: Any, named: Path, results: Path) -> None:
    """Print the answer. Unlike `onsuccess:`, this also runs when nothing had to be done."""
    if workflow.scheduler is None or workflow.touch:
        return
    if any(workflow.dag.needrun_jobs()):
        with suppress(OSError):  # only so that a dry run sees it; the next run does it again
            outdate_orphans(results)
        return
    jobs = workflow.dag.jobs
    targets = {done.rule.name for done in jobs}
    for target, name in _CLOSING_TEXT.items():
        if target in targets:
            print("\n" + (results / name).read_text(encoding="utf-8").rstrip())
    if "all" in targets:
        current = {Path(file).relative_to(named) for done in jobs for file in done.output}
        if left := _left_over(results, current):
            print(f"\nNot part of this run, and perhaps out of date: {', '.join(left)}")
        print(f"\nThe report is {results / 'report.html'}", end="")
    print(f"\nThe results are in {results}")


def _left_over(results: Path, current: set[Path]) -> list[str]:
    """Results of other settings or targets. They are kept, as those settings may come back."""
    patterns = ("*.parquet", "*.png", "policies/*.npz")
    found = {file.relative_to(results) for pattern in patterns for file in results.glob(pattern)}
    names = sorted(map(str, found - current))
    return names if len(names) <= 8 else [*names[:6], f"and {len(names) - 6} more"]
