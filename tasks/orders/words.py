"""The words of the order files. Those that the annex also has come from its vocabulary."""

from pipeline_config.messages import Words
from railreserve.paths import Booking


def word(group: str, code: str, language: str) -> str:
    words = Words(language)
    own = words.name(f"order_{group}", code)
    return words.name(group, code) if own == code and group == "column" else own


def explanation(booking: Booking, language: str) -> str:
    """The booking's reason as a sentence, with its deadline, station or train."""
    if not booking.reason:
        return ""
    code = "no_station" if booking.reason == "no_route" and booking.detail else booking.reason
    text = word("explanation", code, language).format(detail=booking.detail)
    return f"{text} {word('explanation', 'kept', language)}" if booking.path else text
