"""Changes to the users, each checked and put on record."""

import re
from collections.abc import Callable
from dataclasses import asdict

from roundsman_dashboard.access.keys import Keys, plain_name
from roundsman_dashboard.access.passwords import hash_password
from roundsman_domain.clock import SystemClock
from roundsman_domain.errors import InputError, suggestion
from roundsman_stream.city_data import CityData
from roundsman_stream.control.activity import Activity
from roundsman_stream.control.logins import Logins, Role, User

BY = "Command line"


class Accounts:
    """A password is asked for only once all else is found in order."""

    def __init__(self, data: CityData) -> None:
        self._data, self._logins = data, Logins(data.control)
        self._keys = Keys(self._logins, data.settings.dashboard, SystemClock())

    def listed(self) -> list[dict[str, str | bool | None]]:
        holders = self._logins.token_holders()
        return [
            asdict(user) | {"password": self._find(user.name)[1] is not None, "token": user.name in holders}
            for user in self._logins.users()
        ]

    def add(self, name: str, role: Role, vehicle: str | None, ask_password: Callable[[], str] | None) -> User:
        user = self._checked(User(plain_name(name), role, vehicle))
        if not re.fullmatch(r"\w[\w .@'+-]{0,99}", user.name):
            raise InputError(
                "NAME", "it should be up to 100 letters, digits, spaces and . @ ' + -", "Choose another."
            )
        if self._logins.find(user.name):
            raise InputError(
                "NAME", f"{user.name!r} exists already", "Use `users change` or `users password`."
            )
        self._logins.put(user, hash_password(ask_password()) if ask_password else None)
        self._record("Added a user", user)
        return user

    def change(self, name: str, role: Role, vehicle: str | None) -> User:
        old, password_hash = self._find(name)
        user = self._checked(User(old.name, role, vehicle))
        self._logins.put(user, password_hash)
        self._record("Changed a user", user)
        return user

    def set_password(self, name: str, ask_password: Callable[[], str]) -> None:
        user, _ = self._find(name)
        self._logins.put(user, hash_password(ask_password()))
        self._record("Set a password", user)

    def new_token(self, name: str) -> str:
        user, _ = self._find(name)
        self._record("Issued an API token", user)
        return self._keys.new_token(user)

    def revoke_token(self, name: str) -> None:
        user, _ = self._find(name)
        self._logins.withdraw_tokens(user.name)
        self._record("Revoked an API token", user)

    def new_link(self, name: str) -> str:
        user, _ = self._find(name)
        if user.role == "sender":
            raise InputError("NAME", "a sender has no page to sign in to", "Use `roundsman users token`.")
        self._record("Issued a sign-in link", user)
        settings = self._data.settings.dashboard
        return self._keys.new_link(user, settings.url(settings.address[1]))

    def remove(self, name: str) -> None:
        user, _ = self._find(name)
        self._logins.remove(user.name)
        self._record("Removed a user", user)

    def _find(self, name: str) -> tuple[User, str | None]:
        if found := self._logins.find(plain_name(name)):
            return found
        names = [user.name for user in self._logins.users()]
        raise InputError("NAME", f"there is no user {name!r}", suggestion(name, names))

    def _checked(self, user: User) -> User:
        trucks = [truck.id for truck in self._data.settings.trucks]
        if user.vehicle is not None and user.role != "driver":
            raise InputError("--vehicle", "only a driver has a truck", "Add --role driver.")
        if user.vehicle is not None and user.vehicle not in trucks:
            raise InputError(
                "--vehicle", f"there is no truck {user.vehicle!r}", suggestion(user.vehicle, trucks)
            )
        return user

    def _record(self, action: str, user: User) -> None:
        detail = f"{user.role} of {user.vehicle}" if user.vehicle else user.role
        Activity(self._data.control).add(self._data.clock.now(), BY, action, user.name, detail)
