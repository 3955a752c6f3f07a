"""Heat transfer in living tissue.

    result = bioheat.run("scenario.cfg", set={"parameters.w": "3 kg/m^3/s"})
    result.summary["peak"]["temperature"], result.history.maximum, result.field("cem43").values

Numbers are in SI units, except that temperatures are in Celsius and doses in minutes.
"""
from ._commands import check, compare, fit, run, sample, study, sweep
from ._errors import (
    BioheatWarning,
    Error,
    InputError,
    LimitExceeded,
    Missed,
    OutOfMemory,
    OutputError,
    SolverError,
)
from ._fields import Field
from ._library import library
from ._result import Report, Result, load
from ._tables import Extract, History

__version__: str = library.bioheat_version().decode()

__all__ = [
    "BioheatWarning",
    "Error",
    "Extract",
    "Field",
    "History",
    "InputError",
    "LimitExceeded",
    "Missed",
    "OutOfMemory",
    "OutputError",
    "Report",
    "Result",
    "SolverError",
    "check",
    "compare",
    "fit",
    "load",
    "run",
    "sample",
    "study",
    "sweep",
]
