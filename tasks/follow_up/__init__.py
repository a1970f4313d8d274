"""Following up an approved annex: for the command, the nightly check and later runs."""

from tasks.follow_up.following import follow_up_of

__all__ = ["follow_up_of"]
