"""Who stands in the annex's title block."""

from pipeline_config.group import Group


class Signing(Group):
    """The title block of the annex, and who must agree a version before it is approved."""

    railway: str = ""
    """The railway's name."""
    author: str = ""
    """Who prepares the annex: post and name."""
    agreed_by: tuple[str, ...] = ()
    """The offices that must agree a version, such as the main and regional control centres."""
    approved_by: str = ""
    """The post of whoever approves it."""
