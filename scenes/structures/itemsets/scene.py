"""The itemsets scene's options and build, after Yang.

The display border is the set of itemsets that are drawn: those that are maximal among the nodes that show.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any, ClassVar, Self

from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.marks import palettes
from scatterworld.engine.mining.structures.itemsets import (
    LONGEST_RULE,
    Itemset,
    maximal,
    rules_of,
)
from scatterworld.engine.options import option
from scatterworld.scenes.common.board_scene import PixelDisplay
from scatterworld.scenes.common.column_choice import tell_choice
from scatterworld.scenes.common.formatting import color_bar
from scatterworld.scenes.common.options import FileOption, Words, column_option
from scatterworld.scenes.common.output import SceneOutput
from scatterworld.scenes.common.scene import BuildContext
from scatterworld.scenes.structures.itemsets.baskets import MinedItemsets, mine_baskets
from scatterworld.scenes.structures.itemsets.board import ItemsetsBoard

_GROUP, _BORDER = "Itemsets", "Display border"


class Itemsets(PixelDisplay):
    """The items that are often in one basket, as curves through trees of items, and their rules."""

    name: ClassVar[str] = "itemsets"

    basket: str | None = column_option(
        "The column that says which basket each row is in. By default, the first.", _GROUP
    )
    item: str | None = column_option(
        "The column that names each row's item. By default, the next column that varies.", _GROUP
    )
    taxonomy: FileOption = option(
        "path",
        None,
        "A table of items and their groups, in which each column has the groups of the one before. A "
        "basket then also holds its items' groups.",
        group=_GROUP,
        metavar="FILE",
    )
    support: float = option(
        "number",
        0.01,
        "The least share of the baskets, up to 1, that must hold an itemset for it to be frequent.",
        group=_GROUP,
        slider=(0.001, 0.5),
        gt=0,
        le=1,
    )
    confidence: float = option(
        "number",
        0.3,
        "The least confidence of the rules that are shown, from 0 to 1: the share of the baskets with a "
        "rule's left side that also hold its right side.",
        group=_GROUP,
        slider=(0, 1),
        ge=0,
        le=1,
    )
    longest: int | None = option(
        "integer",
        None,
        "The most items in an itemset. By default, itemsets may be as long as the support allows.",
        group=_GROUP,
        slider=(1, 10),
        ge=1,
    )
    expand: Words = option(
        "words",
        (),
        "The groups of the taxonomy that are opened up to show their members.",
        group=_BORDER,
        metavar="GROUP",
    )
    items: int = option(
        "integer",
        40,
        "The most items or groups that are listed at the top of the tree, and within each opened group. "
        "The commonest are kept.",
        group=_BORDER,
        slider=(2, 100),
        ge=1,
        le=300,
    )
    curves: int = option(
        "integer",
        150,
        "The most itemsets that are drawn as curves. Those in the most baskets are kept.",
        group=_BORDER,
        slider=(10, 1000),
        ge=1,
        le=5000,
    )
    itemset: Words = option(
        "words",
        (),
        "The items of the frequent itemset whose rules are shown. A click on a curve sets them.",
        group=_BORDER,
        metavar="ITEM",
    )

    def resolved(self, table: Table, where: str | None = None) -> Self:
        scene = super().resolved(table)
        free = [name for name in table.names if name not in (scene.basket, scene.item)]
        if missing := [role for role in ("basket", "item") if getattr(scene, role) is None]:
            # After the first column, those that vary come before those that do not.
            free = free[:1] + sorted(free[1:10], key=lambda name: len(table.distinct(name, 1)) < 2)
            if chosen := dict(zip(missing, free, strict=False)):
                scene = scene.replace(**tell_choice(chosen))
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
        mining = str(self.basket), str(self.item), self.taxonomy, self.support, self.longest
        mined = context.memo(
            (*mining, context.where), partial(mine_baskets, context.table, context.kept, *mining)
        )
        counts = mined.counts
        shown = self._shown_nodes(mined)
        border = context.memo(
            (mined, shown),
            lambda: sorted(
                maximal(counts, set(shown), mined.taxonomy.parents), key=lambda each: -counts[each]
            ),
        )
        chosen = tuple(sorted({mined.node(name) for name in self.itemset}))
        notices = list(mined.notices)
        if chosen and (chosen not in counts or len(chosen) > LONGEST_RULE):
            fault = "too long for rules" if chosen in counts else "no frequent itemset"
            notices.append(f"{', '.join(self.itemset)} is {fault}")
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
                "itemsets": [
                    described(each) for each in sorted(counts, key=lambda each: (-counts[each], each))
                ],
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

        # Of a longer ramp, leave out the end that is nearer to the background: the dark one or the light one.
        ramp = palettes.ramp(tuple(self.palette) or ("plasma",), 320, False)
        colors = ramp[64:] if context.theme.dark else ramp[:256]
        legends = [color_bar("Confidence", colors, [(0, "0"), (0.5, "50%"), (1, "100%")])] if chosen else []
        board = ItemsetsBoard(
            context=context,
            mined=mined,
            shown_nodes=shown,
            expanded=self.expand,
            border=border,
            most_curves=self.curves,
            chosen=chosen,
            rules=found,
            least_confidence=self.confidence,
            colors=colors,
            rise=self.rise,
        )
        actions: dict[str, dict[str, Any]] = {}
        if self.itemset:
            actions["Close rules"] = {"itemset": (), "select": ""}
        if self.expand:
            actions["Collapse all"] = {"expand": ()}
        held = context.memo((mined, shown, "rows"), partial(mined.rows_under, shown))
        return self.output(context, board.lay_out, legends, report, notices, actions, held)

    def _shown_nodes(self, mined: MinedItemsets) -> tuple[int, ...]:
        """The frequent nodes that show, from the top: each group over its members, the commonest last."""
        expanded = {mined.node(name) for name in self.expand}

        def below(parent: int) -> Iterator[int]:
            children = [node for node in mined.taxonomy.children[parent] if (node,) in mined.counts]
            for node in sorted(children, key=lambda node: mined.counts[node,])[-self.items :]:
                yield node
                if node in expanded:
                    yield from below(node)

        return tuple(below(-1))
