"""The lower bound that follows from the cuts of `sddp`."""

from dataclasses import asdict
from pathlib import Path

from reservoir_sdp.evaluate.bounds.from_cuts import bound_by_cuts
from reservoir_sdp.methods.policy_file import load_policy
from reservoir_sdp.workflow.artifacts import write_json


def cut_bound(policy: Path, bound: Path, seed: int, paths: int, years: int) -> None:
    write_json(bound, asdict(bound_by_cuts(load_policy(policy), seed, paths, years)))
