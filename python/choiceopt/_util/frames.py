"""Frames and series of any library, read as those of pandas."""

import sys
from typing import Any

import numpy as np

_SIGNS_OF_A_FRAME = ("columns", "to_frame", "__arrow_c_stream__", "__arrow_c_array__")


def is_pandas(values: Any, kind: str) -> bool:
    """Whether `values` is a pandas object of this class, without importing pandas to find out."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(values, getattr(pandas, kind))


def to_pandas(values: Any) -> Any:
    """A frame or series that Narwhals knows as one of pandas, and anything else as it is.

    A lazy frame is computed, so convert it once.
    """
    kind = type(values)
    if kind.__module__.partition(".")[0] in ("builtins", "numpy", "pandas") or not any(
        hasattr(kind, sign) for sign in _SIGNS_OF_A_FRAME
    ):
        return values
    import narwhals as nw
    import pandas as pd

    if isinstance(values, pd.DataFrame | pd.Series):
        return values
    arrow = sys.modules.get("pyarrow")
    if arrow and isinstance(values, arrow.Array | arrow.RecordBatch):
        values = arrow.chunked_array([values]) if hasattr(values, "type") else arrow.table(values)
    frame = nw.from_native(values, pass_through=True, allow_series=True)
    if isinstance(frame, nw.LazyFrame):
        frame = frame.collect()
    if not isinstance(frame, nw.DataFrame | nw.Series):
        return values
    if frame.implementation.is_pandas_like():
        return frame.to_pandas()

    # Column by column, since polars' own conversion needs pyarrow.
    def cells(series: Any) -> Any:
        if series.dtype.is_numeric() or series.dtype.is_temporal():
            return series.to_numpy()
        return pd.Series(series.to_list(), dtype=None if len(series) else np.float64)

    if isinstance(frame, nw.Series):
        return pd.Series(cells(frame), name=frame.name or None)
    return pd.DataFrame({name: cells(frame.get_column(name)) for name in frame.columns})
