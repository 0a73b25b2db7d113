"""Writing frames to film files on another thread, so that encoding overlaps drawing."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import av

from scatterworld.engine.arrays import Floats, Pixels
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.files import written_whole
from scatterworld.io.film.encoders import Encoder
from scatterworld.io.film.formats import FilmFormat

_MOST_WAITING = 3
"""How many frames may wait for the encoder before drawing does, which keeps memory flat."""


@contextmanager
def filming(
    paths: Sequence[Path], film: FilmFormat, samples: Sequence[Pixels] = ()
) -> Iterator[Callable[[Pixels, Floats | None], None]]:
    """Gives a function that takes each frame and its sound. The files appear only if the block succeeds."""
    with ExitStack() as stack:
        encoders = {}
        for path in paths:
            file = stack.enter_context(written_whole(path)).open("w+b")
            stack.callback(_close, file.close)
            with _blaming(path):
                encoders[path] = Encoder(file, path.suffix.lower(), film, samples)
            stack.callback(encoders[path].abandon)
        worker, waiting = stack.enter_context(ThreadPoolExecutor(1, "encoder")), deque[Future[None]]()

        def encode(pixels: Pixels, sound: Floats | None) -> None:
            for path, encoder in encoders.items():
                with _blaming(path):
                    encoder.add(pixels, sound)

        def add(pixels: Pixels, sound: Floats | None) -> None:
            waiting.append(worker.submit(encode, pixels, sound))
            while waiting and (waiting[0].done() or len(waiting) > _MOST_WAITING):
                waiting.popleft().result()

        yield add
        while waiting:
            waiting.popleft().result()
        for path, encoder in encoders.items():
            with _blaming(path):
                encoder.finish()


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise ScatterworldError(f"cannot write {path}: {cause}; choose another place") from None
    except av.FFmpegError as error:
        raise ScatterworldError(
            f"cannot encode {path} ({error.strerror}); try another --resolution"
        ) from None


def _close(close: Callable[[], None]) -> None:
    """Close a file quietly: a good film has been flushed by now, and a failed one has told of its fault."""
    with suppress(OSError):
        close()
