"""What a user should hear while waiting."""

import logging
import sys


def announce(text: str) -> None:
    """To the log, which the commands show. A notebook does not, so there it is printed too."""
    logging.getLogger("pickbound").info(text)
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if shell is not None:
        print(f"pickbound: {text}", file=sys.stderr, flush=True)
