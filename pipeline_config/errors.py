"""The error for files and settings that the user has to mend."""


class Refusal(Exception):
    """Input or settings were refused. The message names the file, the cause and the mend.

    It is an English template and its values, so that the catalogue can translate it.
    """

    def __init__(self, template: object = "", /, *more: object, **values: object) -> None:
        super().__init__(str(template).format(**values) if values else template, *more)
        self.template, self.values = str(template), values


def refuse_newer_format(path: object, found: object, known: int) -> None:
    """Stops at a file that a later release wrote, before any of it is misread or overwritten."""
    if isinstance(found, int) and found > known:
        raise Refusal(
            "{path} has format_version {found}, and this release reads up to {known}. "
            "Upgrade railreserve.",
            path=path,
            found=found,
            known=known,
        )
