"""Which roles a route admits. Each route takes one of these as a parameter or a dependency."""

from functools import reduce
from typing import Annotated

from fastapi import Depends, HTTPException, Request, params
from fastapi.security import HTTPBearer

from roundsman_domain.reasons import say
from roundsman_stream.control.logins import Role, User

_BEARER = HTTPBearer(auto_error=False)  # only so that the OpenAPI description names the scheme


def _only(*roles: Role) -> params.Depends:
    async def admit(request: Request, _: Annotated[object, Depends(_BEARER)]) -> User:
        user: User = request.state.user
        if user.role not in roles:
            wanted = reduce(lambda some, last: say("{!s} or {!s}", some, last), map(str, roles))
            raise HTTPException(403, f"This is for the role {wanted!s}, and yours is {user.role!s}.")
        return user

    return params.Depends(admit)


DISPATCHERS = _only("dispatcher")
READERS = _only("dispatcher", "viewer")
CREW = _only("dispatcher", "driver")
SENDERS = _only("dispatcher", "sender")
READERS_AND_SENDERS = _only("dispatcher", "viewer", "sender")
PEOPLE = _only("dispatcher", "viewer", "driver")

Dispatcher = Annotated[User, DISPATCHERS]
Crew = Annotated[User, CREW]
Sender = Annotated[User, SENDERS]
Person = Annotated[User, PEOPLE]
