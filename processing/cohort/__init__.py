"""Questions about a cohort, one file each. Internal: notebooks use `processing.Study`.

Every question is a function of a `Snapshot` and a `Selection`. It raises `QuestionError`, whose message is for the
researcher, when there is nothing to show; where data can be shown but not tested, the numbers are NaN and the result
says why.

The steps they share: `index` (arrays cached per snapshot), `limbs` (sides to roles), `design` (which task, visit and
groups are meant), `samples` (a value for each person) and `accounting` (who was left out; where values came from).
"""
