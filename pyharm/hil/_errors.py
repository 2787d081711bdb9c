"""What can go wrong between the host and a meter."""

from pyharm._errors import PyharmError


class LinkError(PyharmError):
    """The meter cannot be reached, or does not speak the protocol."""


class MeterResetError(LinkError):
    """The meter restarted and lost its state. The link itself is ready for use again."""


class RefusedError(PyharmError):
    """The meter understood a request and declined it; `status` is the protocol's code.

    detail: the bytes needed, if the meter has too little memory.
    """

    def __init__(self, message: str, status: int, detail: int = 0) -> None:
        super().__init__(message)
        self.status, self.detail = status, detail
