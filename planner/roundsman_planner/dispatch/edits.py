"""What a dispatcher's edits add up to."""

from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

from roundsman_domain.edits import Edit
from roundsman_domain.errors import InputError, suggestion
from roundsman_domain.plan import Plan
from roundsman_domain.reasons import say
from roundsman_domain.settings import Settings
from roundsman_planner.inputs.situation import Situation

PINNED = say("Pinned by the dispatcher")
EXCLUDED = say("Left out by the dispatcher")
RELEASED = say("Released by the dispatcher; the next re-plan decides")


@dataclass
class EditsInForce:
    required: dict[str, str | None] = field(default_factory=dict)  # bin → its truck, if one was named
    excluded: set[str] = field(default_factory=set)
    taken_out: set[str] = field(default_factory=set)

    @classmethod
    def of(cls, edits: Iterable[Edit]) -> "EditsInForce":
        """The last word on each bin and truck holds."""
        orders = cls()
        for edit in edits:
            if edit.action == "take_out":
                orders.taken_out.add(str(edit.vehicle))
                orders.required |= {
                    bin: None for bin, truck in orders.required.items() if truck == edit.vehicle
                }
            elif edit.action == "put_back":
                orders.taken_out.discard(str(edit.vehicle))
            elif edit.bin is not None:
                truck = orders.required.pop(edit.bin, None)
                orders.excluded.discard(edit.bin)
                if edit.action == "exclude":
                    orders.excluded.add(edit.bin)
                elif edit.action != "release":
                    orders.required[edit.bin] = edit.vehicle or truck
        return orders

    def applied_to(self, situation: Situation) -> Situation:
        duties = tuple(duty for duty in situation.duties if duty.truck.id not in self.taken_out)
        working = {duty.truck.id for duty in duties}
        required = {
            bin: truck
            for bin, truck in self.required.items()
            if situation.has(bin) and bin not in situation.withdrawn
        }
        excluded = {bin: why for bin, why in situation.excluded.items() if bin not in required}
        return replace(
            situation,
            duties=duties,
            required={**situation.required, **dict.fromkeys(required, PINNED)},
            excluded=excluded | dict.fromkeys(self.excluded, EXCLUDED),
            # A bin that was given to a truck that has since broken down may go on any other.
            pinned={bin: truck for bin, truck in _site_by_site(required, situation) if truck in working},
        )


def _site_by_site(required: Mapping[str, str | None], situation: Situation) -> Iterator[tuple[str, str]]:
    """Bins with their trucks. The last word on one bin holds for the others of its site and material."""

    def stop_of(name: str) -> object:
        bin = situation.register.get(name)
        return (bin.site, bin.material) if bin and bin.site else name

    trucks = {stop_of(name): truck for name, truck in required.items() if truck}
    return ((name, trucks[stop_of(name)]) for name, truck in required.items() if truck)


def with_lapses(
    edits: Iterable[Edit], plan: Plan, situation: Situation, reordered: Container[str] = ()
) -> tuple[Edit, ...]:
    """Each says why the plan does not keep it. An order that was given up does not come back."""
    stops = {stop.id: (route.vehicle, stop.status) for route, stop in plan.jobs()}
    working = {duty.truck.id for duty in situation.duties}

    def lapse(edit: Edit) -> str | None:
        truck, status = stops.get(edit.bin, (None, None))
        if edit.action not in ("pin", "move") or status in ("done", "failed"):
            return None
        if truck is None:
            return say("it is on no route")
        if edit.vehicle not in (None, truck):
            return say(
                "it is on {}" if edit.vehicle in working else "it is on {0}, as {1} is out",
                truck,
                edit.vehicle,
            )
        if edit.sets_order and (edit.lapse or truck in reordered):
            return say("the order could not be kept")
        return None

    return tuple(edit.model_copy(update={"lapse": lapse(edit)}) for edit in edits)


def check_names(edits: Iterable[Edit], settings: Settings, known: Container[str]) -> None:
    trucks = [truck.id for truck in settings.trucks]
    for edit in edits:
        for name in (edit.bin, edit.before, edit.after):
            if name is not None and name not in known:
                raise InputError(edit.action, f"there is no bin {name!r}", "Pick one from the bin list.")
        if edit.vehicle is not None and edit.vehicle not in trucks:
            raise InputError(
                edit.action, f"there is no truck {edit.vehicle!r}", suggestion(edit.vehicle, trucks)
            )
