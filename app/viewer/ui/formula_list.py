"""The computed columns: their section of the panel, and their command."""

from collections.abc import Iterator
from functools import partial

from slimgui import imgui

from scatterworld.engine import progress
from scatterworld.engine.data.formulas import Formula
from scatterworld.viewer.editing import formula_edits as edits
from scatterworld.viewer.editing.session import Attempt
from scatterworld.viewer.ui.column_lines import draw_column_line, draw_removal
from scatterworld.viewer.ui.formula_form import FormulaForm
from scatterworld.viewer.ui.placement_form import PlacementLines
from scatterworld.viewer.ui.widgets import button_row
from scatterworld.viewer.ui.workspace import Command, WindowPart, Workspace


class FormulaList(WindowPart):
    """Lists the computed columns, a line each. A click on one opens its form below it."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._session = workspace.session
        self._followed = self._session.world
        self._formulas = self._followed.settings.formulas
        self._form: FormulaForm | None = None
        self._unfold = False
        """Whether the next frame opens the section."""
        self._removing: str | None = None
        """The column whose removal waits to be confirmed, or was refused."""
        self._uses: list[str] = []
        self._removal = Attempt()
        self._placements = [PlacementLines(self._session, option) for option in ("embed", "sky")]
        workspace.stack.push(_cancel_on_ctrl_c)

    def commands(self) -> Iterator[Command]:
        yield Command("New computed column…", partial(self._open, None), "Analysis")
        for lines in self._placements:
            yield Command(lines.command, partial(self._open_placement, lines), "Analysis")

    def update(self) -> None:
        if (world := self._session.world) is not self._followed:
            self._followed, self._formulas = world, world.settings.formulas
            if self._removing is not None:
                self._uses = edits.uses_of(self._removing, world)
        names = [formula.name for formula in self._formulas]
        if self._form is not None and (self._form.finished or self._form.old not in (None, *names)):
            self._form = None
        if self._removing not in names:
            self._removing = None

    def draw_in_panel(self) -> None:
        if self._unfold:
            imgui.set_next_item_open(True)
            self._unfold = False
        if not imgui.collapsing_header("Computed columns##list", flags=imgui.TreeNodeFlags.DEFAULT_OPEN)[0]:
            return
        imgui.push_id("formulas")
        for formula in self._formulas:
            imgui.push_id(formula.name)
            self._draw_line(formula)
            if self._form is not None and self._form.old == formula.name:
                self._form.draw()
            if self._removing == formula.name:
                draw_removal(self._removal, self._uses, partial(self._remove, formula.name), self._keep)
            imgui.pop_id()
        for lines in self._placements:
            lines.draw()
        if self._form is not None and self._form.old is None:
            if self._formulas:
                imgui.separator()
            self._form.draw()
        else:
            unused = {each.button: each.show_form for each in self._placements if each.is_unused}
            button_row({"New column…": partial(self._open, None), **unused})
        imgui.pop_id()

    def _draw_line(self, formula: Formula) -> None:
        """A button with a formula, which opens its form, and one that removes it."""
        is_open = self._form is not None and self._form.old == formula.name
        whole = f"{formula.name} = {' '.join(formula.sql.split())}"
        clicked, removed = draw_column_line(whole, formula.name, is_open, "Change its formula or its name")
        if clicked and is_open:
            self._form = None
        elif clicked:
            self._open(formula)
        if removed:
            self._removing, self._removal = formula.name, Attempt()
            self._uses = edits.uses_of(formula.name, self._session.world)
            if not self._uses:
                self._remove(formula.name)

    def _keep(self) -> None:
        self._removing = None

    def _remove(self, name: str) -> None:
        change = partial(edits.without_formula, name)
        self._removal = self._session.attempt(partial(self._session.edit, change, doing=f"Removing {name}"))

    def _open_placement(self, lines: PlacementLines) -> None:
        self.workspace.controls_show = self._unfold = True
        lines.show_form()

    def _open(self, formula: Formula | None) -> None:
        """Show the form of a formula, or of a new one. A new one that has been begun keeps its text."""
        self.workspace.controls_show = self._unfold = True
        if self._form is None or self._form.old is not None or formula is not None:
            self._form = FormulaForm(self._session, formula)
        self._form.reveal()
        self._removing = None


def _cancel_on_ctrl_c(kind: type[BaseException] | None, *_: object) -> None:
    """A closing window waits for its edits, so Ctrl-C must first end any slow condition or formula."""
    if kind is not None and issubclass(kind, KeyboardInterrupt):
        progress.cancel()
