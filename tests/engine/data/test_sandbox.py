"""The limit of memory on conditions and formulas, and cancelling them."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pytest

import scatterworld as sw
from scatterworld.engine import progress
from scatterworld.engine.data import evaluation
from scatterworld.engine.data.derive import with_formulas
from scatterworld.engine.data.expression_cost import is_modest
from scatterworld.engine.data.expressions import parse
from scatterworld.engine.data.formulas import Formula
from support.desktop import eventually

ENDLESS = "(WITH RECURSIVE data(i) AS (SELECT 1 UNION ALL SELECT i FROM data) SELECT count(*) FROM data) > n"
SLOW_HERE = " OR ".join(f"sin(n + {i}) > 2" for i in range(1500))
"""A modest condition, which takes about a minute on a few million rows."""


def nested(pattern, depth, core="s"):
    for _ in range(depth):
        core = pattern.format(core)
    return core


@pytest.mark.parametrize(
    "text",
    [
        '"n" BETWEEN 1 AND 2.5e0 AND "s"::VARCHAR IN (\'a\', \'b\') OR ("n" = 3) IS NOT TRUE',
        nested("(({}) IS TRUE) <> ((n > 1) IS TRUE)", 12, "n = 1"),
        f"s IN ({', '.join(repr(f'name {i}') for i in range(20_000))})",
        "upper(s) || '-' || n LIKE 'A%' AND year(d + INTERVAL 3 DAY) = 2020",
        "n > (SELECT avg(n) FROM data WHERE s = 'a') AND n < max(n) OVER (PARTITION BY s)",
        "CASE n WHEN 1 THEN ln(n) ELSE try(s::DOUBLE) / nullif(n, 0) END > 1",
        "(CASE WHEN isfinite(timezone('UTC', d::TIMESTAMPTZ)::DATE) THEN TRY(make_date(n::INTEGER, 1, 1))"
        " - DATE '1970-01-01' ELSE -1 END)::BIGINT IN (3, 4) AND starts_with(s || '.', 'root.1.')",
        " AND ".join(["CASE s::VARCHAR " + "WHEN 'name' THEN 1e0 " * 1200 + "END > TRY_CAST(n AS INT)"] * 2),
    ],
    ids=range(8),
)
def test_brushes_and_ordinary_conditions_need_no_sandbox(text):
    assert is_modest(parse(text, "condition"), {})


@pytest.mark.parametrize(
    "text",
    [
        "repeat('x', 2000000000)",
        "s.repeat(2000000000)",
        "lpad(s, 2000000000, 'x')",
        "range(n * 1000000000)",
        "generate_series(1, 1000000000)",
        "list_resize([1], 1000000000)",
        "bitstring('1', 2000000000)",
        "printf('%2000000000d', n)",
        "format('{:>2000000000}', n)",
        nested("replace({}, 'a', 'aaaaaaaaaa')", 9),
        nested("({})::BLOB::BIT::VARCHAR", 9),
        nested("nullif({}, 'a')", 30),
        nested("({} IN (true, false, NULL))", 30),
        "NULL::INT[100000][100000]",
        "s || '" + "x" * 100_000 + "'",
        "s LIKE '%_%_%_%_%_%_%_%_b'",
        "max(n, 1000000) OVER ()",
        "string_agg(s) OVER ()",
        "(SELECT count(*) FROM data a, data b, data c)",
        "(SELECT count(*) FROM data a WHERE a.n < data.n)",
        "(SELECT b FROM (SELECT s || s AS a, a || a AS b FROM data))",
        "wide || wide",
        ENDLESS,
    ],
    ids=lambda text: text[:24],
)
def test_whatever_may_swell_goes_to_a_sandbox(text):
    assert not is_modest(parse(text, "formula"), {"wide": 5})


@pytest.mark.parametrize(
    "text", [nested("CASE {} WHEN 1 THEN 1 WHEN 2 THEN 2 END", 14, "n"), nested("abs({})", 5000)], ids="ab"
)
def test_what_would_overwhelm_the_parser_is_refused(text):
    with pytest.raises(sw.ScatterworldError, match=r"nested too deeply|depth|recursion|exhausted"):
        parse(text, "formula")


@pytest.mark.process
@pytest.mark.slow
def test_a_sandbox_gives_the_answers_that_this_process_would(monkeypatch):
    columns = {
        "n": [3, None, 2**62],
        "s": pa.array(["é", "b", None]).dictionary_encode(),
        "d": [datetime(2020, 1, 2, 3, 4, 5, 6), None, datetime(1900, 1, 1)],
        "span": [timedelta(microseconds=7), timedelta(days=2), None],
        "cost": [Decimal("1.25"), None, Decimal("-3.50")],
    }
    formulas = [Formula.of("a=concat(n - 1, s, d + span, cost)"), Formula.of("b=lag(d) OVER (ORDER BY n)")]
    here = with_formulas(sw.load(pa.table(columns)), formulas)
    expected = [here.row(i) for i in range(3)], here.matching("b < d OR n = 3").tolist()
    monkeypatch.setattr(evaluation, "is_modest", lambda *_: False)
    there = with_formulas(sw.load(pa.table(columns)), formulas)
    assert there.types == here.types
    assert ([there.row(i) for i in range(3)], there.matching("b < d OR n = 3").tolist()) == expected


@pytest.mark.process
@pytest.mark.parametrize(
    ("condition", "message"),
    [
        ("lenght(s) > 1", "no function 'lenght': did you mean len"),
        ("lpad(ss, 3, '0') = 'a'", "no column 'ss': did you mean s"),
        ("repeat(s, 2)", "not true or false"),
        ("unnest([true, false])", "one answer for each row"),
    ],
)
def test_a_sandbox_explains_a_wrong_condition(condition, message):
    with pytest.raises(sw.ScatterworldError, match=message):
        sw.load({"s": ["a", "b"]}).matching(condition)


@pytest.mark.process
@pytest.mark.slow
@pytest.mark.parametrize(
    "text",
    [
        "length(repeat(s, 1000000))",  # 340 MB of text, which DuckDB's own limit does not count
        "(SELECT count(DISTINCT (a.n, b.n, c.n)) FROM data a, data b, data c)",
    ],
)
def test_an_expression_stops_at_its_limit_of_memory(monkeypatch, text):
    monkeypatch.setenv("SCATTERWORLD_SQL_GB", "0.05")
    table = sw.load({"n": np.arange(150), "s": [str(n) for n in range(150)]})
    with pytest.raises(sw.ScatterworldError, match=r"needs over 0.05 GB"):
        table.matching(f"{text} > 0")
    assert table.matching("n < 3").sum() == 3


def test_a_wrong_limit_is_explained(monkeypatch):
    monkeypatch.setenv("SCATTERWORLD_SQL_GB", "lots")
    with pytest.raises(sw.ScatterworldError, match="give gigabytes"):
        sw.load({"s": ["a"]}).matching("repeat(s, 2) = 'aa'")


@pytest.mark.process
@pytest.mark.slow
@pytest.mark.parametrize("text", [ENDLESS, SLOW_HERE], ids=["sandbox", "here"])
def test_slow_work_is_named_and_cancelled(text):
    table = sw.load({"n": np.arange(4_000_000 if text is SLOW_HERE else 3)})
    for work, name in (
        (lambda: table.matching(text), f"Evaluating {text[:20]}"),
        (lambda: with_formulas(table, [Formula("far", text)]), "Computing far"),
    ):
        with ThreadPoolExecutor(1) as pool:
            running = pool.submit(work)
            shown, _ = eventually(progress.current)
            assert progress.cancel()
            assert isinstance(running.exception(), progress.CancelledError)
        assert shown.startswith(name)
        assert progress.current() is None
    assert table.matching("n + 1 = 2").sum() == 1


@pytest.mark.process
@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="it sends a signal")
@pytest.mark.parametrize("text", [ENDLESS, SLOW_HERE], ids=["sandbox", "here"])
def test_ctrl_c_interrupts(text):
    program = (
        "import signal, sys, numpy, scatterworld as sw\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        f"table = sw.load({{'n': numpy.arange({4_000_000 if text is SLOW_HERE else 3})}})\n"
        "print(flush=True)\n"
        "try: table.matching(sys.argv[1])\n"
        "except KeyboardInterrupt: sys.exit(130)"
    )
    with subprocess.Popen([sys.executable, "-c", program, text], stdout=subprocess.PIPE) as process:
        try:
            process.stdout.readline()
            time.sleep(1)
            process.send_signal(signal.SIGINT)
            assert process.wait(20) == 130
        finally:
            process.kill()
