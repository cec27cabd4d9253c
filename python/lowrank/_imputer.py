"""A transformer for scikit-learn."""
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils import validation

from ._fitting import fit
from ._tables import Array


class Imputer(OneToOneFeatureMixin, TransformerMixin, BaseEstimator):
    """Fills each NaN from the other cells of its row, under a model of the training rows.

    What the model cannot fill, such as a row with nothing known, gets its column's mean, or 0 if there is none.
    The parameters are those of `lowrank.Options`. After `fit`, `model_` and `report_` hold the results.
    """

    def __init__(self, *, rank: int | None = None, solver: str = "auto", bounds: Any = None, robust: bool | None = None,
                 time_limit: float | None = None, threads: int | None = None, seed: int = 0) -> None:
        self.rank = rank
        self.solver = solver
        self.bounds = bounds
        self.robust = robust
        self.time_limit = time_limit
        self.threads = threads
        self.seed = seed

    def fit(self, X: Any, y: Any = None) -> "Imputer":
        """Fits the model to the known cells of X."""
        data = self._checked(X, reset=True)
        options = self.get_params()
        if isinstance(self.bounds, dict) and hasattr(self, "feature_names_in_"):
            names = list(self.feature_names_in_)
            options["bounds"] = {names.index(key) if isinstance(key, str) else key: ends for key, ends in self.bounds.items()}
        self.model_, self.report_ = fit(data, structure="general", **options)
        self.means_ = np.nansum(data, axis=0, dtype=np.float64) / np.maximum(np.sum(~np.isnan(data), axis=0), 1)
        return self

    def transform(self, X: Any) -> Array:
        """Returns a copy of X with no NaN."""
        validation.check_is_fitted(self)
        filled: Array = self.model_.fill_rows(self._checked(X, reset=False))
        np.copyto(filled, self.means_, where=np.isnan(filled))
        return filled

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags

    # scikit-learn before 1.6 has these in place of the tags above, and of validate_data.
    def _more_tags(self) -> dict[str, Any]:
        return {"allow_nan": True, "preserves_dtype": [np.float64, np.float32]}

    def _checked(self, X: Any, reset: bool) -> Any:
        dtypes = [np.float64, np.float32]
        if hasattr(validation, "validate_data"):
            return validation.validate_data(self, X, reset=reset, dtype=dtypes, ensure_all_finite="allow-nan")
        return self._validate_data(X, reset=reset, dtype=dtypes, force_all_finite="allow-nan")
