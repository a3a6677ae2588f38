"""Previews that await a decision. They are stored, so that any dashboard process can publish one."""

import json
import re
import secrets
import zlib

from roundsman_domain.edits import Proposal
from roundsman_stream.control.documents import Documents

FORMAT = 1
KEPT = 20
_KEYS = "preview/keys"  # oldest first


class Previews:
    def __init__(self, documents: Documents) -> None:
        self._documents = documents

    def put(self, proposal: Proposal) -> str:
        key, keys = secrets.token_hex(8), list[str]()

        def add_key(listed: bytes | None) -> bytes:
            keys[:] = [*(listed or b"").decode().split(), key]
            return " ".join(keys[-KEPT:]).encode()

        self._documents.update(_KEYS, add_key)
        for old in keys[:-KEPT]:
            self._documents.put(f"preview/{old}", None)
        body = json.dumps({"format": FORMAT, "proposal": proposal.model_dump(mode="json")})
        self._documents.put(f"preview/{key}", zlib.compress(body.encode(), 1))
        return key

    def get(self, key: str) -> Proposal | None:
        """None also for one in another release's format, as it is quickly made again."""
        packed = self._documents.get(f"preview/{key}") if re.fullmatch("[0-9a-f]{16}", key) else None
        stored = json.loads(zlib.decompress(packed)) if packed else {}
        return Proposal.model_validate(stored["proposal"]) if stored.get("format") == FORMAT else None
