"""Downloads, checked against their SHA-256 and kept in a cache that all flows share."""

import os
from pathlib import Path
from urllib.parse import urlsplit

from tsingy.errors import TsingyError

TIMEOUT_SECONDS = 20
_silent_hosts: set[str] = set()


class UnavailableError(TsingyError):
    """The data cannot be had here, which is no fault of the flow's."""


def cached_path(sha256: str) -> Path:
    import pooch

    return Path(os.environ.get("TSINGY_CACHE") or pooch.os_cache("tsingy"), sha256)


def download(url: str, sha256: str) -> Path:
    """Return the cached file, having fetched it if it is absent or damaged."""
    import pooch
    import requests

    path, host = cached_path(sha256), urlsplit(url).netloc
    if host in _silent_hosts and not path.exists():
        raise UnavailableError(f"{host} does not answer")
    pooch.get_logger().setLevel("WARNING")
    downloader = pooch.HTTPDownloader(timeout=TIMEOUT_SECONDS)
    try:
        pooch.retrieve(url, f"sha256:{sha256}", path.name, path.parent, downloader=downloader)
    except (requests.ConnectionError, requests.Timeout):
        _silent_hosts.add(host)
        raise UnavailableError(f"{host} does not answer") from None
    except requests.RequestException as error:
        raise UnavailableError(str(error)) from None
    except ValueError:
        raise TsingyError(f"{url} does not have the checksum sha256={sha256}") from None
    return path
