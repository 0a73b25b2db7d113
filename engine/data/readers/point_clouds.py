"""Reading point clouds."""

from scatterworld.engine.data.readers.job import TypedFormat

FORMATS: tuple[TypedFormat, ...] = ()
