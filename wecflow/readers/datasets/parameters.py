"""Series and grids of wave height and periods."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wecflow.conventions import Floats
from wecflow.readers.datasets.flags import rejections
from wecflow.readers.datasets.moments import goes_towards
from wecflow.readers.datasets.slabs import Field, Slabs
from wecflow.readers.datasets.source import Source
from wecflow.readers.datasets.vocabulary import unit_of, wave_variables
from wecflow.readers.further import is_models
from wecflow.readers.records import MODELLED, Records, measure_of, parametric_records

_HIGHEST_MEDIAN = 12.0
"""No sea has a median Hm0 this high, m."""


def read(source: Source) -> Iterator[Records]:
    keys = wave_variables(source)
    first, main = next(iter(keys.items()))
    for key in keys.values():
        if not source.run_alike(key, main):
            raise source.error(
                key,
                f"it runs along ({', '.join(source.dimensions(key))}) but '{main}' along "
                f"({', '.join(source.dimensions(main))}). Name variables that match in `columns`",
            )
    units = {quantity: unit_of(source, quantity, key) for quantity, key in keys.items()}
    fields = {quantity: Field(key) for quantity, key in keys.items()}
    for quantity, key in keys.items():
        if flag := rejections(source, key):
            fields[f"{quantity} flag"] = flag
    turned = [at for at in keys if measure_of(at) == "direction" and goes_towards(source, keys[at])]
    slabs = Slabs(source, fields[first])
    title = " ".join(str(source.attributes.get(name)) for name in ("title", "source"))
    if slabs.positions.in_grid or is_models(list(keys.values()), title):
        source.assume(MODELLED)
    for time, values, is_modelled in slabs.runs(fields):
        flagged = values.pop(f"{first} flag") > 0 if f"{first} flag" in values else None
        for quantity, unit in units.items():
            values[quantity] *= unit or 1
            if f"{quantity} flag" in values:
                values[quantity][values.pop(f"{quantity} flag") > 0] = np.nan
        for quantity in turned:
            values[quantity] = np.where(
                abs(values[quantity]) <= 360, (values[quantity] + 180) % 360, np.nan
            )
        if "fp" in values:
            frequency = values.pop("fp")
            values["tp"] = 1 / np.where(frequency == 0, np.nan, frequency)
        if first == "hm0" and units[first] is None:
            _require_metres(source, main, values[first])
        assumptions, sites = tuple(source.assumptions), slabs.positions.sites
        records = parametric_records(time, values, assumptions, sites, flagged)
        yield replace(records, is_modelled=is_modelled)


def _require_metres(source: Source, key: str, heights: Floats) -> None:
    """Centimetres would lose the rough seas as implausible, and keep the calm ones as storms."""
    known = heights[heights > 0]
    if len(known) and (median := np.median(known)) > _HIGHEST_MEDIAN:
        raise source.error(
            key,
            f"it states no unit, and a typical value of {median:g} cannot be metres. State it, "
            "as in `units: {hm0: cm}`, or list the code for a missing value in `missing`",
        )
