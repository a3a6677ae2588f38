import random
from dataclasses import replace

import pytest

from tests.support.exact_routing import cheapest_cost
from tests.support.problems import make_jobs, make_problem, solved


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("limit_kg", "most_gap"), [(None, 0), (450, 0.25)])
def test_the_router_against_the_exact_model(seed, limit_kg, most_gap):
    """Where a tip's daily limit binds, the router can miss the best use of it."""
    rng = random.Random(seed)

    def place(name, **fields):
        return {"id": name, "lat": rng.uniform(40.17, 40.25), "lon": rng.uniform(-8.5, -8.4), **fields}

    problem = make_problem(
        [replace(job, pickup_kg=rng.randint(100, 250)) for job in make_jobs(5, seed=seed)],
        depots=[place("north"), place("south")],
        facilities=[place("farm", unload_min=5, capacity_kg_per_day=limit_kg), place("mill", unload_min=10)],
        vehicles=[
            {"id": "van", "depot": "north", "capacity_kg": 300, "per_km": 0.5},
            {"id": "lorry", "depot": "south", "capacity_kg": 500},
        ],
        shifts=[{"id": "day", "start": "06:00", "hours": 2, "cost": 10}],
    )
    solution = solved(problem, iterations=400)
    assert not solution.left_out
    optimum = cheapest_cost(problem)
    assert optimum - 0.05 <= solution.cost <= optimum * (1 + most_gap) + 0.05
