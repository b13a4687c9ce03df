import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from wecflow.waves.binning import (
    MISSING,
    OUTSIDE,
    Placement,
    cell_index,
    edges_from_zero,
    histogram,
)

edge_lists = st.lists(st.integers(0, 40), min_size=2, max_size=12, unique=True)


@settings(derandomize=True, deadline=None)
@given(edge_lists, edge_lists, st.integers(0, 2**31))
def test_every_record_is_counted_once_and_where_numpy_puts_it(first, second, seed):
    random = np.random.default_rng(seed)
    edges = [np.sort(first) / 2, np.sort(second) / 2]
    values = np.where(random.random((2, 300)) < 0.1, np.nan, random.integers(-4, 90, (2, 300)) / 4)
    cells = cell_index(values, edges)
    counts = histogram(cells, (len(first) - 1) * (len(second) - 1))
    assert counts.sum() + (cells == OUTSIDE).sum() + (cells == MISSING).sum() == 300
    assert np.array_equal(cells == MISSING, np.isnan(values).any(axis=0))
    # Numpy closes its last bin, so the values are moved just inside the bins that hold them.
    assert np.array_equal(counts, np.histogram2d(*(values + 0.01), edges)[0].ravel())


def test_a_single_precision_value_on_an_edge_is_in_the_bin_above():
    values = (np.arange(200) / 10).astype(np.float32)
    assert np.array_equal(cell_index([values], [edges_from_zero(0.1, 20)]), np.arange(200))


@settings(derandomize=True, deadline=None)
@given(edge_lists, edge_lists, st.integers(0, 2**31))
def test_an_interval_is_shared_as_points_spread_over_it_would_be(first, second, seed):
    random = np.random.default_rng(seed)
    edges = (("hm0", np.sort(first) / 2), ("te", np.sort(second) / 2))
    centres, widths = random.integers(0, 80, (2, 30)) / 4, random.integers(1, 9, (2, 30)) / 2
    placed = Placement.of(
        *(dict(zip(("hm0", "te"), centres, strict=True)), edges),
        {"hm0": widths[0], "te": widths[1]},
    )
    per_cell = random.random((len(first) - 1, len(second) - 1))
    for centre, width, found in zip(centres.T, widths.T, placed.read(per_cell, 0), strict=True):
        points = (
            np.arange(c - w / 2 + 1 / 8, c + w / 2, 1 / 4)
            for c, w in zip(centre, width, strict=True)
        )
        x, y = (at.ravel() for at in np.meshgrid(*points))
        counts = np.histogram2d(x, y, [at for _, at in edges])[0]
        assert abs(found - (counts * per_cell).sum() / len(x)) < 1e-5
