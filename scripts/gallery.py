"""Remakes docs/gallery.md and its pictures, from the demonstration of each scene."""

import tempfile
from pathlib import Path

from PIL import Image

from scatterworld.cli.main import main
from scatterworld.model.registry import SCENES
from scatterworld.scenes.catalog import BUILT_IN

DOCS = Path(__file__).parents[1] / "docs"
HEAD = """\
# Gallery

Each command opens its picture in a window, on data that it generates. For a table of your own, put the
scene's name first: `scatterworld matrix table.csv`. This page is made by `scripts/gallery.py`.
"""


def section(name: str, summary: str) -> str:
    with tempfile.TemporaryDirectory() as folder:
        if main(["demo", name, "--resolution", "1280x720", "-o", picture := f"{folder}/a.png"]):
            raise SystemExit(1)
        Image.open(picture).save(DOCS / "gallery" / f"{name}.webp", quality=82)
    return (
        f"## {name}\n\n{summary}\n\n```sh\nscatterworld demo {name}\n```\n\n![{name}](gallery/{name}.webp)\n"
    )


if __name__ == "__main__":
    (DOCS / "gallery").mkdir(exist_ok=True)
    sections = [section(name, (SCENES[name].__doc__ or "").splitlines()[0]) for name in BUILT_IN]
    (DOCS / "gallery.md").write_text("\n".join([HEAD, *sections]), encoding="utf-8")
