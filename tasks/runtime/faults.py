"""Faults of the machine or the network, which are no refusals of the user's input."""


class SystemFault(OSError):
    """As in a `Refusal`, the message is a template and its values, so that it can be translated."""

    def __init__(self, template: str, /, **values: object) -> None:
        super().__init__(template.format(**values) if values else template)
        self.template, self.values = template, values
