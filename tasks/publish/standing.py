"""Whether a version is a draft or approved, and who has agreed it, as its papers say so."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

from pipeline_config.messages import Words

if TYPE_CHECKING:
    from data_lake.agreements import Agreement
    from data_lake.approvals import Approval
    from pipeline_config.signing import Signing


@dataclass(frozen=True)
class Standing:
    """With only the first two fields, it is that of a version as published: a draft."""

    signing: Signing
    timezone: str
    agreements: dict[str, Agreement | None] = field(default_factory=dict)
    """Each office's last word."""
    approvals: tuple[Approval, ...] = ()
    """The version's first approval, then each later one, of any version, for some of its days."""

    @property
    def status(self) -> str:
        return "approved" if self.approvals else "draft"

    def mark(self, words: Words) -> str:
        """The few words that every page carries."""
        if not self.approvals:
            return words("standing.draft")
        return words("standing.approved", day=self._day(self.approvals[0].at, words))

    def approval(self, words: Words) -> list[str]:
        """Who approved it and for which days, and what has taken its place since."""
        said = []
        for each in self.approvals:
            own = each.version == self.approvals[0].version
            said.append(
                words(
                    "standing.in_force" if own else "standing.displaced",
                    by=each.by,
                    day=self._day(each.at, words),
                    first=words.day(each.first_day),
                    last=words.day(each.last_day),
                    version=each.version,
                )
                + (f" ({each.note})" if own and each.note else "")
            )
        return said

    def offices(self, words: Words) -> list[tuple[str, str]]:
        """Each office that must agree, with its word. That is empty until one is recorded."""

        def said(word: Agreement | None) -> str:
            if not word:
                return ""
            key = "standing.objects" if word.objects else "standing.agreed"
            note = f" ({word.note})" if word.note else ""
            return words(key, by=word.by, day=self._day(word.at, words)) + note

        awaited = {} if self.approvals else dict.fromkeys(self.signing.agreed_by)
        recorded = self.agreements or awaited
        return [(office, said(word)) for office, word in recorded.items()]

    def _day(self, moment: datetime, words: Words) -> str:
        return words.day(moment.astimezone(ZoneInfo(self.timezone)).date())
