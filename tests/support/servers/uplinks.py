"""What the two LoRaWAN network servers publish: a topic and a body."""

import base64

EM400 = "017550" + "0367c800" + "0482dc05" + "050000"  # 80%, 20 °C, 1,500 mm, upright
EUI = "24E1240000000001"


def _base64(frame):
    return base64.b64encode(bytes.fromhex(frame)).decode()


def things_stack(
    frame=EM400, port=85, name="sensor-1", eui=EUI, time="2026-03-02T05:00:00.014773143Z", **more
):
    uplink = {"f_port": port, "frm_payload": _base64(frame), "rx_metadata": [{"rssi": -90}]} | more
    return f"v3/waste@ttn/devices/{name}/up", {
        "end_device_ids": {"device_id": name} | ({"dev_eui": eui} if eui else {}),
        "received_at": time,
        "uplink_message": {key: value for key, value in uplink.items() if value},
    }


def chirpstack(
    frame=EM400, port=85, name="Sensor 1", eui=EUI, time="2026-03-02T05:00:00.775023242+00:00", **more
):
    body = {
        "deduplicationId": "3ac7e3c4-4401-4b8d-9386-a5c902f9202d",
        "time": time,
        "deviceInfo": {"deviceName": name, "devEui": eui.lower(), "deviceProfileName": "Class A"},
        "fPort": port,
        "data": _base64(frame),
    } | more
    return f"application/7/device/{eui.lower()}/event/up", {
        key: value for key, value in body.items() if value
    }
