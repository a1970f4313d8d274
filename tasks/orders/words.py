"""The answers to orders, in words."""

from dataclasses import dataclass
from datetime import date, datetime

from data_lake import results
from pipeline_config.messages import Words
from railreserve.paths import Booking
from railreserve.paths.clock import to_local
from tasks.runtime.run import Run
from tasks.runtime.station_names import StationNames


def word(group: str, code: str, language: str) -> str:
    """Those that the annex also has come from its vocabulary."""
    words = Words(language)
    own = words.name(f"order_{group}", code)
    return words.name(group, code) if own == code and group == "column" else own


@dataclass(frozen=True)
class OrderWords:
    """A language, a time zone and each station's name."""

    words: Words
    zone: str
    names: dict[str, str]

    def station(self, code: str) -> str:
        name = self.names.get(code, code)
        return code if name == code else f"{name} ({code})"

    def moment(self, when: datetime | float) -> str:
        """A local time, or minutes since 1970 UTC. A half minute is written out."""
        local = when if isinstance(when, datetime) else to_local(when, self.zone)
        return f"{self.words.day(local)} {local:%H:%M}" + (":30" if local.second == 30 else "")

    def explanation(self, booking: Booking) -> str:
        """The booking's reason as a sentence, with its deadline, limit, station or train."""
        if not (code := booking.reason):
            return ""
        detail, order = booking.detail, booking.order
        if code in ("no_route", "number_taken") and detail:
            code = {"no_route": "no_station", "number_taken": "number_ordered"}[code]
        elif code in ("too_long", "too_heavy", "restricted"):
            detail = " → ".join(map(self.station, detail.split(" → ")))
        elif code == "too_far":
            detail = self.words.day(date.fromisoformat(detail))
        elif code.startswith("late"):
            detail = self.moment(datetime.fromisoformat(detail))
        limit = self.words.figure(booking.limit, 0 if (booking.limit or 0) % 1 == 0 else 1)
        text = self.words(
            f"order_explanation.{code}", detail=detail, limit=limit, train=order.train
        )
        return f"{text} {self.words('order_explanation.kept')}" if booking.path else text

    def nearest(self, booking: Booking) -> str:
        """What to change for a refused order to be accepted, and the times that it would get."""
        words, asked = self.words, booking.order
        if not (offer := booking.nearest):
            return words("order_nearest.mend") if booking.reason == "unreadable" else ""
        shown = {
            "origin": self.station,
            "destination": self.station,
            "via": lambda via: ", ".join(map(self.station, via)),
            "departure": self.moment,
            "length_m": lambda value: words.figure(value, 0),
            "mass_t": lambda value: words.figure(value, 0),
            "horizon": str,
            "train": str,
        }
        changes = [
            words(f"order_nearest.{name}", value=show(value))
            if value
            else words(f"order_nearest.no_{name}")
            for name, show in shown.items()
            if (value := getattr(offer.order, name)) != getattr(asked, name)
        ]
        return words(
            "order_nearest.offer",
            changes="; ".join(changes),
            departure=self.moment(offer.departure_min),
            arrival=self.moment(offer.arrival_min),
        )


def order_words(run: Run, words: Words | None = None) -> OrderWords:
    words = words or Words(run.settings.language)
    names = StationNames(run.input("stations"), run.read(results.LINKS))
    return OrderWords(words, run.settings.timezone, names.shown(words.language))
