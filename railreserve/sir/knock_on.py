"""Who suffers when one more train enters a section late."""

import numpy as np
import pandas as pd
from scipy import sparse

from railreserve.sir.model import DAY_H, solve
from railreserve.sir.section_models import SectionModels
from railreserve.sir.transit import Transits, share_of

LEAST_TRAINS = 0.005  # our choice: an effect that would print as 0.00 is not followed further
MOST_SECTIONS_ON = 40  # our choice: more than one train runs over


def knock_on(fitted: SectionModels, transits: Transits) -> pd.DataFrame:
    """The `knock_on` table: the further trains that leave each section late, on a mean day.

    Each section is solved with one more train of a class entering late. What leaves it is handed
    on by the `transits`, and the next section answers in proportion.
    """
    everyone, itself = _one_more_late(fitted)
    cell = np.arange(fitted.trains.size).reshape(fitted.trains.shape)
    shape = (cell.size, cell.size)
    ends = cell[transits.feeder].ravel(), cell[transits.fed].ravel()
    onward = sparse.csr_array((transits.share.ravel(), ends), shape=shape)
    rows, columns = np.broadcast_arrays(cell[:, :, None], cell[:, None, :])
    within = sparse.csr_array((everyone.ravel(), (rows.ravel(), columns.ravel())), shape=shape)
    late = _followed(within, onward).tocoo()
    own = _followed(sparse.diags_array(itself.ravel()).tocsr(), onward)
    late_trains = np.minimum(late.data, fitted.trains.ravel()[late.col])
    own_trains = own[late.row, late.col] if late.nnz else 0.0
    names = fitted.rows(trains=fitted.trains)[["section", "train_class"]]
    source, affected = (names.iloc[at].reset_index(drop=True) for at in late.coords)
    source.columns = ["source_section", "source_class"]
    return source.join(affected).assign(
        late_trains=late_trains, other_trains=(late_trains - own_trains).clip(0)
    )


def _one_more_late(fitted: SectionModels) -> tuple[np.ndarray, np.ndarray]:
    """By section and its class: the further late trains of each class, and the train's own part."""
    trains, late_in, rates = fitted.trains, fitted.late_in, fitted.models.rates
    on_time = (trains - late_in).clip(0)
    usual = solve(trains, late_in, rates).infected
    more = on_time.clip(max=1).T[..., None] * np.eye(trains.shape[1])[:, None]
    gained = solve(trains, late_in + more, rates).infected - usual
    everyone = share_of(gained.clip(0), more.sum(axis=-1, keepdims=True)).transpose(1, 0, 2)
    stays_late = np.exp(-DAY_H * rates.gamma_per_h)
    late_anyway = share_of(usual - late_in * stays_late, on_time)
    return everyone, (stays_late - late_anyway).clip(0) * (on_time > 0)


def _followed(within: sparse.csr_array, onward: sparse.csr_array) -> sparse.csr_array:
    """What leaves the source's section, and each section after it, until it dies away."""
    step, leaving, total = onward @ within, within.copy(), within * 0
    for _ in range(MOST_SECTIONS_ON):
        leaving.data[leaving.data < LEAST_TRAINS] = 0
        leaving.eliminate_zeros()
        if not leaving.nnz:
            break
        total, leaving = total + leaving, leaving @ step
    total.eliminate_zeros()
    return total
