"""Text never depends on the locale's encoding, which on Windows is a code page."""

import ast
import re
import subprocess
import sys

import pytest

from support import ROOT, headless, parsed

ASCII_LOCALE = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
NOT_TEXT = {f"{owner}.open" for owner in ("os", "av", "Image", "World", "packer", "archive", "fits", "laspy")}
NOT_TEXT.add("distribution.read_text")  # importlib's, which is always UTF-8


def command(folder, *words, **environment):
    (folder / "t.csv").write_text("Ωμέγα,é,c\n1,2,3\n4,5,7\n", encoding="utf-8")
    words = [sys.executable, "-X", "warn_default_encoding", "-m", "scatterworld", *words]
    result = subprocess.run(words, cwd=folder, env=headless(**environment), capture_output=True, timeout=120)
    assert not re.search(b"Traceback|EncodingWarning", result.stderr)
    return result


@pytest.mark.process
def test_redirected_output_is_utf8_whatever_the_locale(tmp_path):
    assert "Ωμέγα" in command(tmp_path, "describe", "t.csv", **ASCII_LOCALE).stdout.decode()
    refused = command(tmp_path, "scatter", "t.csv", "--x", "absent", "-o", "a.png", **ASCII_LOCALE)
    assert "Ωμέγα" in refused.stderr.decode()
    command(tmp_path, "scatter", "t.csv", "-o", "a.toml", **ASCII_LOCALE)
    assert "Ωμέγα" in (tmp_path / "a.toml").read_text(encoding="utf-8")


@pytest.mark.process
def test_an_encoding_that_the_user_names_is_kept_and_what_it_lacks_is_escaped(tmp_path):
    result = command(tmp_path, "describe", "t.csv", PYTHONIOENCODING="cp1252")
    assert result.returncode == 0
    assert r"\u03a9\u03bc\u03ad\u03b3\u03b1" in result.stdout.decode("cp1252")
    assert "é " in result.stdout.decode("cp1252")


def takes_the_locales_encoding(call):
    name = getattr(call.func, "attr", None) or getattr(call.func, "id", "")
    owner = ast.unparse(getattr(call.func, "value", call.func))
    keywords = {keyword.arg for keyword in call.keywords}
    if "encoding" in keywords or f"{owner}.{name}" in NOT_TEXT:
        return False
    if name in ("open", "fdopen"):
        given = [*call.args, *(keyword.value for keyword in call.keywords)]
        return not any(re.fullmatch(r"'[rwax]\+?b\+?'", ast.unparse(each)) for each in given)
    return name in ("read_text", "write_text", "TextIOWrapper") or (
        owner == "subprocess" and "text" in keywords
    )


def test_the_search_for_text_files_tells_them_from_others():
    unsafe = ["open('table.csv')", "path.open('w')", "path.read_text()", "subprocess.run(words, text=True)"]
    safe = ["open(name, 'rb')", "path.open(mode='w+b')", "path.write_text(text, encoding='utf-8')"]
    assert [
        call for call in unsafe + safe if takes_the_locales_encoding(ast.parse(call).body[0].value)
    ] == unsafe


@pytest.mark.slow
@pytest.mark.parametrize("folder", ["app", "audio", "benchmarks", "engine", "scenes", "scripts"])
def test_every_text_file_is_opened_with_an_encoding(folder):
    calls = [
        f"{path.relative_to(ROOT)}:{node.lineno}"
        for path in (ROOT / folder).rglob("*.py")
        for node in ast.walk(parsed(path))
        if isinstance(node, ast.Call) and takes_the_locales_encoding(node)
    ]
    assert calls == []
