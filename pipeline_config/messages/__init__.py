"""The one catalogue of messages, in gettext files."""

from pipeline_config.messages.words import Words

__all__ = ["LANGUAGES", "Words"]

LANGUAGES = ("en", "uk")
