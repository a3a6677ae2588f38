"""For whatever keeps the service running."""

from fastapi import APIRouter, Response

from roundsman_dashboard.access.roles import READERS
from roundsman_dashboard.office import TheOffice
from roundsman_domain.errors import UnavailableError
from roundsman_stream import metrics

router = APIRouter(tags=["Operations"])


@router.get("/healthz")
async def health() -> dict[str, str]:
    """The process answers."""
    return {"status": "ok"}


@router.get("/readyz")
def readiness(office: TheOffice, response: Response) -> dict[str, str]:
    """Both stores answer. If not, the status is 503."""

    def is_ready() -> bool:
        try:
            office.data.changes.cursor()
            next(office.data.store.read(office.data.clock.now(), types=["closed"]), None)
        except UnavailableError:
            return False
        return True

    if office.memo.get("ready", object(), is_ready, fresh_s=1):
        return {"status": "ready"}
    response.status_code = 503
    return {"status": "a store does not answer"}


@router.get("/metrics", dependencies=[READERS], response_class=Response)
def prometheus() -> Response:
    """The metrics of this process, for Prometheus."""
    return Response(metrics.render(), headers={"Content-Type": metrics.CONTENT_TYPE})
