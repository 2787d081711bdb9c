"""Between dates and the core's clock, which counts seconds since 1970 in units of 2**-32."""

from datetime import datetime, timezone

import numpy as np

from pyharm._errors import InputError

SECOND = 2**32
NANO = 10**9

Moment = datetime | np.datetime64 | str


def to_utc(moment: Moment) -> np.datetime64:
    """A moment without a time zone is taken to be in UTC."""
    if isinstance(moment, datetime) and moment.tzinfo is not None:
        moment = moment.astimezone(timezone.utc).replace(tzinfo=None)
    if isinstance(moment, str):
        moment = moment.removesuffix("Z")
    try:
        if isinstance(moment, Moment):
            given = np.datetime64(moment)
            # Nanoseconds would overflow unnoticed outside these years.
            if np.datetime64("1700") < given.astype("datetime64[Y]") < np.datetime64("2200"):
                return given + np.timedelta64(0, "ns")
    except ValueError:
        pass
    raise InputError(
        f"{moment!r} is not a time between 1700 and 2200: "
        "give a datetime, a numpy.datetime64 or text such as '2026-03-05T10:00:00.25'"
    )


def clock_reading(utc: np.datetime64 | None) -> int:
    nanoseconds = 0 if utc is None else int(utc.astype(np.int64))
    return nanoseconds * SECOND // NANO % 2**64
