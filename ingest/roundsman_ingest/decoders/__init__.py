"""Decoders of sensors' raw bytes. A new model is one file here and one line in `DECODERS`."""

import re

from roundsman_ingest.decoders import dragino, elsys, milesight, tekelek
from roundsman_ingest.decoders.base import Decoder

DECODERS = {
    "milesight-em400": Decoder(milesight.decode, r"em400", blind_mm=20),
    "milesight-em310": Decoder(milesight.decode, r"em310.?udl|em310$", blind_mm=30),
    "dragino-ldds75": Decoder(dragino.decode, r"dds75", blind_mm=280, valid_from_mm=20),
    "elsys-elt": Decoder(elsys.decode, r"\belt\d?\b"),
    "tekelek-766": Decoder(tekelek.decode, r"tek(elek)?.?766"),
}


def model_in(description: str) -> str | None:
    """The model that a text such as "Milesight EM400-MUD 868" names."""
    text = description.strip().lower().replace("_", "-")
    return next((model for model, decoder in DECODERS.items() if re.search(decoder.known_by, text)), None)
