"""Finding the column that a legend explains, whose title may add a unit or a kind of scale to its name."""

from scatterworld.engine.data.table import Table
from scatterworld.engine.marks.guides import Legend


def explained_column(legend: Legend, table: Table) -> str | None:
    """The name of the table's column that a legend's scale is of, or else that its title names, if any."""
    name = legend.scale.column.name if legend.scale else legend.title
    if name in table.types:
        return name
    with_units = (own for own in table.metadata.units if own in table.types and name.startswith(f"{own} ("))
    return next((own for own in with_units if table.column(own).titled() == name), None)
