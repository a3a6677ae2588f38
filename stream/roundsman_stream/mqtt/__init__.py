"""Connections to MQTT brokers."""

from roundsman_stream.mqtt.link import Link

__all__ = ["Link"]
