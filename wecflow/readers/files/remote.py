"""Settings and errors of the network libraries."""

import logging
import os

import fsspec

# Pauses double, so these ride out about a minute. A user's own setting comes first.
if "AWS_MAX_ATTEMPTS" not in os.environ:
    _s3 = fsspec.config.conf.setdefault("s3", {}).setdefault("config_kwargs", {})
    _s3.setdefault("retries", {"mode": "legacy", "max_attempts": 7})


def is_remote_failure(error: BaseException) -> bool:
    """The network libraries' errors are not all `OSError`, and botocore may not be installed."""
    return type(error).__module__.partition(".")[0] in ("botocore", "aiobotocore", "aiohttp")


def _is_not_a_dropped_upload(record: logging.LogRecord) -> bool:
    """When a connection drops, aiohttp abandons the task that was sending, and asyncio logs it.

    The request fails by itself too, and is then retried or reported.
    """
    error = record.exc_info[1] if record.exc_info else None
    return not (error and is_remote_failure(error) and "ClientRequest.write" in record.getMessage())


logging.getLogger("asyncio").addFilter(_is_not_a_dropped_upload)
