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
    from pyrail.api.diff import diff
    from pyrail.api.doctor import Diagnosis, doctor
    from pyrail.api.examples import examples
    from pyrail.api.explain import explain
    from pyrail.api.export import export
    from pyrail.api.generate import generate
    from pyrail.api.import_gtfs import import_gtfs
    from pyrail.api.instantiate import instantiate
    from pyrail.api.load import Instance, load
    from pyrail.api.new import new
    from pyrail.api.save import save
    from pyrail.api.solve import solve
    from pyrail.core.result import Result
    from pyrail.core.run import Progress
    from pyrail.core.solution import Verdict
    from pyrail.disruption.results.contingency import Study
    from pyrail.engine.problem import Status
    from pyrail.files.schema import Draft
    from pyrail.gtfs.imported import Imported
    from pyrail.renewal.results.explanation import Explanation

# Each name is imported on first use, so that `pyrail --help` need not wait for pandas.
# A function is in the module of its own name in `api`.
_CLASSES = {
    "Comparison": "api.comparison",
    "ControlStep": "api.control_step",
    "Diagnosis": "api.doctor",
    "Draft": "files.schema",
    "Explanation": "renewal.results.explanation",
    "Imported": "gtfs.imported",
    "Instance": "api.load",
    "Progress": "core.run",
    "Result": "core.result",
    "Status": "engine.problem",
    "Study": "disruption.results.contingency",
    "Verdict": "core.solution",
}

__all__ = [
    "Comparison",
    "ControlStep",
    "Diagnosis",
    "Draft",
    "EngineError",
    "Explanation",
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
    "diff",
    "doctor",
    "examples",
    "explain",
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
    if name not in __all__:
        raise AttributeError(f"module 'pyrail' has no attribute '{name}'")
    return getattr(import_module("pyrail." + _CLASSES.get(name, f"api.{name}")), name)


def __dir__() -> list[str]:
    return __all__
