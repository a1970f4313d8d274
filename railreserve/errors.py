"""The one error that the library raises for input that it cannot work with."""


class InputError(ValueError):
    """The message names the cause and the mend, and is fit to show to a user.

    It is an English template and its values, so that it can be translated.
    """

    def __init__(self, template: object = "", /, *more: object, **values: object) -> None:
        super().__init__(str(template).format(**values) if values else template, *more)
        self.template, self.values = str(template), values
