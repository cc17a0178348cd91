"""The two ways in which planning stops on purpose."""


class Refusal(Exception):
    """Input that cannot give a sound print. The message names the cause and the remedy."""


class Cancelled(Exception):
    """Raised by a progress callback to stop planning."""
