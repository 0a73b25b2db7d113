"""Made-up baskets, a network and a web site's traffic."""

import numpy as np

from scatterworld.engine.arrays import Array
from scatterworld.engine.data import cache
from scatterworld.engine.data.load import load
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.files import written_whole
from scatterworld.scenes.structures.itemsets.scene import Itemsets
from scatterworld.scenes.structures.network.scene import Network
from scatterworld.scenes.structures.web.scene import Web
from scatterworld.world import World

_SHELVES = {
    "dairy": ("milk", "butter", "cheese", "yoghurt"),
    "bakery": ("bread", "rolls", "cake"),
    "produce": ("apples", "tomatoes", "onions", "salad", "basil"),
    "pantry": ("pasta", "rice", "oil", "jam", "flour"),
    "drinks": ("coffee", "tea", "juice", "wine"),
}
_MEALS = (
    ("bread", "butter", "jam", "coffee"),
    ("pasta", "tomatoes", "basil", "cheese", "wine"),
    ("flour", "butter", "milk", "apples"),
    ("salad", "tomatoes", "oil", "onions"),
    ("cake", "tea", "milk"),
)
_SECTIONS = "docs", "blog", "shop", "forum", "news", "help"


def shop(seed: int) -> World:
    random, items = np.random.default_rng(seed), [item for shelf in _SHELVES.values() for item in shelf]
    rows = [
        (basket, item)
        for basket in range(6000)
        for item in {
            *(i for i in _MEALS[int(5 * random.random() ** 1.5)] if random.random() < 0.6),
            *random.choice(items, 2).tolist(),
        }
    ]
    baskets, bought = map(np.array, zip(*sorted(rows), strict=True))
    shelves = np.array([name for name, shelf in _SHELVES.items() for _ in shelf])
    taxonomy = _kept("shelves", {"item": np.array(items), "shelf": shelves})
    scene = Itemsets(
        basket="basket",
        item="item",
        taxonomy=taxonomy,
        support=0.06,
        expand=("dairy", "produce", "pantry"),
        curves=60,
    )
    return World(synthetic("baskets", {"basket": baskets, "item": bought}), scene)


def society(seed: int) -> World:
    random, count = np.random.default_rng(seed), 160
    clubs = np.arange(count) % 5
    chances = np.where(clubs[:, None] == clubs, 0.13, 0.003)
    sources, targets = np.nonzero(np.triu(random.random((count, count)) < chances, 1))
    traits = np.clip(random.random((5, 5))[clubs] + random.normal(0, 0.12, (count, 5)), 0, 1).round(2)
    nodes = {"member": np.arange(count), "club": np.array([*"ABCDE"])[clubs]}
    nodes |= dict(zip(("running", "reading", "cooking", "music", "travel"), traits.T, strict=True))
    edges = _kept(f"friends-{seed}", {"source": sources, "target": targets})
    return World(synthetic("clubs", nodes), Network(edges=edges, id="member", color="club"))


def site(seed: int) -> World:
    return World(synthetic("web log", web_log(seed, 3000, 6000)), Web(support=0.002))


def web_log(seed: int, pages: int, visits: int) -> dict[str, Array]:
    """Each page is viewed once, and then visitors walk down from the home page, mostly to the same few."""
    random, names = np.random.default_rng(seed), ["", *(f"/{name}" for name in _SECTIONS)]
    children: dict[int, list[int]] = {0: list(range(1, len(names)))}
    for page, share in enumerate(random.random(pages - len(names)).tolist(), len(names)):
        parent = 1 + int(share**2 * min(page - 1, page // 9 + 6))
        children.setdefault(parent, []).append(page)
        names.append(f"{names[parent]}/{len(children[parent])}")
    clients, viewed = list(range(pages)), list(range(pages))
    for client in range(pages, pages + visits):
        page = 0
        while True:
            clients.append(client)
            viewed.append(page)
            if page not in children or random.random() < 0.2:
                break
            page = children[page][int(len(children[page]) * random.random() ** 3)]
    times = np.datetime64("2024-01-01T00:00:00") + 20 * np.arange(len(clients))
    return {"client": np.array(clients), "time": times, "page": np.array(["/", *names[1:]], object)[viewed]}


def synthetic(name: str, columns: dict[str, Array]) -> Table:
    table = load(columns)
    table.name = f"synthetic {name}"
    return table


def _kept(name: str, columns: dict[str, Array]) -> str:
    """A scene's second table must be a file, which is put in the cache folder."""
    table, path = load(columns), cache.folder() / f"demo-{name}.csv"
    try:
        path.parent.mkdir(0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise ScatterworldError(
            f"this demo writes to {path.parent}: {error.strerror}; set SCATTERWORLD_CACHE"
        ) from None
    with written_whole(path) as scratch:
        table.export(scratch, np.ones(len(table), bool), parquet=False)
    return str(path)
