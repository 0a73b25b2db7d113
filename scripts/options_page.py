"""Prints docs/options.md from the options' declarations."""

from itertools import groupby

from scatterworld.cli.flags import describe
from scatterworld.cli.main import make_output_safe
from scatterworld.engine.data.read_options import ReadOptions
from scatterworld.engine.navigation.camera import Camera
from scatterworld.model.registry import SCENES
from scatterworld.model.settings import Settings
from scatterworld.model.window_options import WindowOptions
from scatterworld.scenes.catalog import BUILT_IN

make_output_safe()
print("""# Options

Made by `scripts/options_page.py` from the declarations in the code.

Each option has one name: `--glyph-size` on the command line is `glyph_size` in Python and in world files.
A switch is turned off by `--no-`, as in `--no-guides`. Lists are separated by spaces.
`-o`, `--beside` and the flags of the other commands are in their `--help`.""")

owners = {f"`{name}` (`sw.{SCENES[name].__name__}`)": SCENES[name] for name in BUILT_IN}
for title, options in {
    **owners,
    "Every world (`sw.World`)": Settings,
    "Windows (`World.show`)": WindowOptions,
    "Tables (`sw.load`)": ReadOptions,
}.items():
    print(f"\n## {title}")
    for group, specs in groupby(options.specs(), lambda spec: spec.group):
        print(f"\n| {group} | |\n|---|---|")
        for spec in specs:
            print(f"| `{spec.flag}` | {describe(spec)} |")

print("""
## The camera (`sw.Camera`)

| Flag | Keyword | |
|---|---|---|""")
flags = {"position": "`--camera X Y Z` ", "target": "`--target X Y Z` ", "fov": "`--fov DEGREES` "}
for name, field in Camera.model_fields.items():
    print(f"| {flags.get(name, '')}| `{name}` | {field.description} |")
