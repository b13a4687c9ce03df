"""What a case assumes about the shape of its spectra, and how wrong that was at real buoys."""

from wecflow.campaign.configurations import Configuration
from wecflow.campaign.tabulated import MatrixDevice
from wecflow.energy import shape_errors
from wecflow.energy.shape_errors import ShapeError
from wecflow.notes import Level, Note
from wecflow.sources.reconstructing import origin
from wecflow.sources.source import Source
from wecflow.stages.estimate import reconstructed
from wecflow.waves.parametric import PERIOD_KINDS

_MATERIAL_PCT = 5.0
_RUN_JONSWAPS = ("jonswap", "power-matrix", "interpolated-power-matrix", "capture-length-matrix")


def shape_notes(
    configuration: Configuration, source: Source
) -> tuple[ShapeError | None, list[Note]]:
    """The error to carry, which a site with spectra measures instead, and the notes."""
    settings, shapes, site = configuration.settings, source.view.shapes, source.name
    if isinstance(configuration.device, MatrixDevice):
        return None, _of_matrix(configuration.device, source)
    if not configuration.models or (source.timeline.bands and settings.kind != "reconstructed"):
        return None, []
    if settings.kind in _RUN_JONSWAPS or source.reconstruction is None:
        gamma = getattr(settings, "gamma", None) or source.assumed.gamma
        wanted = getattr(settings, "match", getattr(settings, "period", "te"))
        had = [kind for kind in (wanted, *PERIOD_KINDS, "te") if kind in source.timeline.parameters]
        error = shape_errors.of_jonswap(had[0] if had else "te", gamma, configuration.solver)
        text = (
            f"This site has no spectra, so '{configuration.method}' assumes JONSWAP shapes with "
            f"γ = {gamma:g}. {error}."
        )
        if shapes:
            return error, [Note("assumption", text, site)]
        return error, [Note("warning", f"{text} {shape_errors.REMEDY}", site)]
    own = reconstructed.settings_of(configuration)
    shape = reconstructed.shape_of(own, source)
    text = f"For '{configuration.method}', spectra are {origin(shape)}."
    if settings.kind == "reconstructed" and reconstructed.uses_matrix(own, source):
        text += " Power is read from a matrix over Hm0, Te and width: see matrix_error_pct."
    if source.timeline.bands:
        return None, [Note("assumption", text, site)]
    error = shape_errors.of_reconstruction(shape.rule, bool(shape.donor), configuration.solver)
    level: Level = "warning" if error.largest > _MATERIAL_PCT else "assumption"
    remedy = " Add a second mean period, or 'shapes_from' a buoy nearby." * (level == "warning")
    return error, [Note(level, f"{text} {error}.{remedy}", site)]


def _of_matrix(device: MatrixDevice, source: Source) -> list[Note]:
    period, view = device.matrix.axes[1], source.view
    if period in source.timeline.parameters:
        return []
    start = f"The matrix is on {period.title()}, which this site lacks. It is"
    if view.shapes:
        text = f"{start} that of spectra {origin(view.shapes)}."
        return [Note("assumption", text, source.name, device.name)]
    text = (
        f"{start} converted with a JONSWAP shape of γ = {view.assumed.gamma:g}, which at one buoy "
        f"put a published matrix's energy {shape_errors.OF_MATRICES_PCT:.0f}% out. "
        f"{shape_errors.REMEDY}"
    )
    return [Note("warning", text, source.name, device.name)]
