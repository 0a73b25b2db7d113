"""The errors for a point cloud's file that cannot be read."""

from scatterworld.engine.data.readers.job import ConversionJob
from scatterworld.engine.errors import ScatterworldError


def truncated(job: ConversionJob, format_name: str, cause: str) -> ScatterworldError:
    return ScatterworldError(
        f"{job.name} is a truncated {format_name} file: {cause}; copy or download it again"
    )


def damaged(job: ConversionJob, format_name: str, cause: str) -> ScatterworldError:
    return ScatterworldError(f"{job.name} is a damaged {format_name} file: {cause}; export it again")
