"""Frequent itemsets and their rules on parallel taxonomy trees: the options, the mining and the border."""

import math
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, ClassVar, Self

import numpy as np

from scatterworld.engine.arrays import Ints
from scatterworld.engine.data import rules
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.load import load
from scatterworld.engine.data.sql import TABLE, identifier
from scatterworld.engine.data.table import Table
from scatterworld.engine.data.taxonomy import Taxonomy
from scatterworld.engine.errors import ScatterworldError, counted, suggestion
from scatterworld.engine.marks import palettes
from scatterworld.engine.mining.structures.itemsets import (
    LONGEST_RULE,
    MOST_ITEMSETS,
    Itemset,
    TooManyError,
    frequent,
    maximal,
    rules_of,
)
from scatterworld.engine.options import option
from scatterworld.scenes.base import BuildContext, SceneOutput
from scatterworld.scenes.channels import tell_choice
from scatterworld.scenes.declaring import FileOption, Words, column
from scatterworld.scenes.flat import Display
from scatterworld.scenes.reporting import bar
from scatterworld.scenes.structures.itemsets_board import ItemsetsBoard

_GROUP, _BORDER = "Itemsets", "Display border"


@dataclass(frozen=True, eq=False)
class Mined:
    """`nodes` has the node of each of the item column's categories. `total` counts the baskets."""

    basket: str
    items: Column
    taxonomy: Taxonomy
    nodes: Ints
    total: int
    counts: dict[Itemset, int]
    notices: tuple[str, ...]

    @cached_property
    def names(self) -> list[str]:
        """A group that is called as one of its items is gets a mark."""
        names: dict[str, None] = {}
        for name in self.taxonomy.names:
            while name in names:
                name = f"{name} (all)"
            names[name] = None
        return list(names)

    def named(self, itemset: Itemset) -> list[str]:
        return [self.names[node] for node in sorted(itemset, key=lambda node: -self.counts[node,])]

    def condition(self, itemset: Itemset) -> str:
        """SQL for all the rows of the baskets that hold it."""
        own = (
            [code for code, node in enumerate(self.nodes.tolist()) if each in self.taxonomy.lineage(node)]
            for each in itemset
        )
        basket = identifier(self.basket)
        return " AND ".join(
            f"{basket} IN (SELECT {basket} FROM {TABLE} WHERE {rules.among(self.items, codes)})"
            for codes in own
        )


