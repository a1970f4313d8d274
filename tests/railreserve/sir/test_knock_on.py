import numpy as np
import pytest

from railreserve import sir
from railreserve.sir.knock_on import knock_on
from railreserve.sir.section_models import SectionModels


def test_it_agrees_with_solving_the_line_again_with_one_more_late_train():
    """Passenger trains hold up freight on the first section alone; half of the freight runs on."""
    beta = np.zeros((3, 2, 2))
    beta[0, 0, 1] = 0.002
    models = sir.Models.published(np.ones((3, 2)), beta)
    trains, primary = np.full((3, 2), 20.0), np.array([[2.0, 2], [0, 0], [1, 1]])
    transits = sir.Transits(np.array([0]), np.array([1]), np.array([[1, 0.5]]))
    usual = sir.spread(trains, primary, models.rates, transits, [0, 1, 2])
    primary[0, 0] += 1
    more = sir.spread(trains, primary, models.rates, transits, [0, 1, 2]).state.infected
    fitted = SectionModels(
        ["AB", "BC", "XY"], ["passenger", "freight"], trains, usual.late_in, models
    )
    table = knock_on(fitted, transits).set_index(["source_section", "source_class"]).sort_index()

    found = table.loc["AB", "passenger"].sort_values(
        ["section", "train_class"], ascending=[True, False]
    )
    assert found["section"].tolist() == ["AB", "AB", "BC", "BC"]
    expected = (more - usual.state.infected)[:2].ravel()
    assert found["late_trains"].tolist() == pytest.approx(expected, abs=1e-3)
    assert found["other_trains"].tolist() == pytest.approx(expected * [0, 1, 0, 1], abs=1e-3)
    assert expected[1] > 0.4
    assert set(table.loc["AB", "freight"]["train_class"]) == {"freight"}
