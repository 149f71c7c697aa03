"""editq flags and repairs bad samples in instrument data.

frame = editq.read("station.dat")
checked = editq.filter(frame)    # With NAME_flag, NAME_reason and NAME_clean.
editq.events(frame)              # The lasting faults.
editq.audit(frame)               # What a person should look at.
editq.report(frame)              # Plots, in a notebook.
"""

from importlib.metadata import version

from ._analyses import Result, esd, fit, leverage, regress, tank
from ._errors import EditqWarning, Error
from ._filter import audit, events, filter, report
from ._page import Page
from ._read import read
from ._stream import Filter, Verdict

__all__ = [
    "EditqWarning",
    "Error",
    "Filter",
    "Page",
    "Result",
    "Verdict",
    "audit",
    "esd",
    "events",
    "filter",
    "fit",
    "leverage",
    "read",
    "regress",
    "report",
    "tank",
]
__version__ = version("editq")
