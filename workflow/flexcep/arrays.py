"""Index arithmetic for the inner loops, where pandas and sparse indexing cost too much a call."""

import numpy as np


def rank_within(groups: np.ndarray, values: np.ndarray | None = None) -> np.ndarray:
    """For each item, how many of its group come before it: by `values`, and else by position."""
    order = np.lexsort((groups,) if values is None else (values, groups))
    ranks, in_order = np.empty(len(groups), int), groups[order]
    ranks[order] = np.arange(len(order)) - in_order.searchsorted(in_order)
    return ranks


def ranges(first: np.ndarray, last: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """All pairs (i, k) with first[i] <= k < last[i], in order."""
    counts = last - first
    i = np.arange(len(first)).repeat(counts)
    return i, np.arange(len(i)) + (last - counts.cumsum())[i]
