"""Rules that span several keys: what each feature needs, and what cannot be combined."""

from sweep.study.draft import Draft
from sweep.study.rules.design import check_over, check_requirements, check_search
from sweep.study.rules.outputs import check_closed_form, check_outputs, check_stroke_and_force
from sweep.study.rules.parameters import (
    check_axes,
    check_ends,
    check_no_quantity_twice,
    check_nothing_missing,
    check_sampling,
)
from sweep.study.rules.tolerances import check_tolerances
from sweep.study.rules.wind import check_devices, check_wind


def check_rules(draft: Draft) -> None:
    """Raise an `InputError` for the first rule that the study breaks."""
    check_no_quantity_twice(draft)
    check_nothing_missing(draft)
    check_ends(draft)
    check_sampling(draft)
    check_axes(draft)
    check_outputs(draft)
    check_stroke_and_force(draft)
    check_closed_form(draft)
    check_search(draft)
    check_requirements(draft)
    check_over(draft)
    check_tolerances(draft)
    check_wind(draft)
    check_devices(draft)
