"""Writes through influxdb-client, whose API the server has from 1.8 on."""

import ssl

from influxdb_client.client.influxdb_client import InfluxDBClient
from influxdb_client.client.write_api import SYNCHRONOUS
from influxdb_client.rest import ApiException
from urllib3.exceptions import HTTPError

from roundsman_domain.errors import UnavailableError

TIMEOUT_MS = (5_000, 120_000)


class ClientWriter:
    def __init__(
        self, url: str, token: str, org: str | None, bucket: str, tls: ssl.SSLContext | None
    ) -> None:
        self._url, self._bucket = url, bucket
        self._client = InfluxDBClient(url, token, org=org or "-", timeout=TIMEOUT_MS, ssl_context=tls)
        # The default would return before sending, and throw away what fails.
        self._api = self._client.write_api(SYNCHRONOUS)

    def post(self, body: bytes) -> tuple[int, str, str | None]:
        """The answer's status, text and Retry-After."""
        try:
            self._api.write(self._bucket, record=body)  # in nanoseconds, and it says so
        except ApiException as error:
            text = error.body.decode(errors="replace") if isinstance(error.body, bytes) else error.body
            return error.status or 503, text or error.reason or "", error.retry_after
        except HTTPError as error:
            raise UnavailableError(f"InfluxDB at {self._url}", type(error).__name__, 0) from error
        return 204, "", None

    def close(self) -> None:
        self._client.close()
