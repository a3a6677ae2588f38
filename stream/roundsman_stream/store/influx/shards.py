"""Deletes from InfluxDB 1.x by whole shards, as its own retention does.

DELETE is not safe beside a writer. If it meets a flush of the cache, it takes series that are new to a shard
out of the index, whatever their time, and their points are not found again. Later versions have no other
way to delete on request, so there the bucket's own retention must do it.

DROP SHARD has a race of its own. It looks for the series that no other shard has and then removes them from
the whole database, so it hides a point that one of them gets in between. Each series is therefore first
given an anchor: a point in a shard that is never dropped, under a retention policy that nothing reads.
"""

from datetime import date, datetime

from roundsman_domain.errors import InputError
from roundsman_domain.wording import some
from roundsman_stream.micros import to_micros
from roundsman_stream.store.block import Block
from roundsman_stream.store.influx.server import InfluxServer

ANCHORS = "roundsman_anchors"
_ALL_TIME = "15000w"  # one interval from 1970 on, so that a series' anchor replaces its last one


def block_of(server: InfluxServer, day: date) -> Block | None:
    if server.version >= (2,):
        return None
    whole_day = Block.of_day(day)
    parts = [whole_day, *(shard for shard in _shards(server).values() if shard.overlaps(whole_day))]
    return Block(min(part.start for part in parts), max(part.end for part in parts))


def drop(server: InfluxServer, block: Block) -> None:
    within = f"time >= {to_micros(block.start) * 1000} AND time < {to_micros(block.end) * 1000}"
    if foreign := server.query([f"""SELECT * FROM /.*/ WHERE {within} AND "format" = '' LIMIT 1"""])[0]:
        problem = (
            f"other programs' points ({some(series['name'] for series in foreign)}) would be deleted too"
        )
        raise InputError("store.database", problem, "Give Roundsman a database of its own.")
    _anchor_series(server, within)
    for number, shard in _shards(server).items():
        if block.start <= shard.start and shard.end <= block.end:
            server.query([f"DROP SHARD {number}"])


def _anchor_series(server: InfluxServer, within: str) -> None:
    # Creating it again changes nothing.
    server.query([f'CREATE RETENTION POLICY {ANCHORS} ON "{server.database}" DURATION INF REPLICATION 1'])
    copy = f'SELECT count("fields") INTO {ANCHORS}.:MEASUREMENT FROM /.*/ WHERE {within}'
    server.query([f"{copy} GROUP BY time({_ALL_TIME}), * fill(none)"])


def _shards(server: InfluxServer) -> dict[int, Block]:
    """Those that Roundsman writes to, by id."""
    policies = server.rows(f'SHOW RETENTION POLICIES ON "{server.database}"')
    own = {(server.database, policy["name"]) for policy in policies if policy["default"]}
    return {
        int(shard["id"]): Block(*(datetime.fromisoformat(shard[end]) for end in ("start_time", "end_time")))
        for shard in server.rows("SHOW SHARDS")
        if (shard["database"], shard["retention_policy"]) in own
    }
