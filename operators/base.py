"""What operators share: turning a refusal into a message, and running behind the window."""

from collections.abc import Callable
from typing import Any, cast

import bpy

from ..acap_core.geometry.mesh import Mesh
from ..acap_core.plan.wording import panel_words
from ..acap_core.runtime.errors import Refusal
from ..acap_core.runtime.workers import Outcome
from ..acap_core.settings import Settings
from ..scene import background
from ..scene.advice import cause_of, default_cube_advice
from ..scene.choices import remember_choices
from ..scene.model import Snapshot, read_model
from ..scene.plate import models_in_scene
from ..scene.results import current_model, current_result, selected_models
from ..scene.settings import read_settings
from ..scene.window import redraw

Status = set[str]


class Action:
    """An operator whose `act` may raise Refusal."""

    report: Callable[[set[str], str], None]

    def act(self, context: bpy.types.Context) -> None:
        raise NotImplementedError

    def execute(self, context: bpy.types.Context) -> Status:
        try:
            self.act(context)
        except Refusal as refusal:
            self.report(
                {"ERROR"},
                panel_words(str(refusal)) if cast(bpy.types.Operator, self).options.is_invoke else str(refusal),
            )
            return {"CANCELLED"}
        redraw()
        return {"FINISHED"}


class RememberedChoice(Action):
    """It chooses a printer or a clay. A new file starts with what was clicked, and not with what a script chose."""

    def invoke(self, context: bpy.types.Context, _event: bpy.types.Event) -> Status:
        status = self.execute(context)
        if status == {"FINISHED"}:
            remember_choices(context.scene)
        return status


class Computation:
    """An operator that computes on the active model: at once for a script, and behind the window for a click.

    Nothing in the scene changes before `show`, so a cancel or an error leaves it as it was.
    """

    bl_options = {"UNDO"}
    report: Callable[[set[str], str], None]
    name_of_job: str
    in_background = False

    def job(self, mesh: Mesh, settings: Settings) -> Callable[..., Any]:
        """The call to make. It takes `progress`."""
        raise NotImplementedError

    def show(self, context: bpy.types.Context, model: bpy.types.Object, snapshot: Snapshot, value: Any) -> None:
        """Put what the call returned into the scene."""
        raise NotImplementedError

    def prepare(self, context: bpy.types.Context, model: bpy.types.Object) -> Callable[..., Any]:
        """Read the scene, and return the call to make. Raises Refusal."""
        settings = read_settings(context.scene, model)
        self._snapshot = read_model(context, model)
        if self._snapshot.shape.drawn:
            raise Refusal(f"'{model.name}' has no faces, and is printed as it is drawn. Turn or divide it yourself.")
        if advice := default_cube_advice(self._snapshot.shape, self._snapshot.reading, settings):
            raise Refusal(advice)
        self._model = model.session_uid
        return self.job(self._snapshot.mesh, settings)

    def conclude(self, context: bpy.types.Context, value: Any) -> None:
        """Find again what `prepare` read, and show the value. Raises Refusal."""
        self.show(context, models_in_scene(context.scene, [self._model])[0], self._snapshot, value)

    @classmethod
    def poll(cls, _context: bpy.types.Context) -> bool:
        return background.running is None or background.running.live

    def execute(self, context: bpy.types.Context) -> Status:
        self.in_background = False
        try:
            outcome = Outcome(self._prepare(context)())
        except (Refusal, MemoryError, ImportError) as error:
            return self._fail(error, "ERROR")
        return self._finish(context, outcome, "ERROR")

    def invoke(self, context: bpy.types.Context, _event: bpy.types.Event) -> Status:
        if bpy.app.background or not context.window:
            return self.execute(context)
        self.in_background = True
        try:
            call = self._prepare(context)
        except (Refusal, MemoryError) as error:
            return self._fail(error, "WARNING")
        try:
            self._run = background.start(context, self.name_of_job, call)
        except OSError:  # where no process may be started, a window that waits is better than no result
            return self.execute(context)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> Status:
        if background.running is not self._run:
            return {"CANCELLED", "PASS_THROUGH"}
        if event.type == "ESC" and event.value == "PRESS":
            background.cancel()
            self.report({"INFO"}, "Cancelled")
            return {"CANCELLED"}
        # An undo step in the middle of the user's drag would record it half done.
        if event.type != "TIMER" or any("TRANSFORM" in other.bl_idname for other in context.window.modal_operators):
            return {"PASS_THROUGH"}
        outcome = background.poll(context)
        return self._finish(context, outcome, "WARNING") if outcome else {"PASS_THROUGH"}

    def cancel(self, _context: bpy.types.Context) -> None:
        if background.running is self._run:
            background.cancel()

    def _prepare(self, context: bpy.types.Context) -> Callable[..., Any]:
        background.failure = None
        model = current_model(context) or next(iter(selected_models(context)), None)
        self._cause = cause_of(context, model)
        if model is None:
            deleted = "This result's model has been deleted. " if current_result(context) else "Nothing is selected. "
            raise Refusal(f"{deleted}Select a mesh, a curve or a text, or click Add Sample.")
        return self.prepare(context, model)

    def _finish(self, context: bpy.types.Context, outcome: Outcome, level: str) -> Status:
        if outcome.error:
            return self._fail(outcome.error, level)
        try:
            self.conclude(context, outcome.value)
        except Refusal as refusal:
            return self._fail(refusal, level)
        redraw()
        return {"FINISHED"}

    def _fail(self, error: Exception, level: str) -> Status:
        """A script gets an exception through the level ERROR. A user reads the panel, and needs no pop-up."""
        message = background.fail(self.name_of_job, self._cause, error)
        self.report({level}, message if level == "ERROR" else panel_words(message))
        return {"CANCELLED"}
