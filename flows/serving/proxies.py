"""Reaching a Prefect server on this machine directly, with the user's proxies kept for the rest."""

import os
import urllib.request

import httpx

from driftwind.errors import InputError

LOOPBACK_HOSTS = ("127.0.0.1", "localhost", "::1")


def bypass_for(host: str) -> None:
    """Prefect's clients read only the environment, and would send even 127.0.0.1 to a proxy."""
    proxies = urllib.request.getproxies()
    exempt = [name.strip() for name in proxies.pop("no", "").split(",") if name.strip()]
    if not proxies or "*" in exempt or host in exempt:
        return
    # On macOS and Windows, Python ignores the system's proxies once any such variable is set.
    if not urllib.request.getproxies_environment():
        os.environ.update({f"{scheme}_proxy": address for scheme, address in proxies.items()})
    os.environ["no_proxy"] = ",".join([*exempt, host])


def require_usable() -> None:
    """httpx sets up every proxy when a client is made, even one that no request will use."""
    try:
        httpx.Client(verify=False).close()  # It sends nothing, so it needs no certificates.
    except (ValueError, httpx.InvalidURL):
        raise InputError(
            "Prefect's client cannot use the proxy in ALL_PROXY, HTTP_PROXY or HTTPS_PROXY. "
            "Give it as http://, https://, socks5:// or socks5h://HOST:PORT, or unset it."
        ) from None
