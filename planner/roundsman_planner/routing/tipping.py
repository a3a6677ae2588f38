"""What routes bring to each tip."""

from collections.abc import Iterable

from roundsman_domain.plan import Route
from roundsman_planner.routing.problem import Problem


def received_after(problem: Problem, routes: Iterable[Route]) -> dict[str, float]:
    """The kilograms that each tip has had that day, once these routes are driven."""
    received = dict(problem.received_kg)
    on_board = {duty.truck.id: sum(load.kg for load in duty.on_board) for duty in problem.duties}
    for route in routes:
        kg = on_board[route.vehicle] + sum(stop.deliver_kg for stop in route.stops)
        for stop in route.stops:
            if stop.kind == "unload":
                received[str(stop.id)] = received.get(str(stop.id), 0) + kg - stop.load_kg
            kg = stop.load_kg
    return received