class Itemsets(Display):
    """The items that are often in one basket, as curves through trees of items, and their rules."""

    name: ClassVar[str] = "itemsets"

    basket: str | None = column(
        "The column that says which basket a row is in. By default, the first.", _GROUP
    )
    item: str | None = column("The column of items. By default, the next.", _GROUP)
    taxonomy: FileOption = option(
        "path",
        None,
        "A table of items, their groups, and those groups' groups.",
        group=_GROUP,
        metavar="FILE",
    )
    support: float = option(
        "number",
        0.01,
        "The least share of the baskets that hold an itemset.",
        group=_GROUP,
        slider=(0.001, 0.5),
        gt=0,
        le=1,
    )
    confidence: float = option("number", 0.3, "A rule's least.", group=_GROUP, slider=(0, 1), ge=0, le=1)
    longest: int | None = option(
        "integer", None, "The most items in an itemset.", group=_GROUP, slider=(1, 10), ge=1
    )
    expand: Words = option("words", (), "The groups whose members show.", group=_BORDER, metavar="GROUP")
    items: int = option(
        "integer",
        40,
        "The most that show at the top, or in a group.",
        group=_BORDER,
        slider=(2, 100),
        ge=1,
        le=300,
    )
    curves: int = option(
        "integer",
        150,
        "The most that are drawn, the best supported first.",
        group=_BORDER,
        slider=(10, 1000),
        ge=1,
        le=5000,
    )
    itemset: Words = option("words", (), "The one whose rules show.", group=_BORDER, metavar="ITEM")

    def resolved(self, table: Table, where: str | None = None) -> Self:
        scene = super().resolved(table)
        free = [name for name in table.names if name not in (scene.basket, scene.item)]
        if scene.basket is None or scene.item is None:
            free = free[:1] + sorted(free[1:10], key=lambda name: len(table.distinct(name, 1)) < 2)
        chosen = dict(
            zip((role for role in ("basket", "item") if getattr(scene, role) is None), free, strict=False)
        )
        scene = scene.replace(**tell_choice(chosen)) if chosen else scene
        if scene.basket is None or scene.item in (None, scene.basket):
            raise ScatterworldError(
                "itemsets needs a row for each item in a basket; name two columns with --basket and --item"
            )
        return scene

    def build(self, context: BuildContext) -> SceneOutput:
        if context.sampled_from:
            raise ScatterworldError(
                "a sample of rows would break the baskets up; raise --sample, or keep fewer baskets"
                " with --where"
            )
        mined = context.memo(
            (self.basket, self.item, self.taxonomy, self.support, self.longest, context.where),
            partial(self._mined, context),
        )
        counts, lines = mined.counts, self._lines(mined)
        border = context.memo(
            (mined, lines),
            lambda: sorted(maximal(counts, set(lines), mined.taxonomy.parents), key=lambda own: -counts[own]),
        )
        chosen, notices = (
            tuple(sorted({self._node(mined, name) for name in self.itemset})),
            list(mined.notices),
        )
        if chosen and (chosen not in counts or len(chosen) > LONGEST_RULE):
            notices.append(
                f"{', '.join(self.itemset)} is"
                f" {'too long for rules' if chosen in counts else 'no frequent itemset'}"
            )
            chosen = ()
        found = sorted(rules_of(chosen, counts, self.confidence), key=lambda rule: -rule.confidence)

        def described(itemset: Itemset) -> dict[str, Any]:
            return {
                "items": mined.named(itemset),
                "support": counts[itemset] / mined.total,
                "count": counts[itemset],
            }

        def report() -> dict[str, Any]:
            return {
                "baskets": mined.total,
                "itemsets": [described(own) for own in sorted(counts, key=lambda own: (-counts[own], own))],
                "displayed": list(map(described, border)),
                "rules": [
                    {
                        "left": mined.named(r.left),
                        "right": mined.named(r.right),
                        "support": counts[chosen] / mined.total,
                        "confidence": r.confidence,
                    }
                    for r in found
                ],
            }

        colors = palettes.ramp(tuple(self.palette) or ("plasma",), 320, False)[64 * context.theme.dark :][
            :256
        ]
        legends = [bar("Confidence", colors, [(0, "0"), (0.5, "50%"), (1, "100%")])] * bool(chosen)
        board = ItemsetsBoard(self, context, mined, lines, border, chosen, found, colors)
        actions: dict[str, dict[str, Any]] = (
            {"Close rules": {"itemset": (), "select": ""}} if self.itemset else {}
        )
        return self.output(
            context,
            board.lay_out,
            legends,
            report,
            notices,
            actions | ({"Collapse all": {"expand": ()}} if self.expand else {}),
        )

    def _node(self, mined: Mined, name: str) -> int:
        if name.strip() not in mined.names:
            raise ScatterworldError(f"there is no item or group '{name}': {suggestion(name, mined.names)}")
        return mined.names.index(name.strip())

    def _lines(self, mined: Mined) -> tuple[int, ...]:
        """The frequent nodes that show, from the top: each group over its members, the commonest last."""
        expanded = {self._node(mined, name) for name in self.expand}

        def below(parent: int) -> list[int]:
            own = sorted(
                (n for n in mined.taxonomy.children[parent] if (n,) in mined.counts),
                key=lambda n: mined.counts[n,],
            )
            return [
                line
                for node in own[-self.items :]
                for line in (node, *(below(node) if node in expanded else ()))
            ]

        return tuple(below(-1))

    def _mined(self, context: BuildContext) -> Mined:
        baskets, items = (
            context.table.column(str(self.basket)).values,
            context.table.column(str(self.item)).as_categories(),
        )
        rows = context.kept & ~np.isnan(baskets) & ~np.isnan(items.values)
        lacking, known = (
            int(np.count_nonzero(context.kept & ~rows)),
            Taxonomy.of(load(self.taxonomy)) if self.taxonomy else Taxonomy([], []),
        )
        names = [name.strip() for name in items.categories]
        strays = [name for name in dict.fromkeys(names) if name not in known.nodes]
        taxonomy = Taxonomy([*known.names, *strays], known.parents + [-1] * len(strays))
        notices = [f"left out {counted(lacking, 'row')} with no basket or no item"] * bool(lacking)
        notices += [
            f"the taxonomy lacks {counted(len(strays), 'item')}, such as {name}; each stands alone"
            for name in strays[: bool(self.taxonomy)]
        ]
        nodes, (numbers, owners) = (
            np.array([taxonomy.nodes[name] for name in names], np.int64),
            np.unique(baskets[rows], return_inverse=True),
        )
        total = len(numbers)
        try:
            counts = frequent(
                owners,
                nodes[items.values[rows].astype(np.intp)],
                taxonomy,
                max(math.ceil(self.support * total - 1e-9), 1),
                self.longest or 900,
            )
        except TooManyError as error:
            unit = 10.0 ** (math.floor(math.log10(error.baskets / total)) - 1)
            cure = (
                f"--support {min(math.ceil(error.baskets / total / unit) * unit, 1):.2g} would work, or "
                * (error.baskets <= total)
            )
            raise ScatterworldError(
                f"a support of {self.support:g} gives over {MOST_ITEMSETS:,} itemsets or too many"
                f" items; {cure}lower --longest"
            ) from None
        notices += [f"no item is in {self.support:.2%} of the baskets; lower --support"] * (not counts)
        return Mined(str(self.basket), items, taxonomy, nodes, total, counts, tuple(notices))
