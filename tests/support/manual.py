"""The shell commands in the README and the manual."""

import re
import shlex

from support import ROOT

_PAGES = "\n".join(
    page.read_text(encoding="utf-8") for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
)
_LINES = "\n".join(re.findall(r"```sh\n(.*?)```", _PAGES, re.DOTALL)).replace("\\\n", "").splitlines()
COMMANDS = sorted(
    {
        shlex.join(w for w in shlex.split(line, comments=True) if w not in ("&", "--fullscreen"))
        for line in _LINES
    }
)
SITES = {
    "cluster": "--lead",
    "tracker": "--tracker",
    "dask": "^dask |--scheduler",
    "headset": "--rig openxr",
    "plug-in": "^scatterworld rings ",
}
"""Marks of the commands that need other machines, devices or packages."""
CAVE = """<pvx><Process Type="server">
<Machine Name="hall" Environment="DISPLAY=:0.0" Geometry="200x160+0+0"
  LowerLeft="-1.5 0 -1.5" LowerRight="1.5 0 -1.5" UpperRight="1.5 2.4 -1.5"/>
<Machine Name="hall" Environment="DISPLAY=:0.1" Geometry="200x160+200+0"
  LowerLeft="1.5 0 -1.5" LowerRight="1.5 0 1.5" UpperRight="1.5 2.4 1.5"/>
</Process></pvx>"""


def block(page, language):
    """The first block of code in a language on a page of the manual."""
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return re.search(rf"```{language}\n(.*?)```", text, re.DOTALL)[1]


def needing(site):
    return [command for command in COMMANDS if re.search(SITES[site], command)]


def self_contained():
    """The `scatterworld` commands that need nothing but files."""
    others = {command for site in SITES for command in needing(site)}
    return [command for command in COMMANDS if command.startswith("scatterworld ") and command not in others]
