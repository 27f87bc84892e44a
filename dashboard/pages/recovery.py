"""Recovery: the course over visits, symmetry beside the controls, and who changed by an amount that matters."""

from dashboard.context import Context
from dashboard.page import Page
from dashboard.recovery import change, course, symmetry
from dashboard.view import View

_LABELS = {"course": "Over visits", "symmetry": "Symmetry", "change": "Who changed"}
_VIEWS = {"course": course.build, "symmetry": symmetry.build, "change": change.build}


def build(context: Context) -> View:
    default = "course" if len(context.snapshot.visit_order) > 1 else "symmetry"
    return _VIEWS[context.form.tabs("view", "View", _LABELS, default)](context)


PAGE = Page("recovery", "Recovery", build)
