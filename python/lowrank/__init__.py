"""Fills the gaps of a table, or recovers a low-rank matrix from few measurements."""
from typing import TYPE_CHECKING, Any

from ._fitting import complete, fit, recover, recover_frames
from ._model import ConvergenceWarning, LowRankWarning, Model, Report
from ._native import library
from ._options import Options

if TYPE_CHECKING:
    from ._imputer import Imputer as Imputer  # noqa: F401

__version__: str = library.lowrank_version().decode()
__all__ = ["ConvergenceWarning", "LowRankWarning", "Model", "Options", "Report", "complete", "fit", "recover", "recover_frames"]


def __getattr__(name: str) -> Any:
    # Only the imputer needs scikit-learn.
    if name != "Imputer":
        raise AttributeError(f"module 'lowrank' has no attribute {name!r}")
    from . import _imputer

    return _imputer.Imputer
