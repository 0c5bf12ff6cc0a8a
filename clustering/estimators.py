"""The clustering as scikit-learn estimators, for use in a `Pipeline`."""

import warnings
from typing import Any, Literal, Self

import numpy as np
from sklearn.base import BaseEstimator, ClusterMixin, TransformerMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_array, check_is_fitted, validate_data

from clustering.arrays import FloatArray
from clustering.curves import AreaRule, PriceScale, Steps, area_vectors
from clustering.hierarchy import Linkage, find_clusters


class AreaVectors(TransformerMixin, BaseEstimator):
    """Turn one snapshot's steps into a row for each unit, in name order.

    The input has the columns `unit`, `price` and `mw`, and `side` unless all steps are offers.
    Prices are scaled within the snapshot that is transformed. `units_` names the rows of the one
    that was fitted, and `unit_mw_` weighs them.
    """

    def __init__(
        self,
        segments: int = 5,
        scale: PriceScale = "percentile",
        area: AreaRule = "exact",
        price_cap: float | None = None,
    ) -> None:
        self.segments = segments
        self.scale = scale
        self.area = area
        self.price_cap = price_cap

    def fit(self, X: Any, y: object = None) -> Self:
        self.units_, steps = _steps(X)
        self.unit_mw_ = np.bincount(steps.unit, steps.mw)
        return self

    def transform(self, X: Any) -> FloatArray:
        check_is_fitted(self)
        return area_vectors(_steps(X)[1], self.segments, self.scale, self.area, self.price_cap)

    def get_feature_names_out(self, input_features: object = None) -> Any:
        parts = range(1, self.segments + 1)
        return np.array([f"{side}_{part}" for side in ("bid", "offer") for part in parts], object)


class CurveClusters(ClusterMixin, BaseEstimator):
    """Agglomerative clusters, with those under `outlier_share` of the weight labelled -1.

    Give the units' MW as `sample_weight`; without it every unit weighs the same.
    """

    def __init__(
        self,
        n_clusters: int | Literal["auto"] = 3,
        linkage: Linkage = "ward",
        outlier_share: float = 0.01,
    ) -> None:
        self.n_clusters = n_clusters
        self.linkage = linkage
        self.outlier_share = outlier_share

    def fit(self, X: Any, y: object = None, sample_weight: Any = None) -> Self:
        vectors = validate_data(self, X, dtype=np.float64)
        mw = np.ones(len(vectors)) if sample_weight is None else np.asarray(sample_weight, float)
        if mw.shape != (len(vectors),):
            raise ValueError(f"sample_weight needs one number for each of {len(vectors)} units.")
        if (mw < 0).any() or not mw.any():
            raise ValueError("sample_weight cannot be negative, or all zero. Give the units' MW.")
        clusters = find_clusters(vectors, mw, self.n_clusters, self.linkage, self.outlier_share)
        for warning in clusters.warnings:
            warnings.warn(warning, ConvergenceWarning, stacklevel=2)
        self.labels_, self.n_clusters_, self.tree_ = clusters.labels, clusters.count, clusters.tree
        return self


def _steps(table: Any) -> tuple[Any, Steps]:
    try:
        names, price, mw = (np.asarray(table[column]) for column in ("unit", "price", "mw"))
    except (KeyError, IndexError, TypeError):
        raise ValueError("The steps need the columns unit, price and mw. Pass a table.") from None
    price, mw = check_array([price, mw], dtype=np.float64)
    side = np.asarray(table["side"]) if "side" in table else np.full(len(mw), "offer")
    if (mw < 0).any() or not np.isin(side, ["offer", "bid"]).all():
        raise ValueError('Every step needs mw of zero or more, and the side "offer" or "bid".')
    kept = mw > 0
    units, unit = np.unique(names[kept], return_inverse=True)
    return units, Steps(unit, side[kept] == "offer", price[kept], mw[kept])
