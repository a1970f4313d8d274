"""The one catalogue of messages, in gettext files."""

from pipeline_config.messages.words import Words

__all__ = ["ENGLISH", "LANGUAGES", "Words"]

ENGLISH = Words("en")
LANGUAGES = ("en", "uk")
