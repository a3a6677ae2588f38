from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Annotated
from zoneinfo import ZoneInfo

import typer

from roundsman.cli.common import BY, AsJson, At, city_data, note, parse_time, print_json, print_table
from roundsman_domain.wording import counted

if TYPE_CHECKING:
    from roundsman_domain.plan import Plan, Stop
    from roundsman_planner.epoch.week_outlook import Week

MOST_UNSERVED_SHOWN = 20


def command(
    context: typer.Context,
    at: At = None,
    policy: Annotated[str | None, typer.Option(help="Default: planner.policy.")] = None,
    seconds: Annotated[float | None, typer.Option(help="Solver time. Default: planner.seconds.")] = None,
    days: Annotated[
        int | None, typer.Option(min=1, max=14, help="Show the outlook for so many days.")
    ] = None,
    stops: Annotated[bool, typer.Option("--stops", help="List every stop with its reason.")] = False,
    publish: Annotated[bool, typer.Option("--publish", help="Store it and send it to the trucks.")] = False,
    as_json: AsJson = False,
) -> None:
    """Plan the shift under way, or else the next one. Changes nothing without --publish."""
    from roundsman.city import City
    from roundsman_domain.errors import InputError
    from roundsman_stream.runtime import collect_garbage_rarely

    collect_garbage_rarely()
    if days and publish:
        raise InputError("--days", "an outlook cannot be published", "Leave out --days or --publish.")
    with city_data(context) as data, City(data, BY) as city:
        zone = data.calendar.zone
        when = None if at is None else parse_time(at, zone)
        if days:
            week = city.week(when, days, policy, seconds)
            if as_json:
                print_json(week.model_dump(mode="json"))
            else:
                _print_week(week)
            return
        plan = city.plan(when, policy, seconds, publish)
    for warning in plan.warnings:
        note(f"Warning: {warning}")
    if as_json:
        print_json(plan.model_dump(mode="json"))
    else:
        _print_plan(plan, zone, stops)
        note("Published." if publish else "Not published; add --publish to send it to the trucks.")


def _print_plan(plan: "Plan", zone: ZoneInfo, with_stops: bool) -> None:
    from roundsman_planner.export.itinerary import pickup_count, stops_by_site

    bins, pickups = sum(len(route.bin_ids) for route in plan.routes), sum(map(pickup_count, plan.routes))
    halts = {route.vehicle: sum(stops[0].is_job for stops in stops_by_site(route)) for route in plan.routes}
    work = counted(bins, "bin") + (f" and {counted(pickups, 'pickup')}" if pickups else "")
    if sum(halts.values()) < bins + pickups:
        work += f" at {counted(sum(halts.values()), 'stop')}"
    start = plan.start.astimezone(zone)
    print(f"{start:%A %Y-%m-%d %H:%M}, shift {plan.shift}, version {plan.version}, policy {plan.policy}")
    print(f"{work}, {plan.km:,.2f} km, cost {plan.cost:,.2f}. {counted(len(plan.skipped), 'bin')} can wait.")
    print(f"Overflow is expected to cost {plan.overflow_cost or 0:,.2f} until each bin's next chance.\n")
    if plan.routes:
        print_table(
            ["Truck", "Stops", "Bins", "Pickups", "kg", "Unloads", "km", "Leaves", "Back"],
            (
                [
                    route.vehicle,
                    *(halts[route.vehicle], len(route.bin_ids), pickup_count(route)),
                    f"{sum(stop.pickup_kg for stop in route.stops):,.0f}",
                    sum(stop.kind == "unload" for stop in route.stops),
                    f"{route.km:.1f}",
                    f"{route.start.astimezone(zone):%H:%M}",
                    f"{route.end.astimezone(zone):%H:%M}",
                ]
                for route in plan.routes
            ),
        )
    if with_stops:
        print()
        print_table(
            ["Truck", "Time", "Stop", "Name", "Status", "Load kg", "Reason", "Note"],
            (
                row
                for route in plan.routes
                for stops in stops_by_site(route)
                for row in _stop_rows(route.vehicle, stops, zone)
            ),
        )
    if plan.unserved:
        shown = plan.unserved if with_stops else plan.unserved[:MOST_UNSERVED_SHOWN]
        more = " (--stops lists all)" if len(shown) < len(plan.unserved) else ""
        print(f"\n{len(plan.unserved):,} should go and cannot{more}:")
        print_table(["Bin or pickup", "Why"], ([left.id, left.reason] for left in shown))


def _stop_rows(vehicle: str, stops: Sequence["Stop"], zone: ZoneInfo) -> Iterator[list[object]]:
    """A site's bins stand indented below it."""
    arrival: list[object] = [vehicle, f"{stops[0].arrive.astimezone(zone):%H:%M}"]
    if is_site := len(stops) > 1:
        label: str | None = f"site {str(stops[0].site).removeprefix('site-')}"
        yield [*arrival, label, next((stop.name for stop in stops if stop.name), None)]
    for stop in stops:
        label = stop.id if stop.kind == "bin" else f"{stop.kind} {stop.id or ''}"
        start = ["", "", f"  {label}", ""] if is_site else [*arrival, label, stop.name]
        yield [
            *start,
            stop.status + ", inferred" * stop.inferred,
            f"{stop.load_kg:,.0f}",
            stop.reason,
            stop.note,
        ]


def _print_week(week: "Week") -> None:
    print_table(
        ["Day", "Bins", "kg", "Trucks", "Hours", "km", "Cost", "Left out"],
        (
            [
                f"{day.date:%a %Y-%m-%d}",
                len(day.bin_ids),
                f"{day.kg:,.0f}",
                day.trucks,
                *(f"{day.hours:.1f}", f"{day.km:.1f}", f"{day.cost:,.0f}", day.unserved),
            ]
            for day in week.days
        ),
    )
