"""The stocks of a city's plant, suppliers and shops, for the dashboard and the simulator."""

from datetime import datetime, timedelta

from roundsman_domain.fields import Model, Time
from roundsman_planner.inventory.goods import stored_goods
from roundsman_planner.inventory.plant import PlantStocks
from roundsman_planner.inventory.shelves import HISTORY_DAYS, shelves_of
from roundsman_stream.city_data import CityData

RECENT = timedelta(days=30)


class PlantStock(Model):
    id: str
    name: str | None
    kg: float  # usable
    demand_kg_per_day: float
    days_left: float
    bought_kg_30_days: float


class SupplierStock(Model):
    id: str
    name: str | None
    kg: float | None  # None unless it reports its stock
    gain_kg_per_day: float | None
    usable_share: float
    usable_sd: float  # of that estimate
    loads: int  # that it was learnt from


class ShelfStock(Model):
    id: str
    name: str | None
    kg: float
    use_kg_per_day: float | None
    days_left: float | None
    reported: Time


class Stocks(Model):
    at: Time
    plant: PlantStock | None = None
    suppliers: tuple[SupplierStock, ...] = ()
    shelves: tuple[ShelfStock, ...] = ()


def stocks_of(data: CityData, at: datetime) -> Stocks:
    """Empty for a city that has no plant and no shops."""
    if data.settings.supply is None:
        return Stocks(at=at, shelves=_shelves(data, at, set()))
    books = PlantStocks(data.settings, data.calendar, data.register, stored_goods(data, at), at)
    today, demand = at.astimezone(data.calendar.zone).date(), books.terms.demand_kg_per_day
    kg, bought = books.plant_stock(today)
    plant = PlantStock(
        id=books.plant.id,
        name=books.plant.name,
        kg=round(kg),
        demand_kg_per_day=demand,
        days_left=round(kg / demand, 1),
        bought_kg_30_days=round(sum(amount for day, amount in bought.items() if day >= today - RECENT)),
    )
    suppliers = tuple(_supplier(books, number, at) for number in range(len(books.suppliers)))
    return Stocks(
        at=at, plant=plant, suppliers=suppliers, shelves=_shelves(data, at, {one.id for one in suppliers})
    )


def _supplier(books: PlantStocks, number: int, at: datetime) -> SupplierStock:
    bin, gain = books.suppliers[number], books.gain(books.suppliers[number].id)
    kg = books.heap(bin.id, at, gain[0] if gain else 0)
    return SupplierStock(
        id=bin.id,
        name=bin.name,
        kg=None if kg is None else round(kg),
        gain_kg_per_day=round(gain[0], 1) if gain else None,
        usable_share=round(books.shares.mean[number], 3),
        usable_sd=round(books.shares.doubt[number], 3),
        loads=int(books.shares.loads[number]),
    )


def _shelves(data: CityData, at: datetime, suppliers: set[str]) -> tuple[ShelfStock, ...]:
    register, goods = data.register, stored_goods(data, at)
    if not any(True for _ in data.store.read(at - timedelta(days=HISTORY_DAYS), at, types=("stock",))):
        return ()  # spares an ordinary city the reading of its lifts
    shelves = shelves_of(data.settings, data.calendar, register, goods, at)
    return tuple(
        ShelfStock(
            id=bin_id,
            name=register[bin_id].name,
            kg=round(shelf.kg, 1),
            use_kg_per_day=round(shelf.use_kg.mean(), 2) if shelf.use_is_known else None,
            days_left=round(shelf.kg / shelf.use_kg.mean(), 1)
            if shelf.use_is_known and shelf.use_kg.any()
            else None,
            reported=shelf.reported,
        )
        for bin_id, shelf in shelves.items()
        if bin_id not in suppliers
    )
