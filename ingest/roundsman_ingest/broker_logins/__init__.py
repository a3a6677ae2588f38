"""Devices' logins for the Mosquitto in `deploy/`, kept in the city's `broker/` folder."""
