"""Settings for the router's preferences."""

from roundsman_domain.fields import Model


class RoutingSettings(Model):
    pass
