"""For whatever keeps the service running."""

from fastapi import APIRouter, Response
from fastapi.responses import JSONResponse

from roundsman_dashboard.access.roles import READERS
from roundsman_dashboard.office import Office, TheOffice
from roundsman_stream import metrics
from roundsman_stream.monitor import Monitor, liveness

router = APIRouter(tags=["Operations"])


@router.get("/healthz")
async def health() -> JSONResponse:
    """No loop of this process hangs. If one does, the status is 503."""
    status, body = liveness()
    return JSONResponse(body, status)


@router.get("/readyz")
def readiness(office: TheOffice) -> JSONResponse:
    """Every server that this process needs answers. If not, the status is 503, and `down` names them."""
    status, body = _monitor(office).readiness()
    return JSONResponse(body, status)


@router.get("/metrics", dependencies=[READERS], response_class=Response)
def prometheus(office: TheOffice) -> Response:
    """The metrics of this process, for Prometheus."""
    return Response(_monitor(office).metrics(), headers={"Content-Type": metrics.CONTENT_TYPE})


def _monitor(office: Office) -> Monitor:
    return office.memo.get("monitor", None, lambda: Monitor().watch(office.data, office.log, ["dashboard"]))
