"""Working a scene's board as the mouse does, without a window."""

import numpy as np

from scatterworld.drawing.framing import framed
from scatterworld.drawing.picking import pick_along
from scatterworld.engine.navigation.view import View
from scatterworld.viewer.editing.session import Session

SIZE = 1000, 640


class Hand:
    def __init__(self, world):
        self.session = Session(world.replace(resolution=SIZE), lambda: None)
        self.session.visible = lambda: self.world.assembly().with_boards(self.world.settings, SIZE)
        self.view = View.of(framed(self.world), SIZE)

    @property
    def world(self):
        self.session.finish()
        return self.session.world

    @property
    def scene(self):
        return self.world.scenes[0]

    @property
    def report(self):
        return self.world.report()

    def label(self, start):
        """The middle of the board's first label that starts so."""
        labels = self.session.visible().placed_boards[0].board.labels
        left, top, width, height = next(label.rect for label in labels if label.text.startswith(start))
        return left + width / 2, top + height / 2

    def found(self, place):
        return pick_along(self.session.visible(), self.view.eye, self.view.ray(*place), None)

    def click(self, place, combine="replace"):
        self.session.click(self.found(place), combine)

    def drag(self, start, end, combine="replace"):
        hit = self.found(start).board
        for place in np.linspace(start, end, 3)[1:]:
            self.session.drag(hit, self.view.eye, self.view.ray(*place), combine)

    def box(self, left, top, right, bottom, combine="replace"):
        self.session.select_within(
            self.view, [(left, top), (right, top), (right, bottom), (left, bottom)], combine
        )

    def press(self, action):
        self.session.finish()
        self.session.actions()[action]()


def middle(rect):
    return rect[0] + rect[2] / 2, rect[1] + rect[3] / 2
