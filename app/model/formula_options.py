"""A world's options for computed columns."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, field_validator

from scatterworld.engine.data.formulas import MOST_FORMULAS, Formula
from scatterworld.engine.mining.features import EmbedMethod
from scatterworld.engine.options import Options, option
from scatterworld.scenes.common.options import Words, as_words

_PLACES = "Embedding and sky"


def _as_definitions(value: Any) -> Any:
    """Let a dict of names and their SQL stand for a list of NAME=SQL."""
    if not isinstance(value, Mapping):
        return as_words(value)
    if not all(isinstance(name, str) and isinstance(sql, str | int | float) for name, sql in value.items()):
        raise ValueError('give each name its SQL as text, as in {"speed": "distance / hours"}')
    return tuple(str(Formula.named(name, str(sql))) for name, sql in value.items())


_Definition = Annotated[str, AfterValidator(lambda definition: str(Formula.of(definition)))]


class FormulaOptions(Options):
    """A group of options that `Settings` includes."""

    derive: Annotated[tuple[_Definition, ...], BeforeValidator(_as_definitions)] = option(
        "words",
        (),
        "Add columns that are computed in SQL, such as speed=distance/air_time. They serve wherever a column"
        " does, and are exported.",
        group="Computed columns",
        metavar="NAME=SQL",
        max_length=MOST_FORMULAS,
    )
    embed: Words = option(
        "words",
        (),
        "Add PC1, PC2 and PC3, the principal components of one vector or of many columns: names, a range"
        " FIRST..LAST, or a pattern such as 'dim_*'. Columns of unlike units are standardised.",
        group=_PLACES,
        metavar="COLUMN",
    )
    embed_method: EmbedMethod = option(
        "choice",
        "pca",
        "How --embed finds its columns. umap adds UMAP1, UMAP2 and UMAP3 instead, which keep similar rows"
        " together; it is slow, and needs the extra 'umap'.",
        group=_PLACES,
    )
    sky: Words = option(
        "words",
        (),
        "Add sky_x, sky_y and sky_z, true places in space, from three columns: RA DEC DISTANCE. The third may"
        " be a parallax; without it, the rows lie on a sphere.",
        group=_PLACES,
        metavar="COLUMN",
    )

    @field_validator("sky")
    @classmethod
    def _angles_and_a_distance(cls, sky: tuple[str, ...]) -> tuple[str, ...]:
        if len(sky) not in (0, 2, 3):
            raise ValueError("name a right ascension, a declination, and maybe a distance or a parallax")
        return sky

    @property
    def formulas(self) -> tuple[Formula, ...]:
        return tuple(map(Formula.of, self.derive))
