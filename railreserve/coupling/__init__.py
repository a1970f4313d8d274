"""Running two multiple units as one train over the stretch that their routes share."""

from railreserve.coupling.circulation import Turnarounds
from railreserve.coupling.plan import CouplingPlan, plan_couplings
from railreserve.coupling.reserve import CouplingReserve, arrival_delays, coupling_reserve
from railreserve.coupling.round_trips import Circulation, plan_circulation
from railreserve.coupling.routes import Coupling, Route, Stop

__all__ = [
    "Circulation",
    "Coupling",
    "CouplingPlan",
    "CouplingReserve",
    "Route",
    "Stop",
    "Turnarounds",
    "arrival_delays",
    "coupling_reserve",
    "plan_circulation",
    "plan_couplings",
]
