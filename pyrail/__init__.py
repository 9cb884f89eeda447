"""Open railway planning: every model in MiniZinc, and Python driving the iteration."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pyrail.errors import EngineError, Fault, InputError, ModelError, PyrailError
from pyrail.version import __version__

if TYPE_CHECKING:
    from pyrail.api.check import check
    from pyrail.api.compare import compare
    from pyrail.api.comparison import Comparison
    from pyrail.api.contingency import contingency
    from pyrail.api.control_step import ControlStep, control_step
    from pyrail.api.doctor import Diagnosis, doctor
    from pyrail.api.export import export
    from pyrail.api.import_gtfs import import_gtfs
    from pyrail.api.instantiate import instantiate
    from pyrail.api.load import Instance, load
    from pyrail.api.new import examples, generate, new
    from pyrail.api.save import save
    from pyrail.api.solve import solve
    from pyrail.core.result import Result
    from pyrail.core.run import Progress
    from pyrail.core.solution import Verdict
    from pyrail.disruption.results.contingency import Study
    from pyrail.engine.problem import Status
    from pyrail.files.schema import Draft
    from pyrail.gtfs.imported import Imported

# Imported on first use, so that `pyrail --help` need not wait for pandas.
_HOMES = {
    "Comparison": "api.comparison",
    "ControlStep": "api.control_step",
    "Diagnosis": "api.doctor",
    "Draft": "files.schema",
    "Imported": "gtfs.imported",
    "Instance": "api.load",
    "Progress": "core.run",
    "Result": "core.result",
    "Status": "engine.problem",
    "Study": "disruption.results.contingency",
    "Verdict": "core.solution",
    "check": "api.check",
    "compare": "api.compare",
    "contingency": "api.contingency",
    "control_step": "api.control_step",
    "doctor": "api.doctor",
    "examples": "api.new",
    "export": "api.export",
    "generate": "api.new",
    "import_gtfs": "api.import_gtfs",
    "instantiate": "api.instantiate",
    "load": "api.load",
    "new": "api.new",
    "save": "api.save",
    "solve": "api.solve",
}

__all__ = [
    "Comparison",
    "ControlStep",
    "Diagnosis",
    "Draft",
    "EngineError",
    "Fault",
    "Imported",
    "InputError",
    "Instance",
    "ModelError",
    "Progress",
    "PyrailError",
    "Result",
    "Status",
    "Study",
    "Verdict",
    "__version__",
    "check",
    "compare",
    "contingency",
    "control_step",
    "doctor",
    "examples",
    "export",
    "generate",
    "import_gtfs",
    "instantiate",
    "load",
    "new",
    "save",
    "solve",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'pyrail' has no attribute '{name}'")
    return getattr(import_module(f"pyrail.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
