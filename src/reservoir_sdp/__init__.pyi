# For type checkers and editors, which cannot follow the lazy imports of __init__.py.

from typing import Any

from reservoir_sdp.answers.cuts import cuts as cuts
from reservoir_sdp.answers.outlook import outlook as outlook
from reservoir_sdp.answers.replay import replay as replay
from reservoir_sdp.answers.table import table as table
from reservoir_sdp.answers.yields import yields as yields
from reservoir_sdp.errors import InputError as InputError
from reservoir_sdp.evaluate.compare import compare as compare
from reservoir_sdp.evaluate.trajectories.record import Simulation as Simulation
from reservoir_sdp.evaluate.trajectories.record import simulate as simulate
from reservoir_sdp.files.policy import load_policy as load_policy
from reservoir_sdp.files.policy import save_policy as save_policy
from reservoir_sdp.files.study.reader import load_study as load_study
from reservoir_sdp.methods.baselines import baseline as baseline
from reservoir_sdp.methods.from_values import make_policy as make_policy
from reservoir_sdp.methods.paper.recursion import solve_paper as solve_paper
from reservoir_sdp.methods.policy import Policy as Policy
from reservoir_sdp.methods.refined.passes import refine as refine
from reservoir_sdp.methods.sddp.solve import sddp as sddp
from reservoir_sdp.model.components.bus import Bus as _Bus
from reservoir_sdp.model.components.demand import Demand as _Demand
from reservoir_sdp.model.components.group import Group as _Group
from reservoir_sdp.model.components.junction import Junction as _Junction
from reservoir_sdp.model.components.link import Link as _Link
from reservoir_sdp.model.components.reservoir import Reservoir as _Reservoir
from reservoir_sdp.model.components.source import Source as _Source
from reservoir_sdp.model.problem import Problem as Problem
from reservoir_sdp.model.simulator.paths import sample_inflows as sample_inflows
from reservoir_sdp.stage.sampling import state_box as state_box
from reservoir_sdp.stage.solve import solve_stage as solve_stage
from reservoir_sdp.system import System as System
from reservoir_sdp.values.fitting import fit_stage as fit_stage
from reservoir_sdp.values.regressor import TanhRegressor as TanhRegressor
from reservoir_sdp.workflow.bundled import SNAKEFILE as SNAKEFILE

__version__: str
_HOMES: dict[str, str]

# A component takes its keys as they are written, and not with the types of its checked fields.
class Bus(_Bus):
    def __init__(self, name: str, **keys: Any) -> None: ...

class Demand(_Demand):
    def __init__(self, name: str, **keys: Any) -> None: ...

class Group(_Group):
    def __init__(self, name: str, **keys: Any) -> None: ...

class Junction(_Junction):
    def __init__(self, name: str, **keys: Any) -> None: ...

class Link(_Link):
    def __init__(self, name: str, **keys: Any) -> None: ...

class Reservoir(_Reservoir):
    def __init__(self, name: str, **keys: Any) -> None: ...

class Source(_Source):
    def __init__(self, name: str, **keys: Any) -> None: ...
