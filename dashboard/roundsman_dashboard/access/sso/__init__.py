"""Single sign-on: `provider` speaks OpenID Connect, and `sessions` keeps asking it who may stay."""
