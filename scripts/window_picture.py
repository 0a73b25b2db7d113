"""Takes the manual's screenshot of the window, under Xvfb: window_picture.py COVERTYPE.parquet PICTURE.png"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from PIL import Image

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support.desktop import App

SIZE = 1600, 900
WORDS = (
    *("--x", "Elevation", "--y", "Horizontal_Distance_To_Roadways", "--z", "Slope", "--color", "Cover_Type"),
    *(
        "--select",
        "Elevation > 3200",
        "--beside",
        "matrix",
        "histograms",
        "--resolution",
        "{}x{}".format(*SIZE),
    ),
)
NOTICE_SECONDS = 10

if __name__ == "__main__":
    table, picture = (Path(word).resolve() for word in sys.argv[1:])
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "{}x{}x24".format(*SIZE), "-nolisten", "tcp"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as server, tempfile.TemporaryDirectory() as folder:
        try:
            display = f":{int(server.stdout.readline())}"
            with App(display, Path(folder), ["scatter", table, *WORDS], SCATTERWORLD_STATE=folder) as app:
                app.keys("t")
                time.sleep(NOTICE_SECONDS)
                Image.fromarray(app.screen(SIZE)).save(picture)
        finally:
            server.terminate()
