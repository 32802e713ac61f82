"""The error that users can mend themselves."""


class InputError(ValueError):
    """Bad input. The message names the file, the key and the remedy; nothing has been written."""


class MissingParameterError(InputError):
    """A parameter is needed and is not given. `names` are the parameters that are lacking."""

    def __init__(self, message: str, names: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.names = names
