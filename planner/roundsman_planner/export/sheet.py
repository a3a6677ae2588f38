"""A page for each truck, to print or to open on a phone. It holds no script and loads nothing."""

from collections.abc import Iterator
from dataclasses import dataclass

from roundsman_domain.languages.wording import Wording
from roundsman_domain.plan import Stop
from roundsman_planner.export import sheet_map
from roundsman_planner.export.itinerary import (
    ExportRequest,
    Halt,
    Itinerary,
    pickup_count,
)
from roundsman_planner.export.navigation import POINTS_IN_A_LINK, map_link, navigation_link, via_points
from roundsman_planner.travel.base import Point
from roundsman_planner.travel.lines import RouteLines


@dataclass(frozen=True)
class _Stretch:
    """As many halts as one navigation link can hold."""

    halts: list[Halt]
    vias: list[list[Point]]  # by halt: the points that lead to it, and its own

    @property
    def link(self) -> str | None:
        points = [point for own in self.vias for point in own]
        return (
            navigation_link([p for n, p in enumerate(points) if points[n - 1 : n] != [p]]) if points else None
        )

    def title(self, words: Wording) -> str:
        numbers = [halt.number for halt in self.halts if halt.number]
        if len(numbers) > 1:
            return words.say("Stops {}–{}", numbers[0], numbers[-1])
        return words.say("Stop {}", numbers[0]) if numbers else words.say("Way back")


def as_sheet(request: ExportRequest) -> bytes:
    from roundsman_domain.languages.templates import templates

    template = templates(__package__, request.words).get_template("sheet.html")
    return template.render(
        request=request,
        stretches=_stretches,
        work=_work,
        details=_details,
        sheet_map=sheet_map,
        qr=_qr,
        map_link=map_link,
        navigation_link=navigation_link,
    ).encode()


def _stretches(round: Itinerary, lines: RouteLines) -> Iterator[_Stretch]:
    stretch = _Stretch([], [])
    for halt, way in zip(round.halts, round.ways(lines), strict=True):
        points = [*via_points(way), halt.point] if halt.point and halt.kind != "start" else []
        if sum(map(len, stretch.vias)) + len(points) > POINTS_IN_A_LINK:
            yield stretch
            stretch = _Stretch([], [])
        stretch.halts.append(halt)
        stretch.vias.append(points)
    yield stretch


def _work(words: Wording, round: Itinerary) -> str:
    bins, stops = len(round.route.bin_ids), sum(halt.kind == "bin" for halt in round.halts)
    text = words.say("{:,} [bin|bins]", bins)
    if stops < bins:
        text = words.say("{} at {:,} [stop|stops]", text, stops)
    pickups = pickup_count(round.route)
    return f"{text}, {words.say('{:,} [pickup|pickups]', pickups)}" if pickups else text


def _details(words: Wording, stop: Stop, *, with_id: bool = True) -> str:
    if stop.kind == "break":
        return words.say("{:.0f} min", (stop.depart - stop.arrive).total_seconds() / 60)
    fill = None if stop.fill is None else words.say("{:.0%} full", stop.fill)
    delivery = words.say("deliver {:.0f} kg", stop.deliver_kg) if stop.deliver_kg else None
    take = words.say("take only {:.0f} kg" if round(stop.pickup_kg) else "take nothing", stop.pickup_kg)
    part = take if stop.left_kg else None
    load = words.say("about {:,.0f} kg", stop.pickup_kg) if stop.kind == "pickup" else fill
    name = stop.id if with_id and stop.name else None
    return " · ".join(filter(None, (name, stop.material and words.term(stop.material), load, delivery, part)))


def _qr(link: str) -> str:
    import segno

    # Trying all eight masks would take most of the export's time.
    code = segno.make_qr(link, error="l", mask=2)
    return code.svg_inline(omitsize=True, border=2, svgclass="qr", lineclass=None)
