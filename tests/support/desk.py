"""A small simulated railway for the desk, and the desk as a user starts it."""

import random
import re
from contextlib import contextmanager
from datetime import date, timedelta

from tests.support.lake import HEADER, clock
from tests.support.serving import start

MARKUP = "<img src=x>"
TRAINS = ("101", "103", f"{MARKUP}7")
STATIONS = ("Ash", "Beech", "Cedar", "</script>Elm", "Fir")
OFFICES = ("Main centre", "Регіональний центр")


def troubled_log(days=40):
    """Up to yesterday. Trains lose about 3 min on their first leg and have slack on their last."""
    draw, lines = random.Random(1), [HEADER]
    for back in range(days, 0, -1):
        day = date.today() - timedelta(days=back)
        for place, train in enumerate(TRAINS):
            late, at = 0, 480 + 30 * place
            lines.append(f"{day},{train},{STATIONS[0]},,,{clock(at)},{clock(at)}\n")
            for station, lost in zip(STATIONS[1:], (3, 0, 0, -4), strict=True):
                at, late = at + 21, late + lost + draw.choice((0, 0, 1))
                times = [clock(at - 1), clock(at - 1 + late), clock(at), clock(at + late)]
                times[2:] = ("", "") if station == STATIONS[-1] else times[2:]
                lines.append(f"{day},{train},{station},{','.join(times)}\n")
    return "".join(lines)


@contextmanager
def served_desk(root, env=None):
    """Yields its address. It must stop cleanly, having printed no error."""
    with start("desk", "-w", root, "--port", "0", env=env) as process:
        try:
            yield re.search(r"http://\S+", process.stdout.readline())[0]
        finally:
            process.terminate()
            _, errors = process.communicate()
    assert (process.returncode, errors) == (0, "")
