"""Uplinks of The Things Stack v3 and ChirpStack v4. Both leave out keys that hold zero or nothing."""

from datetime import timedelta
from typing import Any

from roundsman_ingest.formats.draft import Device, Draft, Fields, FromDevice
from roundsman_ingest.payload import RejectedError, as_bytes, as_number, as_object, as_time, dig

FILTERS = ("v3/+/devices/+/up", "application/+/device/+/event/up")
GATEWAY_DRIFT = timedelta(minutes=1)


def drafts(record: object) -> list[Draft]:
    """Tells the two apart by their shape. It reads whatever no topic or mapping has claimed."""
    body = as_object(record, "an uplink")
    if "end_device_ids" in body:
        return _things_stack(body)
    if "deviceInfo" in body:
        return _chirpstack(body)
    raise RejectedError(
        "topic",
        "it is no uplink of The Things Stack v3 or ChirpStack v4, and no mapping has its topic. "
        "Describe it under [[ingest.mappings]].",
    )


def _things_stack(body: Fields) -> list[Draft]:
    if body.get("simulated") is True:
        raise RejectedError(
            "invalid", "the network marks it as simulated. It arrived well, but does not count."
        )
    return _uplink(
        Device.named(dig(body, "end_device_ids.device_id"), dig(body, "end_device_ids.dev_eui")),
        {"time": body.get("received_at") or dig(body, "uplink_message.received_at")},
        port=dig(body, "uplink_message.f_port"),
        payload=dig(body, "uplink_message.frm_payload"),
        decoded=dig(body, "uplink_message.decoded_payload"),
        description=dig(body, "uplink_message.version_ids.model_id"),
    )


def _chirpstack(body: Fields) -> list[Draft]:
    time = _network_time(body)
    return _uplink(
        Device.named(dig(body, "deviceInfo.deviceName"), dig(body, "deviceInfo.devEui")),
        {"time": time} if time else {"id": body.get("deduplicationId")},
        port=body.get("fPort"),
        payload=body.get("data"),
        decoded=body.get("object"),
        description=dig(body, "deviceInfo.deviceProfileName"),
    )


def _network_time(body: Fields) -> object:
    """`time` may be a gateway's clock. It stands only while the server's own bears it out."""
    stated, gateways = as_time(body.get("time")), body.get("rxInfo")
    heard = [as_time(dig(one, "nsTime")) for one in gateways] if isinstance(gateways, list) else []
    if (server := min(filter(None, heard), default=None)) is None:
        return body.get("time")
    return stated if stated and abs(stated - server) <= GATEWAY_DRIFT else server


def _uplink(
    device: Device, fields: Fields, port: Any, payload: Any, decoded: Any, description: Any
) -> list[Draft]:
    number = int(as_number(port or 0, "the port"))
    if number == 0 or not (payload or decoded):  # the network's own housekeeping, a join or an empty frame
        return []
    frame = as_bytes(payload, "the payload", "base64") if payload else None
    return [
        FromDevice(device, fields | {"type": "reading"}, frame, number, decoded, str(description or "")[:200])
    ]
