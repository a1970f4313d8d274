"""A mean day's delay, spreading through the network of a run's sections."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from railreserve import sir
from railreserve.sir.model import DAY_H
from railreserve.sir.section_models import SectionModels, by_section_and_class
from railreserve.sir.transit import share_of

CURVE_HOURS = np.linspace(0, DAY_H, 13)


@dataclass(frozen=True, eq=False)
class UsualDay:
    """Each section's `primary` delay, the transits, and the order to solve the sections in."""

    fitted: SectionModels
    primary: np.ndarray
    transits: sir.Transits
    order: np.ndarray
    settle: bool

    @classmethod
    def of(
        cls, fitted: SectionModels, counted: sir.Transits, sections: pd.DataFrame, transit: str
    ) -> "UsualDay":
        """From the `counted` shares, under the `transit` rule: shares or published.

        Primary are the late trains that enter a section beyond those handed to it. If fewer enter
        late than are handed on, the stop between has absorbed them, and the shares shrink.
        """
        network = sections.set_index("section").loc[list(fitted.sections)]
        ends = list(zip(network["from_station"], network["to_station"], strict=True))
        late_out = sir.solve(fitted.trains, fitted.late_in, fitted.models.rates).infected
        handed = counted.handed_on(late_out)
        absorbed = share_of((handed - fitted.late_in).clip(0), handed)
        transits = counted._replace(share=counted.share * (1 - absorbed[counted.fed]))
        primary = (fitted.late_in - handed).clip(0)
        sources = set(network.loc[primary.any(axis=1), "from_station"])
        if transit == "published":
            transits = sir.published_transits(ends, fitted.trains, sources)
            primary = (fitted.late_in - transits.handed_on(late_out)).clip(0)
        order = sir.solving_order(ends, transits, sources)
        return cls(fitted, primary, transits, order, transit == "shares")

    def under(self, rates: sir.Rates) -> sir.Spread:
        day = self.fitted.trains, self.primary, rates, self.transits, self.order
        return sir.spread(*day, settle=self.settle)

    def payoffs(self, changes: pd.DataFrame, reading: str) -> pd.DataFrame:
        """Each section's readiness after one strategy's `change_min` by section and class.

        The `reading` of N is all trains, or as published those that enter on time.
        """
        fitted = self.fitted
        change_min = by_section_and_class(changes, "change_min", fitted.sections, fitted.classes)
        late_in, (_, late, _) = self.under(fitted.models.with_reserve(change_min))
        return pd.DataFrame({"section": fitted.sections}).assign(
            readiness=sir.readiness(fitted.trains - late_in * (reading == "published"), late),
            late_trains=late.sum(axis=1),
            trains=fitted.trains.sum(axis=1),
        )

    def curves(self) -> pd.DataFrame:
        """S, I and R of each section and class, every two hours, under today's reserves."""
        fitted, rates = self.fitted, self.fitted.models.rates
        state = sir.curves(fitted.trains, self.under(rates).late_in, rates, CURVE_HOURS)
        table = fitted.rows(hour=CURVE_HOURS, **{k: v.mT for k, v in state._asdict().items()})
        return table[(fitted.trains > 0).repeat(len(CURVE_HOURS))].reset_index(drop=True)
