"""Reading cytometers' FCS files."""

from scatterworld.engine.data.readers.job import TypedFormat

FORMATS: tuple[TypedFormat, ...] = ()
