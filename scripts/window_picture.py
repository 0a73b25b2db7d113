"""Takes a screenshot of the window under Xvfb. Usage: window_picture.py PICTURE.png KEYS ARGUMENT...

KEYS are pressed first, and the ARGUMENTs are the command's. Paths in them must be absolute.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from PIL import Image

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support.desktop import App

SIZE = 1600, 900
NOTICE_SECONDS = 10

if __name__ == "__main__":
    picture, keys, *words = sys.argv[1:]
    words += "--resolution", "{}x{}".format(*SIZE)
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "{}x{}x24".format(*SIZE), "-nolisten", "tcp"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as server, tempfile.TemporaryDirectory() as folder:
        try:
            display = f":{int(server.stdout.readline())}"
            with App(display, Path(folder), words, SCATTERWORLD_STATE=folder) as app:
                for key in keys:
                    app.keys(key)
                time.sleep(NOTICE_SECONDS)
                Image.fromarray(app.screen(SIZE)).save(picture)
        finally:
            server.terminate()
