"""Prints docs/options.md from the options' declarations."""

from itertools import groupby

from scatterworld.cli.flags import describe
from scatterworld.cli.main import make_output_safe
from scatterworld.engine.data.reading import Reading
from scatterworld.scenes import SCENES
from scatterworld.settings import Settings
from scatterworld.venue import WindowOptions

make_output_safe()
print("""# Options

Made by `scripts/options_page.py` from the declarations in the code.

Each option has one name: `--glyph-size` on the command line is `glyph_size` in Python and in world files.
A switch is turned off by `--no-`, as in `--no-guides`. Lists are separated by spaces.
`-o`, `--beside` and the flags of the other commands are in their `--help`.""")

owners = {f"`{name}` (`sw.{scene.__name__}`)": scene for name, scene in SCENES.items()}
for title, options in {
    **owners,
    "Every world (`sw.World`)": Settings,
    "Windows (`World.show`)": WindowOptions,
    "Tables (`sw.load`)": Reading,
}.items():
    print(f"\n## {title}")
    for group, specs in groupby(options.specs(), lambda spec: spec.group):
        print(f"\n| {group} | |\n|---|---|")
        for spec in specs:
            print(f"| `{spec.flag}` | {describe(spec)}{' On by default.' * (spec.default is True)} |")

print("""
## The camera (`sw.Camera`)

| Flag | Keyword | |
|---|---|---|
| `--camera X Y Z` | `position` | Where it stands, in world units. |
| `--target X Y Z` | `target` | What it looks at. Default: 0 0 0. |
| `--fov DEGREES` | `fov` | The vertical field of view. Default: 30. |
| | `up` | Default: 0 1 0. |
| | `shift` | Moves the picture right and up, as shares of its height. |""")
