"""Reading Arrow IPC and Feather files."""

from scatterworld.engine.data.readers.job import TypedFormat

FORMATS: tuple[TypedFormat, ...] = ()
