"""The exception for bad input, shared by the library and the programs."""


class TsingyError(ValueError):
    """A fault in the input, the keys or the environment, which the user can mend.

    The message is one line that names the cause and, where there is one, the remedy.
    """
