"""The printed papers. A second process makes them, so all that this imports must load quickly."""

from tasks.publish.annex_pdf import annex_pdf
from tasks.publish.cards_pdf import cards_pdf
from tasks.publish.edition import Edition


def printed_files(edition: Edition) -> dict[str, bytes]:
    return {"annex.pdf": annex_pdf(edition), "cards.pdf": cards_pdf(edition)}
