"""Builds the picture of the line along its length."""

from collections.abc import Sequence
from dataclasses import replace

from advisor.core.handbook import Handbook
from advisor.core.layout import Layout
from advisor.core.mixture import TYPICAL
from advisor.core.pump.profile import Profile, Profiler
from advisor.types.line_picture import BoosterPlace, Cell, LinePicture, SectionPicture
from advisor.types.settings import Settings

_CELLS = 80


class LinePainter:
    """For one line on one route."""

    def __init__(self, settings: Settings, layout: Layout) -> None:
        self._settings, self._layout = settings, layout
        self.profiler = Profiler(settings, layout, layout.whole.length_m / _CELLS)
        self._deposit_shares = _deposit_shares(settings, layout)

    def picture(
        self,
        concentrations: Sequence[float | None],
        profile: Profile | None,
        velocity_m_s: float | None,
        deposit_m_s: float | None,
    ) -> LinePicture:
        """Both velocities are the meter's, and the deposit limit is that of the whole line."""
        settings, pipeline, pieces = self._settings, self._settings.pipeline, self.profiler.pieces
        cells = []
        for index, (piece, held) in enumerate(zip(pieces, concentrations, strict=True)):
            start, end = profile.ends[index] if profile else (None, None)
            cells.append(
                Cell(
                    round(piece.from_m, 1),
                    round(piece.to_m, 1),
                    None if held is None else round(settings.density_kg_m3(held)),
                    round(start.pa) if start else None,
                    round(end.pa) if end else None,
                    bool(start and start.assumption),
                )
            )
        sections = []
        for index, stretch in enumerate(self._layout.whole.stretches):
            own = [i for i, piece in enumerate(pieces) if piece.section == index]
            quickening = (pipeline.diameter_m / stretch.bore_m) ** 2
            sections.append(
                SectionPicture(
                    self.profiler.section_names[index],
                    cells[own[0]].from_m,
                    cells[own[-1]].to_m,
                    stretch.bore_m,
                    stretch.rise_m,
                    pieces[own[0]].rating_pa,
                    round(max(x.pa for i in own for x in profile.ends[i])) if profile else None,
                    velocity_m_s and round(velocity_m_s * quickening, 2),
                    deposit_m_s
                    and round(deposit_m_s * self._deposit_shares[index] * quickening, 2),
                )
            )
        placed = enumerate(pipeline.boosters_on(self._layout.route), 1)
        assumed = (start.assumption for start, _ in (profile.ends if profile else ()))
        return LinePicture(
            tuple(sections),
            tuple(BoosterPlace(x.name or f"B{n}", round(at_m, 1)) for n, (at_m, x) in placed),
            tuple(cells),
            tuple(dict.fromkeys(filter(None, assumed))),
            settings.water.density_kg_m3,
        )


def _deposit_shares(settings: Settings, layout: Layout) -> list[float]:
    """The meter's velocity at which each section lays a bed, over that for the worst of them."""
    soil = settings.soil.model_copy(update={"deposit_velocity_m_s": None, "earlier_deposit": None})
    by_formula, limits_m_s = settings.model_copy(update={"soil": soil}), []
    for stretch in layout.whole.stretches:
        alone = replace(layout, whole=replace(layout.whole, stretches=(stretch,)))
        handbook = Handbook(by_formula, alone)
        limits_m_s.append(handbook.deposit_limit(handbook.survey_mm).at(TYPICAL))
    return [each / max(limits_m_s) for each in limits_m_s]
