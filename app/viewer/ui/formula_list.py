"""The computed columns: their section of the panel, and their command."""

from collections.abc import Iterator
from functools import partial

from slimgui import imgui

from scatterworld.engine import progress
from scatterworld.engine.data.formulas import Formula
from scatterworld.engine.errors import printable
from scatterworld.viewer.editing import formula_edits as edits
from scatterworld.viewer.editing.session import Attempt
from scatterworld.viewer.ui.formula_form import FormulaForm
from scatterworld.viewer.ui.row_values import cut_short
from scatterworld.viewer.ui.widgets import button_row, draw_cause, label_of, lit_button
from scatterworld.viewer.ui.workspace import Command, WindowPart, Workspace

_MOST_USES_LISTED = 8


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
        workspace.stack.push(_cancel_on_ctrl_c)

    def commands(self) -> Iterator[Command]:
        yield Command("New computed column…", partial(self._open, None), "Analysis")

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
                self._draw_removal(formula.name)
            imgui.pop_id()
        if self._form is not None and self._form.old is None:
            if self._formulas:
                imgui.separator()
            self._form.draw()
        else:
            button_row({"New column…": partial(self._open, None)})
            imgui.set_item_tooltip("Compute a column from the others, such as distance / air_time")
        imgui.pop_id()

    def _draw_line(self, formula: Formula) -> None:
        """A button with a formula, which opens its form, and one that removes it."""
        style, side = imgui.get_style(), imgui.get_frame_height()
        width = imgui.get_content_region_avail()[0] - side - style.item_spacing[0]
        whole = label_of(f"{formula.name} = {' '.join(formula.sql.split())}")
        is_open = self._form is not None and self._form.old == formula.name
        imgui.push_style_var(imgui.StyleVar.BUTTON_TEXT_ALIGN, (0, 0.5))
        if lit_button(f"{cut_short(whole, width - 2 * style.frame_padding[0])}##formula", is_open, width):
            if is_open:
                self._form = None
            else:
                self._open(formula)
        imgui.pop_style_var()
        imgui.set_item_tooltip("Change its formula or its name")
        imgui.same_line()
        if imgui.button(f"×##remove {formula.name}", (side, 0)):
            self._removing, self._removal = formula.name, Attempt()
            self._uses = edits.uses_of(formula.name, self._session.world)
            if not self._uses:
                self._remove(formula.name)
        imgui.set_item_tooltip("Remove this column")

    def _draw_removal(self, name: str) -> None:
        """Ask before removing a column that is in use, or say why it could not be removed."""
        if self._removal.waiting:
            return
        if self._removal.fault is not None:
            draw_cause(self._removal.fault)
        else:
            imgui.text_wrapped(
                "These use it, and would be removed or reset:" if self._uses else "Nothing uses it."
            )
            lines, more = self._uses[:_MOST_USES_LISTED], len(self._uses) - _MOST_USES_LISTED
            for line in [*lines, f"and {more} more"] if more > 0 else lines:
                imgui.bullet()
                imgui.text_wrapped(printable(line))
        button_row({"Remove##formula": partial(self._remove, name), "Keep##formula": self._keep})
        imgui.separator()

    def _keep(self) -> None:
        self._removing = None

    def _remove(self, name: str) -> None:
        change = partial(edits.without_formula, name)
        self._removal = self._session.attempt(partial(self._session.edit, change, doing=f"Removing {name}"))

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
