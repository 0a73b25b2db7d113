"""Writing rigs for tests."""

import tomli_w


def flat(name, left, right, bottom=-1, top=1, z=-2, **others):
    corners = {
        "lower_left": [left, bottom, z],
        "lower_right": [right, bottom, z],
        "upper_right": [right, top, z],
    }
    return {"name": name, **corners, **others}


def rig_file(folder, *screens, size=(240, 240), name="rig.toml", **document):
    """Unless `windows` are given, each screen has one of this size."""
    if "windows" not in document:
        screens = [{"window": screen["name"], **screen} for screen in screens]
        document["windows"] = [{"name": screen["name"], "size": list(size)} for screen in screens]
    (folder / name).write_text(tomli_w.dumps({**document, "screens": list(screens)}))
    return folder / name
