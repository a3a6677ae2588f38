"""The last result of each study, kept for the dashboard."""

from typing import Literal

from pydantic import Field

from roundsman_domain.fields import Time
from roundsman_stream.city_data import CityData
from roundsman_stream.stored_rounds import RoundsDesign
from roundsman_stream.versioned import Versioned

StudyName = Literal["rounds", "case", "advice"]


class KeptStudy(Versioned):
    made: Time | None = None
    files: dict[str, str] = Field(default_factory=dict)  # by name; the first is its page
    design: RoundsDesign | None = None


def keep_study(
    data: CityData, name: StudyName, files: dict[str, str], design: RoundsDesign | None = None
) -> None:
    data.documents.put(
        f"study-{name}", KeptStudy(made=data.clock.now(), files=files, design=design).to_json()
    )


def kept_study(data: CityData, name: StudyName) -> KeptStudy:
    return data.documents.load(f"study-{name}", KeptStudy)
