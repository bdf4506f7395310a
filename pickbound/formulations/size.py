"""The limit on the size of a model that is built whole."""

from pickbound.instances.errors import InputError


class TooManyToList(InputError):
    """A cost to stay below would leave fewer batches or trips."""


_MOST_VARIABLES = 2_500_000


def check_size(variables: int, most: int = _MOST_VARIABLES) -> None:
    if variables > most:
        cause = f"the model would have some {variables:,} variables; the limit is {most:,}"
        raise InputError(cause)
