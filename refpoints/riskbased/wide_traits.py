"""A life-history table with a column for each parameter."""

from collections.abc import Iterator
from dataclasses import replace

from refpoints.core.defaults import FILL_HINT
from refpoints.core.errors import InputError
from refpoints.core.tables import roles
from refpoints.core.tables.problems import going_on
from refpoints.riskbased.history import Source, Value
from refpoints.riskbased.parameters import GROWTH
from refpoints.riskbased.trait_columns import Trait, refuse_slip, trait_of
from refpoints.riskbased.trait_rows import TraitRows, qualified, without_misfit_unit


def wide_values(rows: TraitRows) -> Iterator[tuple[int, Value]]:
    traits = _wide_traits(rows)
    points = {column: trait for column, trait in traits.items() if not trait.statistic}
    ranges = _ranges(traits)
    for row in range(len(rows.table)):
        with rows.found.attempt(rows.stocks[row]), going_on():
            source, found = rows.source(row), []
            for column, trait in points.items():
                with going_on():
                    own = rows.in_row(row, column, trait)
                    found += [(column, own, bounds) for bounds in [rows.bounds(row, column, own)] if bounds]
            for (low, high), trait in ranges.items():
                ends = [rows.bounds(row, end, rows.in_row(row, end, traits[end])) for end in (low, high)]
                if ends[0] and ends[1] and not any(_same_trait(trait, other) for _, other, _ in found):
                    found.append((low, trait, (ends[0][0], ends[1][1])))
            yield from ((row, value) for value in _row_values(rows, row, source, found))


def _row_values(
    rows: TraitRows, row: int, source: Source, found: list[tuple[str, Trait, tuple[float, float]]]
) -> Iterator[Value]:
    """A row may hold a growth curve for each sex or length type. What they share belongs to each."""
    curves = list(dict.fromkeys((own.sex, own.length_type) for _, own, _ in found if own.parameter == "linf"))
    curves += [
        (own.sex, "") for _, own, _ in found if own.parameter in GROWTH and own.sex and own.sex not in dict(curves)
    ]
    for column, trait, bounds in found:
        fitting = [
            at
            for at, (sex, kind) in enumerate(curves)
            if trait.parameter in GROWTH
            and curves.index((sex, kind)) == at
            and trait.sex in ("", sex)
            and (trait.parameter != "linf" or trait.length_type == kind)
        ]
        for at in fitting or [0]:
            sex, kind = curves[at] if fitting else (trait.sex, trait.length_type)
            own = qualified(source, sex, kind)
            yield Value(trait.parameter, *bounds, own, row + at * len(rows.table), place=rows.table.place(row, column))


def _wide_traits(rows: TraitRows) -> dict[str, Trait]:
    table, traits, others = rows.table, {}, []
    for column in rows.reading.unused():
        with going_on():
            heading = table.heading(column, rows.known)
            if heading.group and heading.statistic and not heading.name:
                heading = replace(heading, name=heading.group)
            if heading.unit and column in table.groups and not table.heading(column, rows.known, alone=True).unit_label:
                heading = without_misfit_unit(heading, rows.spellings)
            place = f'{table.name}, column "{column}"'
            if trait := trait_of(rows.captioned(heading, place), place, rows.spellings):
                traits[column] = trait
                if heading.doubtful and not heading.unit_label and not trait.statistic and trait.unit:
                    remarks = [word for word in heading.doubtful if word not in rows.known]
                    if remarks:
                        rows.reading.warn(
                            f'"{column}" was read in {trait.unit}: "{" ".join(remarks)}" is no known unit.'
                        )
            else:
                others.append(column)
    if not traits and not (rows.with_clues and rows.columns["stock"]):
        names = 'A list of names needs the heading "stock".' if rows.with_clues else FILL_HINT
        raise InputError(
            f'{table.name}: there is no column "parameter", and none is named for one, such as linf, k or '
            f"max_age. Its columns are: {', '.join(table.header[:30])}. {names}"
        )
    # A list of species has many columns that are not traits. The account of what was read names them.
    texts = rows.reading.of_role("label", "remark", "stock") if rows.with_clues else []
    for column in others:
        with going_on():
            place = f'{table.name}, column "{column}"'
            if column in texts or (rows.with_clues and column.casefold().endswith("code")):
                refuse_slip(column, place, rows.spellings)
            else:
                rows.unknown(column, place)
    paired = {column for pair in _ranges(traits) for column in pair}
    for column, trait in traits.items():
        if trait.statistic == "upper" and trait.parameter == "max_age" and column not in paired:
            alone = not any(own.parameter == "max_age" for own in traits.values() if own is not trait)
            traits[column] = trait = replace(trait, statistic="" if alone else "upper")
        if trait.statistic and column not in paired:
            rows.reading.leave(column, role := roles.STATISTIC_ROLES[trait.statistic])
            rows.reading.warn(f'"{column}" is {rows.reading.unused()[column]} of {trait.parameter}, and was left out.')
            continue
        role = "bound" if trait.statistic else "value"
        words = [
            trait.parameter,
            trait.sex,
            trait.length_type,
            "where there is no single value" * (role == "bound"),
        ]
        rows.reading.use(column, ", ".join(filter(None, words)), role=role, unit=trait.unit)
    return traits


def _ranges(traits: dict[str, Trait]) -> dict[tuple[str, str], Trait]:
    """Pairs of columns that give the two ends of one parameter."""
    lows, highs = ([own for own in traits if traits[own].statistic == side] for side in ("lower", "upper"))
    return {(low, high): traits[low] for low in lows for high in highs if _same_trait(traits[low], traits[high])}


def _same_trait(one: Trait, other: Trait) -> bool:
    return (one.parameter, one.sex, one.length_type) == (other.parameter, other.sex, other.length_type)
