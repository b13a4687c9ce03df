"""A source's directions as moments, from whatever it has."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from wecflow.conventions import Complexes, Floats
from wecflow.waves import directions, partitions
from wecflow.waves.bands import Bands
from wecflow.waves.shapes import jonswap

USUAL_SPREAD = 30.0
Sea = Mapping[str, Floats]


@dataclass(frozen=True)
class Directions:
    """Moments ``by_band``, else a direction for each of ``parts``, else one for each record."""

    by_band: bool
    parts: tuple[str, ...]
    spread: float
    """Degrees, for whatever gives none."""
    stated: float | None = None
    """The bearing of every record of a source that has none."""

    @classmethod
    def of(
        cls, names: Collection[str], by_band: bool, spread: float | None, stated: float | None
    ) -> "Directions | None":
        described = partitions.described(names)
        parts = tuple(at for at in partitions.PARTS if f"hm0_{at}" in described)
        parts = parts if not by_band and all(f"direction_{at}" in names for at in parts) else ()
        if by_band or parts or "direction" in names or stated is not None:
            return cls(by_band, parts, USUAL_SPREAD if spread is None else spread, stated)
        return None

    def inputs(self, parameters: Collection[str]) -> list[str]:
        """What `systems` takes of a source's parameters."""
        endings = tuple(f"_{part}" for part in self.parts)
        own = [name for name in parameters if endings and name.endswith(endings)]
        return [
            "hm0",
            "direction",
            *(name for name in ("te", "spread") if name in parameters),
            *own,
        ]

    def systems(self, sea: Sea) -> tuple[Floats, Floats, Complexes]:
        """The share of the energy, Te and the moments of each wave system, ``[..., system]``.

        The last is the whole sea, which has all the energy of a record that lacks its parts.
        """
        energy, te, moments = [], [], []
        for part in self.parts:
            te.append(partitions.te_of(part, sea))
            moments.append(self._moments(sea, f"_{part}"))
            energy.append(
                np.nan_to_num(sea[f"hm0_{part}"] ** 2 + 0 * (te[-1] + moments[-1][..., 0].real))
            )
        total = sum(energy, np.zeros_like(sea["hm0"]))
        is_split = total > 0.5 * sea["hm0"] ** 2
        shares = [np.where(is_split, at, 0) / np.where(is_split, total, 1) for at in energy]
        whole = self._moments(sea, "") if "direction" in sea else np.nan * moments[0]
        return (
            np.stack([*shares, 1.0 - is_split], axis=-1),
            np.nan_to_num(np.stack([*te, sea.get("te", 0 * sea["hm0"])], axis=-1), nan=8.0).clip(
                0.1
            ),
            np.stack([*moments, whole], axis=-2),
        )

    def on_bands(self, sea: Sea, bands: Bands) -> Complexes:
        """Moments ``[record, band, 2]``, each band's of the systems that have energy there."""
        shares, te, moments = self.systems(sea)
        if not self.parts:
            return np.broadcast_to(moments, (len(moments), len(bands), 2))
        density = shares[..., None] * (jonswap(bands, 1.0, te, "te", 1.0) + 1e-12)
        return directions.mean_moments(moments[:, None], density.swapaxes(1, 2))

    def described(self, sea: Sea) -> dict[str, Floats]:
        """Each record's mean direction, if the files give none for the whole sea."""
        if self.stated is not None:
            return {"direction": 0 * sea["hm0"] + self.stated % 360}
        if not self.parts:
            return {}
        shares, _, moments = self.systems(sea)
        found = directions.bearing_of(directions.mean_moments(moments, shares)[..., 0])
        return {"direction": np.where(np.isnan(sea["direction"]), found, sea["direction"])}

    def _moments(self, sea: Sea, ending: str) -> Complexes:
        spread = np.nan_to_num(sea.get(f"spread{ending}", np.nan), nan=self.spread)
        return directions.from_spread(sea[f"direction{ending}"], spread)


def stored(moments: Complexes, density: Floats, bands: Bands) -> dict[str, Floats]:
    """The arrays of a source with spectra. A band with no direction takes the record's mean."""
    mean = directions.mean_moments(moments, density * bands.width)
    moments = np.where(np.isnan(moments + mean[..., None, :]), mean[..., None, :], moments)
    parts = (take(moments[..., order]) for order in (0, 1) for take in (np.real, np.imag))
    found = {
        name: at.astype(np.float32) for name, at in zip(directions.MOMENTS, parts, strict=True)
    }
    first = mean[..., 0]
    whole = directions.bearing_of(first), directions.spread_of(np.abs(first))
    return found | {"direction": whole[0].astype(np.float32), "spread": whole[1].astype(np.float32)}


def loaded(arrays: Mapping[str, Floats]) -> Complexes:
    a1, b1, a2, b2 = (arrays[name] for name in directions.MOMENTS)
    return np.stack([a1 + 1j * b1, a2 + 1j * b2], axis=-1)
